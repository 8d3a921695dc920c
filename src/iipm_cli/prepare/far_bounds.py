"""Bounds that stand for "no bound", such as ±1e12 in a model whose other numbers are small.

Measuring a column from such a bound, or giving such a row a slack, would drown the answer in rounding.
So they are left out at first, and put back only if the answer runs into them.
"""

import numpy as np

from iipm_cli.prepare._standard import largest_bound
from iipm_cli.problem import Floats, Problem

FAR = 1e7
"""Below this, rounding at the size of a bound stays under the default tolerance."""
GAP = 1e5
"""A far bound is also this many times the size of all the nearer ones."""


def without_far_bounds(problem: Problem) -> Problem:
    """A relaxation of the problem; the problem itself if it has no far bound."""
    if largest_bound(problem) < FAR:
        return problem
    outward = np.concatenate((problem.row_upper, problem.col_upper, -problem.row_lower, -problem.col_lower))
    forced = -outward.min(initial=-1.0)  # Some value must be this large.
    sizes = np.sort(np.append(outward[(outward > forced) & np.isfinite(outward)], forced))
    beyond = sizes[1:][(sizes[1:] >= FAR) & (sizes[1:] >= GAP * sizes[:-1])]
    if not len(beyond):
        return problem
    return problem._replace(
        row_lower=np.where(problem.row_lower <= -beyond[0], -np.inf, problem.row_lower),
        row_upper=np.where(problem.row_upper >= beyond[0], np.inf, problem.row_upper),
        col_lower=np.where(problem.col_lower <= -beyond[0], -np.inf, problem.col_lower),
        col_upper=np.where(problem.col_upper >= beyond[0], np.inf, problem.col_upper),
    )


def with_bounds_reached(relaxed: Problem, problem: Problem, x: Floats, activities: Floats) -> Problem:
    """The relaxation, with each bound of the problem that x goes past put back."""
    return relaxed._replace(
        row_lower=np.where(activities < problem.row_lower, problem.row_lower, relaxed.row_lower),
        row_upper=np.where(activities > problem.row_upper, problem.row_upper, relaxed.row_upper),
        col_lower=np.where(x < problem.col_lower, problem.col_lower, relaxed.col_lower),
        col_upper=np.where(x > problem.col_upper, problem.col_upper, relaxed.col_upper),
    )
