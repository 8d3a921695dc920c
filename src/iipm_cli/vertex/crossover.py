"""Megiddo's crossover: from an optimal pair that is not basic to one that is."""

import numpy as np

from iipm_cli.problem import Floats
from iipm_cli.vertex._pushes import push_duals, push_primals
from iipm_cli.vertex.program import Program

SMALLEST_FIRST_PIVOT = 1e-3
"""The first basis is only a guess, so it can afford to leave out a column that is nearly dependent."""

CANDIDATES_PER_ROW = 2
"""More candidates than this add fill to the choice of the first basis, and little rank."""


def cross_over(program: Program, values: Floats, reduced_costs: Floats) -> None:
    """Leave the tableau at a basis that is optimal but for the error in the given scaled point."""
    t = program.tableau
    weights = _partition(program, values, reduced_costs)
    ranked = np.argsort(-weights, kind="stable").astype(np.int32)
    inside = np.count_nonzero(weights > 1)
    t.choose_basis(ranked[: min(inside, CANDIDATES_PER_ROW * program.rows)], SMALLEST_FIRST_PIVOT)
    push_duals(t, np.ascontiguousarray(ranked[inside:][::-1]))
    push_primals(t, ranked[:inside][program.superbasic()[ranked[:inside]]])


def _partition(program: Program, values: Floats, reduced_costs: Floats) -> Floats:
    """Make the point exactly complementary: each variable loses its slack or its reduced cost.

    Returns the ratio of the two, which is above 1 for a variable that stays inside its bounds.
    """
    t, values = program.tableau, program.clipped(values)
    below, above = values - program.lowers, program.uppers - values
    at_lower = below <= above
    slacks = np.minimum(below, above)
    fixed = program.lowers == program.uppers
    pull = np.where(
        fixed, abs(reduced_costs), np.maximum(np.where(at_lower, reduced_costs, -reduced_costs), 0)
    )
    with np.errstate(over="ignore"):
        weights = slacks / (pull + 1e-30)
    inside = weights > 1
    t.values[:] = np.where(inside, values, np.where(at_lower, program.lowers, program.uppers))
    t.reduced_costs[:] = np.where(inside, 0, np.copysign(pull, reduced_costs))
    return weights
