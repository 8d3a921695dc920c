"""Make one attempt after another, until the plan has none left."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.driver.plan import is_diagnosing, next_run
from iipm_cli.driver.report import best, result_of
from iipm_cli.driver.runs import Runs
from iipm_cli.finish.plan import FINISHES, next_finish
from iipm_cli.outcome import HALTS, VERDICTS, Attempt, Finding, Outcome, Task, halt_finding
from iipm_cli.proof._sums import crossed_bounds
from iipm_cli.proof.chains import Chain, in_multipliers, in_values

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.options import Options
    from iipm_cli.problem import Problem
    from iipm_cli.progress import Progress
    from iipm_cli.result import Observer, Result
    from iipm_cli.vertex.solving import Pivoted

CHAIN = "A chain of rows could multiply the rounding errors"


def search(
    problem: Problem,
    options: Options,
    maximize: bool,
    observer: Observer | None,
    progress: Progress,
    first: Pivoted | None = None,
) -> tuple[Result, Pivoted | None]:
    """The result in the model's own sense, and the pivots' last state if it rests on them.

    `first` is where a warm start's pivots ended. It is checked like any other answer.
    """
    task = Task(problem, options, maximize, observer, progress)
    history: list[Outcome] = []
    runs, crossed = Runs(task), crossed_bounds(problem)
    attempt = None if crossed else Attempt.WARM if first else next_attempt(history, options)
    while attempt:
        history.append(_outcome(attempt, task, history, runs, first))
        attempt = next_attempt(history, options)
    outcome = best(history)
    return result_of(task, history, outcome, crossed), outcome and outcome.pivoted


def next_attempt(history: Sequence[Outcome], options: Options) -> Attempt | None:
    """Finish what the last attempt began, or else run again."""
    return (next_finish(history[-1], options) if history else None) or next_run(history, options)


def _outcome(
    attempt: Attempt, task: Task, history: Sequence[Outcome], runs: Runs, first: Pivoted | None
) -> Outcome:
    try:
        if attempt in FINISHES:
            outcome = _finish(attempt, task, history, first)
        else:
            outcome = runs.make(attempt, history)
    except tuple(HALTS) as error:
        if isinstance(error, MemoryError) and not history:
            raise
        return Outcome(attempt, halt_finding(error))
    if outcome.finding is Finding.OPTIMAL and is_diagnosing(history, attempt):
        return Outcome(attempt, Finding.HAS_OPTIMUM)
    if chain := _chain_behind(outcome, task):
        return outcome._replace(finding=Finding.UNPROVED, ray=None, hair=None, chain=chain)
    return outcome


def _chain_behind(outcome: Outcome, task: Task) -> Chain | None:
    """Every verdict passes here, so none from doubles rests on an error that a chain multiplies."""
    problem, point, ray, tolerance = task.problem, outcome.point, outcome.ray, task.options.tolerance
    if outcome.exact or outcome.finding not in VERDICTS:
        return None
    assert point is not None
    if ray is None:
        chain = point.chain(tolerance)
    else:
        chain = (in_multipliers if outcome.finding is Finding.INFEASIBLE else in_values)(problem, ray, None)
    task.progress.charge("prove")
    return chain


def _finish(attempt: Attempt, task: Task, history: Sequence[Outcome], first: Pivoted | None) -> Outcome:
    """These modules load only now, since most solves need neither."""
    needed = bool(history) and history[-1].finding is Finding.UNPROVED
    why = CHAIN if history and history[-1].chain else ""
    try:
        if attempt is Attempt.EXACT:
            from iipm_cli.finish.rational import settle_exactly

            if needed:
                task.note(f"{why or 'Doubles cannot prove a verdict'}; going on in rational arithmetic.")
            return settle_exactly(task, history[-1])
        from iipm_cli.finish.pivoting import checked, pivot

        if attempt is Attempt.WARM and first:
            return checked(attempt, task, first)
        if needed:
            task.note(f"{why or 'The iterates prove no verdict to rounding'}; finishing with simplex pivots.")
        return pivot(task, history[-1])
    finally:
        task.progress.charge("exact" if attempt is Attempt.EXACT else "crossover")
