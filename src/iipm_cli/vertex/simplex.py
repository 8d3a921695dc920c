"""The simplex method, from any basis, refined until what is left wrong is the rounding of its own terms.

There is no first phase: the dual method shifts the costs that have the wrong sign, and the primal method then
works on the true costs. Both run in plain doubles. Their basis is then solved precisely, and if anything is
violated they run again on the problem of the correction, with tolerances to match (Gleixner, Steffy and
Wolter, Iterative refinement for linear programming, 2016).
"""

from typing import Literal, TypeAlias

import numpy as np

from iipm_cli.problem import Floats
from iipm_cli.vertex import careful
from iipm_cli.vertex._dual import dual_pivots
from iipm_cli.vertex._primal import primal_pivots
from iipm_cli.vertex._pushes import push_primals
from iipm_cli.vertex.program import EITHER_WAY, TOLERANCE, Program, listed

Verdict: TypeAlias = Literal["optimal", "infeasible", "unbounded", "failed"]

PIVOTS_PER_VARIABLE = 20
"""A run from scratch needs one or two. This many means that rounding has it going in circles."""

GAIN = 1e-5
"""The tolerance of a correction is this share of the largest violation that it is to remove."""

PLAIN_ROUNDS = 10
"""If this many plain corrections leave violations, they undo each other, and careful pivots take over."""

MOST_ROUNDS = 200
"""Each round costs a precise solution, so a problem that needs more is better left to exact arithmetic."""


def optimize(program: Program, most_pivots: int | None = None) -> tuple[Verdict, Floats | None]:
    """Pivot from the tableau's solution to a verdict and its scaled ray. The program ends evaluated."""
    t = program.tableau
    last_pivot = t.pivots + (
        PIVOTS_PER_VARIABLE * (len(program.units) + 100) if most_pivots is None else most_pivots
    )
    stuck, between = _plain_round(program, last_pivot)
    plain_rounds = 0
    for _ in range(MOST_ROUNDS):
        primal, dual = program.evaluate()
        if not (primal or dual or between):
            return "optimal", None
        if not primal + dual < np.inf or ((t.pivots >= last_pivot or t.has_given_up) and stuck < 0):
            return "failed", None
        if plain_rounds >= PLAIN_ROUNDS and (primal or dual):
            stuck = int(
                np.argmax(
                    _violations(program) if primal else careful.wrong_signs(program, program.reduced_costs)
                )
            )
        if stuck >= 0 and _violations(program)[stuck] > 0:
            if (ray := careful.dual_pivot(program, stuck)) is not None:
                return "infeasible", ray
            stuck = -1
        elif stuck >= 0 and not primal and careful.wrong_signs(program, program.reduced_costs)[stuck]:
            if (ray := careful.primal_pivot(program, stuck)) is not None:
                return "unbounded", ray
            stuck = -1
        elif primal or dual:
            if 0 < primal < TOLERANCE:
                program.keep_snaps()
            t.primal_tolerance = _tolerance(primal) if primal else t.primal_tolerance
            t.dual_tolerance = _tolerance(dual) if dual else t.dual_tolerance
            stuck, between = _plain_round(program, last_pivot)
            plain_rounds += stuck < 0
        else:
            between = _push_to_bounds(program)
    program.evaluate()
    return "failed", None


def _plain_round(program: Program, last_pivot: int) -> tuple[int, int]:
    """Returns the variable that found no pivot, or −1, and how many nonbasic ones are between bounds."""
    t = program.tableau
    stuck = dual_pivots(t, last_pivot)
    if stuck < 0:
        stuck = primal_pivots(t, last_pivot)
    return stuck, t.add_to(program.values, program.lowers, program.uppers)


def _tolerance(violation: float) -> float:
    return max(min(GAIN * violation, TOLERANCE), 1e-13 * violation, 1e-300)


def _violations(program: Program) -> Floats:
    return np.maximum(program.tableau.lowers, -program.tableau.uppers)


def _push_to_bounds(program: Program) -> int:
    """Make a vertex of an optimum. A free variable that nothing blocks goes to zero."""
    t = program.tableau
    free = np.isinf(program.lowers) & np.isinf(program.uppers)
    push_primals(t, listed((t.moves == EITHER_WAY) & ~(free & (program.values == 0))))
    unblocked = free & (t.positions < 0)
    t.values[unblocked] = program.values[unblocked] = 0
    return t.add_to(program.values, program.lowers, program.uppers)
