"""Megiddo's crossover: from an optimal pair that is not basic to one that is."""

import numpy as np

from iipm_cli.problem import INFINITE, Basis, Floats
from iipm_cli.vertex._pushes import push_duals, push_primals
from iipm_cli.vertex.program import EITHER_WAY, TOLERANCE, Program, listed

SMALLEST_FIRST_PIVOT = 1e-3
"""The first basis is only a guess, so it can afford to leave out a column that is nearly dependent."""

CANDIDATES_PER_ROW = 2
"""More candidates than this add fill to the choice of the first basis, and little rank."""

SMALLEST_KNOWN_PIVOT = 1e-9
"""A basis that was carried back through presolve is kept, unless it is about singular."""


def cross_over(program: Program, x: Floats, y: Floats, most_pushes: float = np.inf) -> bool:
    """Leave the tableau at a basis that is optimal but for the error in the given point.

    False if that would take more than `most_pushes`, none of which is then made.
    """
    t, n = program.tableau, program.columns
    x, y = (np.where(abs(vector) < INFINITE, vector, 0) for vector in (x, y))
    weights = _partition(program, *t.completed(x / program.units[:n], y * program.units[n:]))
    ranked = np.argsort(-weights, kind="stable").astype(np.int32)
    inside = np.count_nonzero(weights > 1)
    t.guess_basis(ranked[: min(inside, CANDIDATES_PER_ROW * program.rows)], SMALLEST_FIRST_PIVOT)
    if (
        np.count_nonzero(np.where(t.positions >= 0, t.reduced_costs != 0, t.moves == EITHER_WAY))
        > most_pushes
    ):
        return False
    push_duals(t, np.ascontiguousarray(ranked[inside:][::-1]))
    push_primals(t, ranked[:inside][t.moves[ranked[:inside]] == EITHER_WAY])
    t.costs[:] = program.costs
    t.refresh()
    return True


def settle_vertex(program: Program, x: Floats, basic: Basis) -> None:
    """Leave the tableau at the basis that these flags give, with the others moved from x to bounds."""
    t, n = program.tableau, program.columns
    values = program.clipped(t.completed(x / program.units[:n], np.zeros(program.rows))[0])
    for bounds in (program.lowers, program.uppers):
        values = np.where(abs(values - bounds) <= TOLERANCE * (1 + abs(values)), bounds, values)
    t.values[:] = values
    t.guess_basis(listed(basic != 0), SMALLEST_KNOWN_PIVOT)
    push_primals(t, listed(t.moves == EITHER_WAY))
    t.costs[:] = program.costs
    t.refresh()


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
