"""The last test of every verdict from doubles: that removing its errors would not change it."""

import math
from collections.abc import Sequence

from iipm_cli.data._checks import largest
from iipm_cli.doubt.look import WRONG, of_direction, of_farkas, of_optimum
from iipm_cli.finish.outcome import VERDICTS, Attempt, Finding, Outcome, Task


def unless_refuted(outcome: Outcome, task: Task) -> Outcome:
    """The outcome as it is; or unproved, so that the plan goes on to pivots and rationals."""
    if outcome.exact or outcome.finding not in VERDICTS:
        return outcome
    assert outcome.point is not None
    if outcome.ray is None:
        program = outcome.pivoted.program if outcome.pivoted and not outcome.widened else None
        # A refined vertex of the model itself has had its 32 digits already.
        if (
            program
            and not largest(program.shifts)
            and program.refiner.is_clean(program.values, program.costs, program.reduced_costs)
        ):
            return outcome
        doubt = of_optimum(outcome.point, task.options.tolerance, task.progress.clock, task.threads)
    else:
        look = of_farkas if outcome.finding is Finding.INFEASIBLE else of_direction
        doubt = look(task.problem, outcome.ray, task.progress.clock)
    task.progress.charge("prove")
    return outcome._replace(finding=Finding.UNPROVED, ray=None, hair=None, refuted=True) if doubt else outcome


def repeats_refuted(history: Sequence[Outcome]) -> bool:
    """Whether pivots came back to an objective that was refuted. The errors may now be too small to see."""
    if len(history) < 2 or history[-1][:2] != (Attempt.PIVOT, Finding.OPTIMAL) or history[-1].basis is None:
        return False
    objectives = [
        past.point.objective for past in history if past.point and (past.refuted or past is history[-1])
    ]
    return any(math.isclose(each, objectives[-1], rel_tol=WRONG, abs_tol=WRONG) for each in objectives[:-1])
