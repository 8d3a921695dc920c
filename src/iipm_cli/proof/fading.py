"""Optima whose values or duals fade away, as the probabilities of a long queue do.

No point in doubles meets each of their sums to the rounding of its own terms, which may be 1e-2000.
"""

import numpy as np

from iipm_cli.data._matrices import column_sums, transposed
from iipm_cli.problem import Floats, Matrix
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.tolerances import ROUNDING

FADED = 1e-3
"""An error of this share of its own terms shows a sum in which everything has faded."""
FAINT = 1e-11
"""An error is faint below this share of the terms that its sum would have at the vector's largest entry."""
NOISE_LEVELS = (0.0, 1e-16, 1e-14, 1e-12)
"""A point is tried with its entries below each of these shares of the largest set to zero."""


def faded_optimum(point: Evidence, eps: float) -> Evidence | None:
    """The point, cleaned, if it is optimal but for faint errors. A second look must find those harmless."""
    p = point.problem
    for level in NOISE_LEVELS:
        x, y = (np.where(abs(v) > level * min(1, abs(v).max(initial=0)), v, 0) for v in (point.x, point.y))
        at = measure(p, x, y)
        if at.is_optimal(eps, restored=True) and max(at.primal.of_terms, at.dual.of_terms) > FADED:
            violations = np.maximum(p.row_lower - at.activities, at.activities - p.row_upper)
            strays = abs(p.c - column_sums(p.A, at.y)[0] - at.z)
            if _are_faint(violations, transposed(p.A), at.x, 0) and _are_faint(strays, p.A, at.y, abs(p.c)):
                return at
    return None


def _are_faint(errors: Floats, sums: Matrix, vector: Floats, constants: Floats | float) -> bool:
    """Neither the coefficients nor the largest entry count for more than 1."""
    terms = column_sums(sums, vector)[1] + constants
    possible = np.minimum(column_sums(sums, np.ones(sums.rows))[1], 1) * min(1, abs(vector).max(initial=0))
    return bool((errors <= 10 * ROUNDING * terms + FAINT * possible).all())
