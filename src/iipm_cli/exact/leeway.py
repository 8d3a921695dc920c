"""How far one cost or one nonbasic value can move before the basis must change, by exact solves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.exact.effort import EffortSpent
from iipm_cli.exact.vectors import ONE, Vector
from iipm_cli.problem import AT_LOWER, AT_UPPER, BASIC

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.exact.simplex import Simplex
    from iipm_cli.problem import Floats, Ints

SAMPLE = 8
"""After this many solves, their cost tells whether all of them can be afforded."""


def cost_leeway(simplex: Simplex) -> Floats:
    """For each column, how far its cost can fall and rise: shape (columns, 2)."""
    basis, reduced_costs = simplex.basis, simplex.reduced_costs.floats()
    movable = (basis != BASIC) & ~simplex.program.fixed
    falls = np.where(movable & (basis != AT_UPPER), np.maximum(reduced_costs, 0), np.inf)
    rises = np.where(movable & (basis != AT_LOWER), np.maximum(-reduced_costs, 0), np.inf)
    leeway = np.column_stack((falls, rises))[: simplex.program.n]
    basic = np.flatnonzero(basis[: simplex.program.n] == BASIC).astype(np.int32)
    leeway[basic] = _ratio_tests(simplex, basic, simplex.factors.reduced, falls, rises)
    return leeway


def value_leeway(simplex: Simplex, variables: Ints) -> Floats:
    """For each of these nonbasic variables, how far it can fall and rise if its own bounds are ignored."""
    program, basic = simplex.program, simplex.basis == BASIC
    falls = np.where(
        basic & program.has_lower, np.maximum((simplex.values - program.lowers).floats(), 0), np.inf
    )
    rises = np.where(
        basic & program.has_upper, np.maximum((program.uppers - simplex.values).floats(), 0), np.inf
    )
    return _ratio_tests(simplex, variables, simplex.factors.complete, falls, rises)


def _ratio_tests(
    simplex: Simplex, sources: Ints, solve: Callable[[Vector], Vector], falls: Floats, rises: Floats
) -> Floats:
    """The rates and the rooms are exact, so one rounding of each loses nothing."""
    lengths, effort = np.zeros((len(sources), 2)), simplex.effort
    before = effort.spent
    for k, source in enumerate(sources.tolist()):
        if k == SAMPLE and (effort.spent - before) * len(sources) / SAMPLE > effort.allowance:
            raise EffortSpent
        unit = Vector.zeros(len(falls))
        unit[source] = ONE, ONE
        rates = solve(unit).floats()
        moved = np.flatnonzero(rates)
        rooms = np.column_stack((falls[moved], rises[moved]))
        rooms = np.where(rates[moved, None] > 0, rooms, rooms[:, ::-1])
        with np.errstate(over="ignore", invalid="ignore"):
            lengths[k] = np.fmin.reduce(rooms / abs(rates[moved, None]), axis=0, initial=np.inf)
    return lengths
