"""Single pivots on a precise row or column of the tableau, for where plain doubles find no pivot.

Either no pivot exists, and the row or column is a ray, or there is one that was too small to trust.
Both functions need a freshly evaluated program, and leave it to be evaluated again.
"""

import numpy as np

from iipm_cli.problem import Floats
from iipm_cli.vertex.program import DOWN, UP, Program

LARGEST_SHIFT = 1e-8
"""However large its terms are, a row is not moved by more than this in the model's units."""
TIE = 1e-12
"""Helpers that fall short of a violation by this share of it may be just enough."""


def dual_pivot(program: Program, leaving: int) -> Floats | None:
    """Bring a basic variable to the bound that it violates, or return a scaled Farkas ray."""
    t, n = program.tableau, program.columns
    above = t.uppers[leaving] < 0
    violation = -t.uppers[leaving] if above else t.lowers[leaving]
    costs, rates = np.zeros((2, len(program.units)))
    costs[leaving] = 1 if above else -1
    program.refiner.reduced_costs(costs, program.rounding, rates)
    helpers = np.flatnonzero(wrong_signs(program, rates))
    sizes, rising = abs(rates[helpers]), rates[helpers] < 0
    gaps = np.maximum(np.where(rising, 1, -1) * program.reduced_costs[helpers], 0)
    order = np.lexsort((-sizes, gaps / sizes))
    helped = np.cumsum((sizes * np.where(rising, t.uppers[helpers], -t.lowers[helpers]))[order])
    room = _room_for_shifts(program) * abs(rates[n:])
    if (1 - TIE) * violation - helped.max(initial=0) > room.sum():
        return rates[n:]
    if not len(helpers):
        _shift_rows(program, rates[n:], room, violation)
        return None
    last = min(int(np.searchsorted(helped, violation)), len(helpers) - 1)
    flipped = helpers[order[:last]]
    program.values[flipped] = np.where(rates[flipped] < 0, program.uppers[flipped], program.lowers[flipped])
    program.values[leaving] = (program.uppers if above else program.lowers)[leaving]
    t.swap(leaving, helpers[order[last]])
    return None


def primal_pivot(program: Program, entering: int) -> Floats | None:
    """Lower the objective by a nonbasic variable until it is blocked, or return the scaled ray."""
    t = program.tableau
    edge, falls, rises = np.zeros((3, len(program.units)))
    edge[entering] = 1 if program.reduced_costs[entering] < 0 else -1
    lowers, uppers = (np.where(np.isinf(side), side, 0) for side in (program.lowers, program.uppers))
    program.refiner.values(edge, lowers, uppers, np.zeros(program.rows), program.rounding, falls, rises)
    blockers = np.flatnonzero((falls > 0) | (rises < 0))
    if not len(blockers):
        return edge[: program.columns]
    rates = edge[blockers]
    lengths = np.where(rates > 0, t.uppers[blockers], t.lowers[blockers]) / rates
    leaving = blockers[np.lexsort((-abs(rates), lengths))[0]]
    program.values[leaving] = (program.uppers if edge[leaving] > 0 else program.lowers)[leaving]
    if leaving == entering:
        t.pivots += 1
    else:
        t.swap(leaving, entering)
    return None


def wrong_signs(program: Program, reduced_costs: Floats) -> Floats:
    """The size of each reduced cost whose variable can move the way that lowers the objective, and else 0."""
    free_to_move = program.tableau.moves & np.where(reduced_costs < 0, UP, DOWN)
    return np.where(free_to_move, abs(reduced_costs), 0)


def _room_for_shifts(program: Program) -> Floats:
    allowed = np.minimum(
        2 * program.rounding * program.refiner.terms, LARGEST_SHIFT / program.units[program.columns :]
    )
    return np.maximum(allowed - abs(program.shifts), 0)


def _shift_rows(program: Program, ray: Floats, room: Floats, violation: float) -> None:
    """Rows that conflict only by the rounding of their terms give way, as few of them as will do."""
    rows = np.argsort(-room, kind="stable")
    totals = np.cumsum(room[rows])
    rows = rows[: min(int(np.searchsorted(totals, violation)) + 1, np.count_nonzero(room))]
    program.shifts[rows] -= violation * (room[rows] / totals[len(rows) - 1]) / ray[rows]
