"""Make a ray of a y or an x that is running off.

Such a vector is a ray plus what is left of an ordinary point: Aᵀy is c − s and not −s, and Ax is b and not 0.
Waiting for the ray to outgrow that by fifteen digits takes many steps, on which the factor fails. So the
small entries are dropped, and the rest is corrected like a point of the problem without c, or without b.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.finish._halves import Duals, Values
from iipm_cli.finish.correction import settle
from iipm_cli.linalg._vectors import size_of
from iipm_cli.prepare.standard import Unshifted

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.kkt._point import Point
    from iipm_cli.kkt.choice import Choice
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Floats

SMALL_SHARES = (1e-2, 1e-4, 1e-7, 0.0)
"""A vector is tried without its entries below each of these shares of the largest, the sparsest first."""
MARGIN = 3.0
"""A correction is worth its cost if the vector is a proof for points up to this multiple of the iterate."""
MOST_FACTORS = 4
ANY_BOUND = 1e200
"""For an objective of this size, no bound is too far to press on."""


def corrected_farkas(form: StandardForm, point: Point, choice: Choice) -> Floats | None:
    """A y for the form's rows that may prove them infeasible, if the iterate's is near one."""
    lower, upper, b = form.unshifted
    values = Values(form, point, point.solver, None)
    reach = MARGIN * abs(values.vector)
    lower, upper = np.where(lower > -np.inf, lower, -reach), np.where(upper < np.inf, upper, reach)
    for y in _without_small(point.y[: len(b)]):
        pull = point.solver.system.transposed_product(y)
        if (b * y).sum() > (pull * np.where(pull > 0, upper, lower)).sum():
            duals = Duals(form._replace(c=np.zeros(len(pull))), point, choice.factored(point.solver), None)
            duals.vector = y
            duals.take_signs(values, ANY_BOUND)
            settle(duals, MOST_FACTORS)
            return duals.vector
    return None


def corrected_direction(form: StandardForm, point: Point, choice: Choice) -> Floats | None:
    """An x of the form along which the objective may improve without end, if the iterate's is near one."""
    lower, upper, b = form.unshifted
    cone = Unshifted(
        np.where(lower > -np.inf, 0, lower), np.where(upper < np.inf, 0, upper), np.zeros(len(b))
    )
    values = Values(form._replace(unshifted=cone), point, point.solver, None)
    sizes = abs(point.y[: len(b)])
    for d in _without_small(values.vector):
        doubt = (abs(point.solver.system.product(d)) * sizes).sum()
        if -(form.c[: len(d)] * d).sum() > MARGIN * doubt:
            values = Values(form._replace(unshifted=cone), point, choice.factored(point.solver), None)
            values.vector = d
            settle(values, MOST_FACTORS)
            return np.concatenate((values.vector, np.zeros(form.boxed + form.free)))
    return None


def _without_small(vector: Floats) -> Iterator[Floats]:
    largest = size_of(vector)
    for share in SMALL_SHARES if 0 < largest < 1e100 else ():
        yield np.where(abs(vector) > share * largest, vector, 0)
