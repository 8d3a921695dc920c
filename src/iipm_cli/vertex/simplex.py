"""The simplex method, for a basis that is nearly right already.

There is no first phase: the dual method shifts the costs that have the wrong sign, the primal method widens
the bounds that are violated, and they take turns until neither has anything to do on the true problem.
"""

from collections.abc import Iterator

import numpy as np

from iipm_cli.problem import Floats
from iipm_cli.vertex._pivots import dual_pivots, primal_pivots
from iipm_cli.vertex._pushes import push_primals
from iipm_cli.vertex.program import Mask, Program, listed

MOST_TURNS = 30
PIVOTS_PER_VARIABLE = 20
"""A run from scratch needs one or two. This many means that rounding has it going in circles."""

PERTURBATION = 1e3
"""Ties are broken by shifts of about this many tolerances, well clear of the ratio test's leeway."""


class PivotingFailed(ArithmeticError):
    """Rounding kept the simplex method from an answer. The message is a clause that says how."""


def optimize(program: Program) -> None:
    """Pivot to an optimal basis, confirmed on fresh factors.

    The problem is known to have an optimum within the user's tolerance, which may be wider than ours.
    So an infeasibility that no pivot can remove is let through, for the caller to measure.
    """
    t = program.tableau
    for _ in range(MOST_TURNS):
        program.restore()
        if program.out_of_bounds().any():
            if (stuck := dual_simplex(program)) is not None:
                forgive_bound(program, stuck)
        elif program.attractive().any():
            if (stuck := primal_simplex(program)) is not None:
                t.dual_tolerances[stuck] = 2 * abs(t.reduced_costs[stuck])
        elif (adrift := program.superbasic() & ~_free_at_zero(program)).any():
            push_primals(t, listed(adrift))
        else:
            return
    raise PivotingFailed("the simplex method did not settle")


def dual_simplex(program: Program) -> int | None:
    """Bring every value within its bounds, or return a basic variable whose row shows that none can be."""
    t, weights = program.tableau, np.ones(len(program.costs))
    for _ in _runs(program):
        shift = np.where(program.attractive(), t.reduced_costs, 0)
        t.costs[:] -= shift
        t.reduced_costs[:] -= shift
        stop, variable = dual_pivots(t, weights)
        if stop in ("done", "unblocked"):
            return None if stop == "done" else variable
        if stop == "stalled":
            side = (t.values < t.uppers) * 1.0 - (t.values > t.lowers)
            t.costs[:] += (t.positions < 0) * side * _scatter(program) * t.dual_tolerances.max()
    raise PivotingFailed("the dual simplex method went in circles")


def primal_simplex(program: Program) -> int | None:
    """Pivot until no variable is attractive, or return one that could move for ever."""
    t = program.tableau
    for _ in _runs(program):
        np.minimum(t.lowers, t.values, out=t.lowers)
        np.maximum(t.uppers, t.values, out=t.uppers)
        stop, variable = primal_pivots(t, np.ones(len(program.costs)))
        if stop in ("done", "unblocked"):
            return None if stop == "done" else variable
        if stop == "stalled":
            widening = (t.positions >= 0) * _scatter(program) * t.primal_tolerances.max()
            t.lowers[:] -= widening
            t.uppers[:] += widening
    raise PivotingFailed("the primal simplex method went in circles")


def forgive_bound(program: Program, variable: int) -> None:
    """Stop counting a violation that no pivot can remove."""
    t = program.tableau
    excess = max(t.lowers[variable] - t.values[variable], t.values[variable] - t.uppers[variable])
    t.primal_tolerances[variable] = 2 * excess


def _runs(program: Program) -> Iterator[None]:
    """Yield with a fresh tableau, as the caller's is at first, while more pivots are worth trying."""
    t = program.tableau
    allowance = t.pivots + PIVOTS_PER_VARIABLE * (len(program.costs) + 100)
    while t.pivots < allowance:
        yield
        allowance -= 1
        t.refresh()


def _scatter(program: Program) -> Floats:
    """Numbers from PERTURBATION to twice that, with no pattern, and the same in every solve."""
    steps = np.arange(len(program.costs)) + program.tableau.pivots
    return PERTURBATION * (1 + 1e4 * np.sin(steps) % 1)


def _free_at_zero(program: Program) -> Mask:
    free: Mask = np.isinf(program.lowers) & np.isinf(program.uppers) & (program.tableau.values == 0)
    return free
