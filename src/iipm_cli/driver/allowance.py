"""How much work the pivots from a start may do: a share of what a cold solve is predicted to take.

Times are nanoseconds on one core, estimated from counts, so that no timer decides. They are low estimates.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.data.draft import submatrix
from iipm_cli.linalg.system import analyse
from iipm_cli.machine.resources import thread_count

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.finish.outcome import Task

SHARE = 0.25
"""A start that comes to nothing has then cost this share of the cold solve that follows it."""
PAID_SHARE = 0.65
"""In a loop whose last start paid, the next is likely to pay too."""
SPARE = 2e6
"""And this time, so that a loop over a small model does not drop starts that were about to succeed."""
STEP = 1.9
"""The time of one unit of a tableau's work."""
FIXED = 1.5e6
"""Of a cold solve, whatever the size."""
PER_LINE = 1200
PER_ENTRY = 200
"""Of a cold solve, for each row or column and each entry that is not fixed, apart from the factor."""
ITERATIONS = 10
SOLVES = 7
"""Most cold solves factor this often at least, and solve so many times with each factor."""
DENSE_FLOP = 0.03
THREADED = 1e8
"""Beyond this time, threads shorten a cold solve by about the root of their number. Pivots use one."""


def allowances(task: Task, has_paid: bool = False) -> Iterator[float]:
    """Ever higher limits. Each is costlier to find, and is asked for only if the one before will not do."""
    share = PAID_SHARE if has_paid else SHARE
    yield _allowance(share, FIXED, 1)
    problem, threads = task.problem, thread_count(task.options.threads)
    A, live = problem.A, problem.col_lower < problem.col_upper
    lines, entries = A.rows + np.count_nonzero(live), int(np.diff(A.indptr)[live].sum())
    passes = FIXED + PER_LINE * int(lines) + PER_ENTRY * entries
    yield _allowance(share, passes, threads)
    # Ordering the matrix takes time too, and is of no use if even a dense factor would count for little.
    if ITERATIONS * DENSE_FLOP * A.rows**3 / 3 > passes:
        found = analyse(submatrix(A, np.ones(A.rows, bool), live), 1, task.progress.clock)
        factors = ITERATIONS * (found.factor_cost + SOLVES * found.solve_cost)
        yield _allowance(share, passes + factors, threads)


def _allowance(share: float, cold: float, threads: int) -> float:
    return (SPARE + share * max(cold / math.sqrt(threads), min(cold, THREADED))) / STEP
