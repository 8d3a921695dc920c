"""Find what it costs to remove the errors that would not go, by pivots on the parts that hold them.

The optimum of each such problem bounds the true one.
"""

from collections.abc import Callable

import numpy as np

from iipm_cli.data._matrices import column_sums, columns_of, transposed
from iipm_cli.doubt._errors import part_labels, reached
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.proof.rays import farkas

LARGEST_PART, SMALL_PART = 20_000, 2000
"""In entries of the matrix. A small part is tried if the pivots give up, and may be settled in rationals."""
MOST_PARTS, MOST_LINKS = 8, 60
"""So many parts are tried, the smallest first. A larger one is followed so far from its unmet sums."""
MOST_PIVOTS = 400
"""Errors that grow are pivoted on first, so those that outlast this many pivots are fading."""
LOST_TERM = 1e-12
"""A ray with no term below this share of the rest gains so little only because its numbers cancel."""
EFFORT = 0.1
"""That of a solve in rationals: about seconds, but counted from operations."""

Parts = tuple[Ints, Floats]
Pose = Callable[[Matrix, Ints, Ints], tuple[Problem, Floats, Floats]]
"""From some sums as columns, their numbers and those of their entries: a problem, and x and y to start at."""


def part_sizes(A: Matrix) -> list[Parts]:
    """For the rows and then the columns: the label of each one's connected part, and that part's entries."""
    of_rows, of_columns = part_labels(A)
    sizes = np.bincount(of_columns, np.diff(A.indptr), A.rows + 1).astype(float)
    return [(labels, sizes[labels]) for labels in (of_rows[:-1], of_columns)]


def refuting_sum(
    A: Matrix, of_duals: bool, parts: Parts, pose: Pose, unmet: Floats, limit: float, clock: Clock
) -> int | None:
    """An unmet sum of a part whose errors cost more than `limit` to remove."""
    by_entry, by_sum = (transposed(A), A) if of_duals else (A, transposed(A))
    (labels, sizes), suspects = parts, np.flatnonzero(unmet).astype(np.int32)
    suspects = suspects[np.lexsort((unmet[suspects], sizes[suspects]))]
    for worst in suspects[np.sort(np.unique(labels[suspects], return_index=True)[1])][:MOST_PARTS].tolist():
        part, refuted = labels == labels[worst], None
        for most in (LARGEST_PART, SMALL_PART):
            if refuted is None:
                whole = sizes[worst] <= most
                sums = np.flatnonzero(
                    part if whole else _near(by_entry, by_sum, suspects[part[suspects]], most)
                )
                lines = columns_of(by_sum, chosen := sums.astype(np.int32))
                entries, indices = np.unique(lines.indices, return_inverse=True)
                lines = lines._replace(rows=len(entries), indices=indices.astype(np.int32))
                refuted = _refutes(
                    *pose(lines, chosen, entries), of_duals, len(lines.data) <= SMALL_PART, limit, clock
                )
        if refuted:
            return int(worst)
    return None


def _near(by_entry: Matrix, by_sum: Matrix, new: Ints, left: int) -> Floats:
    """Mark the first of these sums, and then their neighbours, each round taking half of the entries left."""
    taken, counts = np.zeros(by_sum.columns), np.diff(by_sum.indptr)
    for _ in range(MOST_LINKS):
        new = new[(taken[new] == 0) & (counts[new] <= left / 2)]
        if not len(new := new[np.cumsum(counts[new]) <= left / 2]):
            break
        taken[new], left = 1, left - counts[new].sum()
        new = reached(by_entry, reached(by_sum, new))
    return taken


def _refutes(
    p: Problem, x: Floats, y: Floats, of_duals: bool, small: bool, limit: float, clock: Clock
) -> bool | None:
    """Whether the optimum is over `limit` above the objective at x, or for duals below it; or else None."""
    from iipm_cli.vertex.solving import unforgiving

    # Numbers of so many digits were computed, and are not meant to the last of them.
    numbers = np.unique(np.r_[p.A.data, p.c] if of_duals else p.A.data).tolist()
    rounded = any(float(f"{number:.14g}") != number for number in numbers)
    most = SMALL_PART if small else MOST_PIVOTS
    if not (end := unforgiving(p, x, y, clock, most, rounded=rounded)):
        return None
    # Where errors are multiplied, one side is huge and its objective is lost in rounding.
    optimum = np.r_[end.y * end.activities, end.z * end.x] if of_duals else p.c * end.x
    change = (optimum.sum() - (p.c * x).sum()) * (-1 if of_duals else 1)
    if end.status == "infeasible" and end.ray is not None and farkas(p, end.ray) is not None:
        return False  # A hair has no optimum to compare with.
    if small and not rounded and not (end.status == "optimal" and change > limit):
        from iipm_cli.exact.solving import solve_exactly

        if exact := solve_exactly(p, end.basis, clock, effort=EFFORT):
            change = (exact.floats()[-1] - (p.c * x).sum()) * (-1 if of_duals else 1)
            return exact.status == "unbounded" or (exact.status == "optimal" and bool(change > limit))
    if end.status == "unbounded" and end.ray is not None:
        terms = (abs(p.c) + column_sums(p.A, y)[1]) * abs(end.ray)
        return not rounded or bool(terms[terms > 0].min(initial=1) < LOST_TERM * terms.sum())
    # Unfinished pivots that moved the objective met errors that grow. For duals, it also moves on their way.
    telling = not of_duals or end.status == "infeasible" or end.pivots < most
    if (change if end.status == "optimal" else abs(change) * telling) > limit:
        return True
    return False if small or end.status == "optimal" else None
