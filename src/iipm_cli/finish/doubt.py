"""The last test of every verdict from doubles: that removing its errors would not change it."""

from iipm_cli.data._checks import largest
from iipm_cli.doubt.look import of_direction, of_farkas, of_optimum
from iipm_cli.finish.outcome import VERDICTS, Finding, Outcome, Task


def unless_refuted(outcome: Outcome, task: Task) -> Outcome:
    """The outcome as it is; or unproved, so that the plan goes on to pivots and rationals."""
    if outcome.exact or outcome.finding not in VERDICTS:
        return outcome
    assert outcome.point is not None
    if outcome.ray is None:
        program = outcome.pivoted.program if outcome.pivoted else None
        # A refined vertex has had its 32 digits already.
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
