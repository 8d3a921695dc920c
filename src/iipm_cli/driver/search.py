"""Make one attempt after another, until the plan has none left."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.driver.plan import is_diagnosing, next_run
from iipm_cli.driver.report import best, result_of
from iipm_cli.driver.runs import Runs
from iipm_cli.errors import DeviceError
from iipm_cli.finish.doubt import repeats_refuted, unless_refuted
from iipm_cli.finish.outcome import HALTS, Attempt, Finding, Outcome, Task, halt_finding
from iipm_cli.finish.plan import FINISHES, next_finish
from iipm_cli.proof._sums import crossed_bounds
from iipm_cli.proof.digits import crossed_digits

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.driver.checkpoints import Checkpoint
    from iipm_cli.options import Options
    from iipm_cli.result import Result
    from iipm_cli.vertex.solving import Pivoted

REFUTED = "The rounding errors hide a different answer"


def search(
    task: Task, first: Outcome | None = None, checkpoint: Checkpoint | None = None
) -> tuple[Result, Pivoted | None]:
    """The result in the model's own sense, and the pivots' last state if it rests on them.

    `first` is what a warm start's pivots proved.
    """
    runs, crossed = Runs(task, checkpoint), crossed_bounds(task.problem)
    crossed = crossed or next(iter(crossed_digits(task.problem, task.digits)), None)
    history = [first] if first and not crossed else []
    attempt = None if crossed else next_attempt(history, task.options) if first else runs.first(history)
    resumed_after = len(history) if runs.resumes else None
    while attempt:
        history.append(_outcome(attempt, task, history, runs))
        attempt = next_attempt(history, task.options)
    del runs
    if resumed_after is not None and (len(history) > resumed_after + 1 or _got_on(history[-1])):
        task = task._replace(given=None)  # The result is that of a solve that never stopped.
    outcome = best(history)
    try:
        return result_of(task, history, outcome, crossed), outcome and outcome.pivoted
    except KeyboardInterrupt:
        if crossed:
            raise
        return result_of(
            task, [*history, Outcome(history[-1].attempt, Finding.INTERRUPTED)], outcome, None
        ), None


def _got_on(outcome: Outcome) -> bool:
    return outcome.point is not None or outcome.finding not in HALTS.values()


def next_attempt(history: Sequence[Outcome], options: Options) -> Attempt | None:
    """Finish what the last attempt began, or else run again."""
    if repeats_refuted(history):
        return Attempt.EXACT
    return (next_finish(history[-1], options) if history else None) or next_run(history, options)


def _outcome(attempt: Attempt, task: Task, history: Sequence[Outcome], runs: Runs) -> Outcome:
    try:
        outcome = _finish(attempt, task, history) if attempt in FINISHES else runs.make(attempt, history)
        if outcome.finding is Finding.OPTIMAL and is_diagnosing(history, attempt):
            return Outcome(attempt, Finding.HAS_OPTIMUM)
        return unless_refuted(outcome, task)
    except tuple(HALTS) as error:
        if isinstance(error, MemoryError | DeviceError) and not history:
            raise  # There is no point to report.
        return Outcome(attempt, halt_finding(error), cause=str(error))
    finally:
        if runs.checkpoint:  # In case a signal has cut the run's own last save short.
            runs.checkpoint.end_run()


def _finish(attempt: Attempt, task: Task, history: Sequence[Outcome]) -> Outcome:
    """These modules load only now, since most solves need neither."""
    needed = bool(history) and history[-1].finding is Finding.UNPROVED
    why = REFUTED if history and history[-1].refuted else ""
    try:
        if attempt is Attempt.EXACT:
            from iipm_cli.finish.rational import settle_exactly

            if needed:
                task.note(f"{why or 'Doubles cannot prove a verdict'}; going on in rational arithmetic.")
            return settle_exactly(task, history[-1])
        from iipm_cli.finish.pivoting import pivot

        if needed:
            task.note(f"{why or 'The iterates prove no verdict to rounding'}; finishing with simplex pivots.")
        return pivot(task, history[-1])
    finally:
        task.progress.charge("exact" if attempt is Attempt.EXACT else "crossover")
