"""The measures of `iipm verify` for an optimum, bounded from above in doubles, for a stated tolerance.

Each error is raised by what its sum may have lost to rounding, and no scale is larger than verify's own.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.proof._sums import reduced_costs
from iipm_cli.proof.tolerances import UNIT

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.proof.optimality import Evidence

LOST = 5 * UNIT
"""The share of its terms by which a compensated sum of doubles may differ from that of their decimals."""

EXCUSED = 9 * UNIT
"""The share of its credible terms that verify takes off an error, at least."""

LARGEST_SCALE = 100.0
"""As in verify: a row's size loosens the tolerance by no more than this factor."""

MARGIN = 1.001
"""Covers the rounding of the measures themselves."""


def largest_measure(point: Evidence) -> float:
    """No measure of the point's solution file is above this."""
    problem, x, y, z, activities = point.problem, point.x, point.y, point.z, point.activities
    A, costs = problem.A, abs(problem.c)
    column_of, entries = np.arange(A.columns).repeat(np.diff(A.indptr)), abs(A.data)

    def by_row(values: Floats) -> Floats:
        return np.bincount(A.indices, entries * values[column_of], A.rows).astype(float)

    def by_column(duals: Floats) -> Floats:
        return costs + np.bincount(column_of, entries * duals[A.indices], A.columns)

    # Verify counts values and duals towards a scale at least up to these sizes.
    cost, cost_size = abs(float(problem.c @ x)), float(costs.max(initial=1.0))
    sides = (problem.row_lower, problem.row_upper), (problem.col_lower, problem.col_upper)
    bound_size = max(_reached(activities, *sides[0]), _reached(x, *sides[1]))
    values = np.minimum(abs(x), max(bound_size, cost / cost_size))
    duals = np.minimum(abs(y), max(cost_size, cost / bound_size))
    row_scales, column_scales = by_row(values), by_column(duals)
    row_noise = LOST * by_row(abs(x)) - EXCUSED * row_scales
    column_terms = by_column(abs(y))
    column_noise = LOST * column_terms - EXCUSED * column_scales

    violations = np.maximum(problem.row_lower - activities, activities - problem.row_upper)
    primal = (violations + row_noise) / np.minimum(1 + row_scales, LARGEST_SCALE)
    residuals = abs(reduced_costs(problem, y) - z)
    dual = (residuals + column_noise) / (1 + column_scales)
    # The point's own gap lets the residuals' parts cancel. Verify does not.
    hidden = residuals @ abs(x) + 2 * LOST * (column_terms @ abs(x) + abs(problem.offset))
    hidden += LOST * (column_terms @ np.where(z == 0, 0, abs(x - np.where(z > 0, *sides[1]))))
    gap = point.gap + hidden / max(1.0, abs(point.objective))
    return MARGIN * float(np.max([primal.max(initial=0), dual.max(initial=0), gap]))


def _reached(values: Floats, lower: Floats, upper: Floats) -> float:
    """The largest bound that a value comes halfway to, or 1."""
    bounds = abs(np.stack((lower, upper)))
    return float(np.where(abs(values) >= bounds / 2, bounds, 1).max(initial=1.0))
