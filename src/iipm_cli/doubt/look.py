"""Whether the errors of a point or a ray hide a wrong verdict. docs/proof.md has the reasons.

Values and duals are each a *side*: a vector within bounds, whose sums must be within bounds too. The sums
of the values are the rows, and those of the duals the columns. A price is what a unit move can cost.
"""

from typing import Literal, TypeAlias

import numpy as np

from iipm_cli.data._matrices import column_sums, transposed, with_activities
from iipm_cli.doubt._errors import pressing, unmet_sums
from iipm_cli.doubt.parts import LARGEST_PART, Parts, Pose, part_sizes, refuting_sum
from iipm_cli.machine._clock import Clock
from iipm_cli.machine.background import Background
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.proof.optimality import Evidence
from iipm_cli.proof.tolerances import FAR_BOUND, STRAY_TO_TERMS

WRONG, TOLERANCES = 5e-7, 10.0
"""An optimum is refuted if it is off by this share beyond its gap, and by so many stated tolerances."""
LOST_GAIN = 0.9
"""A ray is refuted if it loses this share of its gain."""
MOST_FACES, CHEAP = 3, 0.1
"""A move may run into bounds, which the next try keeps to. None may cost this share of a refutation."""
MANY_ENTRIES = 1_000_000
"""From here on, both sides at once can raise a solve's peak memory, which two threads would not repay."""

Limits: TypeAlias = tuple[Floats, Floats, Floats]
"""Lower bounds, upper bounds and prices."""
Doubt: TypeAlias = tuple[Literal["row", "column"], int] | None
"""Where an error lies that takes a different answer to remove."""


def of_optimum(point: Evidence, tolerance: float | None, clock: Clock, threads: int = 1) -> Doubt:
    def better_values(A: Matrix, columns: Ints, rows: Ints) -> tuple[Problem, Floats, Floats]:
        """Move only these columns, from the point and as if it met every row."""
        x, at, ranged = point.x[columns], point.activities[rows], p.row_lower[rows] < p.row_upper[rows]
        sides = np.minimum(p.row_lower[rows] - at, 0) * ranged, np.maximum(p.row_upper[rows] - at, 0) * ranged
        moves = p.col_lower[columns] - x, p.col_upper[columns] - x
        return Problem(A, p.c[columns], 0.0, *sides, *moves), np.zeros(len(x)), point.y[rows]

    def at_duals(clock: Clock) -> Doubt:
        own = pressing(point.activities, p.row_lower, p.row_upper, np.zeros(p.A.rows), 1)
        sums = pressing(point.x, p.col_lower, p.col_upper, p.c, -1)
        return look.at(True, point.y, own, sums, better_values, clock)

    p, share = point.problem, max(WRONG, TOLERANCES * (tolerance or 0)) + point.gap
    look, own = _Look(p.A, share * max(1.0, abs(point.objective))), (p.col_lower, p.col_upper, point.z)
    with Background(at_duals, clock, threads > (1 if len(p.A.data) < MANY_ENTRIES else 2)) as duals:
        return look.at_values(point.x, own, (p.row_lower, p.row_upper, point.y), clock) or duals.result()


def of_direction(p: Problem, d: Floats, clock: Clock) -> Doubt:
    """An improving ray is taken for the best point of its cone, within a box."""
    bounds = p.row_lower, p.row_upper, p.col_lower, p.col_upper
    least, most, lower, upper = (np.where(np.isfinite(side), 0, side) for side in bounds)
    d = (d / abs(d).max()).clip(lower := np.maximum(lower, -2), upper := np.minimum(upper, 2))
    look = _Look(p.A, LOST_GAIN * abs((p.c * d).sum()))
    return look.at_values(d, (lower, upper, p.c), (least, most, np.zeros(p.A.rows)), clock)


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


class _Look:
    """At a matrix, for errors that cost more than `limit` to remove."""

    def __init__(self, A: Matrix, limit: float) -> None:
        self.A, self.limit = A, limit
        self.parts: list[Parts] | None = part_sizes(A) if len(A.data) > LARGEST_PART else None

    def at_values(self, x: Floats, own: Limits, sums: Limits, clock: Clock) -> Doubt:
        def feasible_values(by_row: Matrix, rows: Ints, columns: Ints) -> tuple[Problem, Floats, Floats]:
            """Meet these rows at the least price. Their activities are columns, since they have prices."""
            lower, upper, prices = (np.r_[a[columns], b[rows]] for a, b in zip(own, sums, strict=True))
            zeros, start = np.zeros(len(rows)), np.r_[x[columns], column_sums(by_row, x[columns])[0]]
            matrix = with_activities(transposed(by_row))
            return Problem(matrix, prices * (lower < upper), 0.0, zeros, zeros, lower, upper), start, zeros

        return self.at(False, x, own, sums, feasible_values, clock)

    def at(
        self, of_duals: bool, vector: Floats, own: Limits, sums: Limits, pose: Pose, clock: Clock
    ) -> Doubt:
        A, limit, parts = self.A, self.limit, self.parts and self.parts[of_duals]
        spared = (parts[1] > LARGEST_PART).view(np.int8) if parts else np.zeros(len(sums[0]), np.int8)
        for _ in range(MOST_FACES):
            unmet, vector, again = unmet_sums(A, of_duals, vector, own, sums, spared, CHEAP * limit, clock)
            if not np.count_nonzero(unmet):
                return None
            if not again:
                break
        place = refuting_sum(A, of_duals, parts or part_sizes(A)[of_duals], pose, unmet, limit, clock)
        return None if place is None else ("column" if of_duals else "row", place)
