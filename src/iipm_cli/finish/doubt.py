"""The last test of every verdict from doubles: that no chain of rows could multiply its errors."""

from iipm_cli.finish.outcome import VERDICTS, Finding, Outcome, Task
from iipm_cli.proof.chains import Chain, in_multipliers, in_values


def unless_chained(outcome: Outcome, task: Task) -> Outcome:
    """The outcome as it is; or unproved, so that the plan goes on to pivots and rationals."""
    if outcome.exact or outcome.finding not in VERDICTS:
        return outcome
    chain = chain_behind(outcome, task)
    task.progress.charge("prove")
    return outcome._replace(finding=Finding.UNPROVED, ray=None, hair=None, chain=chain) if chain else outcome


def chain_behind(verdict: Outcome, task: Task) -> Chain | None:
    assert verdict.point is not None
    if verdict.ray is None:
        return verdict.point.chain(task.options.tolerance)
    find = in_multipliers if verdict.finding is Finding.INFEASIBLE else in_values
    return find(task.problem, verdict.ray, None)
