"""Whether the errors of a point or a ray hide a wrong verdict. docs/proof.md has the reasons.

Values and duals are each a *side*: a vector within bounds, whose sums must be within bounds too. The sums
of the values are the rows, and those of the duals the columns. A price is what a unit move can cost.
"""

from typing import Literal, TypeAlias

import numpy as np

from iipm_cli.data._matrices import column_sums, transposed, with_activities
from iipm_cli.doubt._errors import pressing, unmet_sums
from iipm_cli.doubt.parts import LARGEST_PART, Pose, part_sizes, refuting_sum
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.proof.optimality import Evidence
from iipm_cli.proof.tolerances import FAR_BOUND, STRAY_TO_TERMS

WRONG, TOLERANCES = 5e-7, 10.0
"""An optimum is refuted if it is off by this share beyond its gap, and by so many stated tolerances."""
LOST_GAIN = 0.9
"""A ray is refuted if it loses this share of its gain."""
MOST_FACES, CHEAP = 3, 0.1
"""A move may run into bounds, which the next try keeps to. None may cost this share of a refutation."""

Limits: TypeAlias = tuple[Floats, Floats, Floats]
"""Lower bounds, upper bounds and prices."""
Doubt: TypeAlias = tuple[Literal["row", "column"], int] | None
"""Where an error lies that takes a different answer to remove."""


def of_optimum(point: Evidence, tolerance: float | None, clock: Clock) -> Doubt:
    def better_values(A: Matrix, columns: Ints, rows: Ints) -> tuple[Problem, Floats, Floats]:
        """Move only these columns, from the point and as if it met every row."""
        x, at, ranged = point.x[columns], point.activities[rows], p.row_lower[rows] < p.row_upper[rows]
        sides = np.minimum(p.row_lower[rows] - at, 0) * ranged, np.maximum(p.row_upper[rows] - at, 0) * ranged
        moves = p.col_lower[columns] - x, p.col_upper[columns] - x
        return Problem(A, p.c[columns], 0.0, *sides, *moves), np.zeros(len(x)), point.y[rows]

    p = point.problem
    limit = (max(WRONG, TOLERANCES * (tolerance or 0)) + point.gap) * max(1.0, abs(point.objective))
    if doubt := _of_values(
        p.A, point.x, (p.col_lower, p.col_upper, point.z), (p.row_lower, p.row_upper, point.y), limit, clock
    ):
        return doubt
    own = pressing(point.activities, p.row_lower, p.row_upper, np.zeros(p.A.rows), 1)
    sums = pressing(point.x, p.col_lower, p.col_upper, p.c, -1)
    return _refuted(p.A, True, point.y, own, sums, better_values, limit, clock)


def of_direction(p: Problem, d: Floats, clock: Clock) -> Doubt:
    """An improving ray is taken for the best point of its cone, within a box."""
    cone = [
        np.where(np.isfinite(side), 0, side) for side in (p.row_lower, p.row_upper, p.col_lower, p.col_upper)
    ]
    lower, upper = np.maximum(cone[2], -2), np.minimum(cone[3], 2)
    d = (d / abs(d).max()).clip(lower, upper)
    limit = LOST_GAIN * abs((p.c * d).sum())
    return _of_values(p.A, d, (lower, upper, p.c), (cone[0], cone[1], np.zeros(p.A.rows)), limit, clock)


def of_farkas(p: Problem, y: Floats, clock: Clock) -> Doubt:
    """A Farkas ray is an improving ray of the dual, in which each multiplier keeps to its bound."""
    (z, terms), by_row = column_sums(p.A, -y), transposed(p.A)
    lower, upper = np.r_[p.row_lower, p.col_lower], np.r_[p.row_upper, p.col_upper]
    far = np.r_[np.full(m := len(y), np.inf), np.where(abs(z) <= STRAY_TO_TERMS * terms, FAR_BOUND, np.inf)]
    low = (abs(lower) < far) & ((np.r_[y, z] >= 0) | (abs(upper) >= far))
    high = (abs(upper) < far) & (~low | (lower == upper))
    used = np.where(low, lower, np.where(high, upper, 0))
    lower, upper = np.where(high, -np.inf, 0), np.where(low, np.inf, 0)
    costs = column_sums(by_row, used[m:])[0] - used[:m]
    doubt = of_direction(Problem(by_row, costs, 0.0, -upper[m:], -lower[m:], lower[:m], upper[:m]), y, clock)
    return doubt and ("column", doubt[1])


def _of_values(A: Matrix, x: Floats, own: Limits, sums: Limits, limit: float, clock: Clock) -> Doubt:
    def feasible_values(by_row: Matrix, rows: Ints, columns: Ints) -> tuple[Problem, Floats, Floats]:
        """Meet these rows at the least price. Their activities are columns, since they have prices."""
        lower, upper, prices = (np.r_[a[columns], b[rows]] for a, b in zip(own, sums, strict=True))
        zeros, start = np.zeros(len(rows)), np.r_[x[columns], column_sums(by_row, x[columns])[0]]
        matrix = with_activities(transposed(by_row))
        return Problem(matrix, prices * (lower < upper), 0.0, zeros, zeros, lower, upper), start, zeros

    return _refuted(A, False, x, own, sums, feasible_values, limit, clock)


def _refuted(
    A: Matrix,
    of_duals: bool,
    vector: Floats,
    own: Limits,
    sums: Limits,
    pose: Pose,
    limit: float,
    clock: Clock,
) -> Doubt:
    spared = np.zeros(len(sums[0]), np.int8)
    if len(A.data) > LARGEST_PART:
        spared[:] = part_sizes(A, of_duals)[1] > LARGEST_PART
    for _ in range(MOST_FACES):
        unmet, vector, may_retry = unmet_sums(A, of_duals, vector, own, sums, spared, CHEAP * limit, clock)
        if not (unmet.any() and may_retry):
            break
    place = refuting_sum(A, of_duals, pose, unmet, limit, clock) if unmet.any() else None
    return None if place is None else ("column" if of_duals else "row", place)
