"""From a `Model` to a `Result`: run the method until a verdict is proved on the model, or a limit is met."""

from __future__ import annotations

import os
import sys
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from iipm_cli.data.observer import Iterate, Observer
from iipm_cli.data.progress import Progress, Records
from iipm_cli.data.start import WarmStart, from_result
from iipm_cli.data.text import widening_text
from iipm_cli.driver.report import resources
from iipm_cli.driver.search import search
from iipm_cli.errors import ModelError, ModelWarning, OptionError
from iipm_cli.finish.outcome import Task
from iipm_cli.machine._clock import Clock
from iipm_cli.model import Model
from iipm_cli.options import Options
from iipm_cli.result import Result

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from numpy.typing import ArrayLike

    from iipm_cli.analysis.ranked import Stage
    from iipm_cli.driver.checkpoints import Checkpoint
    from iipm_cli.driver.warm import Memory
    from iipm_cli.problem import Floats
    from iipm_cli.vertex.solving import Pivoted

Start: TypeAlias = Result | WarmStart | str | os.PathLike[str]


def solve(
    model: Model,
    *,
    callback: Callable[[Iterate], object] | None = None,
    start: Result | str | os.PathLike[str] | None = None,
    then: Sequence[ArrayLike] | None = None,
    then_tolerance: float | Sequence[float] | None = None,
    verbose: bool = False,
    log: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    **options: Any,
) -> Result:
    """Solve a model. The keywords are the command line's flags, and `callback` gets each iterate.

    `start` is an earlier result, or a basis or solution file. `then` holds the costs of further objectives,
    in the model's sense, each to be optimised among the optima of those before.
    `verbose` prints the log, and `log` writes it to a file. `checkpoint` names a file to save the run in,
    and to go on from if it exists.
    A limit or Ctrl-C gives a result with that status and the best point found.
    """
    call = checked_call(
        callback=callback,
        then=then,
        then_tolerance=then_tolerance,
        verbose=verbose,
        log=log,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        **options,
    )
    if not isinstance(model, Model):
        raise TypeError(f"solve needs a Model, not {type(model).__name__}; use read() for a file")
    return answer(model, call, warm_start(start, model))


class Call(NamedTuple):
    """The keywords of `solve`, checked as far as they can be without a model."""

    options: Options
    observer: Observer | None
    then: tuple[Any, Any] | None
    """With its tolerance."""
    verbose: bool
    records: Records


def checked_call(
    *,
    callback: Callable[[Iterate], object] | None = None,
    then: Any = None,
    then_tolerance: Any = None,
    verbose: bool = False,
    log: Any = None,
    checkpoint: Any = None,
    checkpoint_every: float | None = None,
    **options: Any,
) -> Call:
    checked = Options(**options)
    if not isinstance(log, str | os.PathLike | None):
        raise OptionError(f"log is {log!r}; give the path of a file, or verbose=True to print the log")
    if checkpoint is None and checkpoint_every is not None:
        raise OptionError("checkpoint_every has no use without a checkpoint; give a file, or leave it out")
    return Call(
        checked,
        None if callback is None else _Callback(callback),
        None if then is None and then_tolerance is None else (then, then_tolerance),
        verbose,
        Records((), log, checkpoint, checkpoint_every),
    )


def warm_start(start: Start | None, model: Model) -> WarmStart | None:
    if isinstance(start, Result):
        return from_result(start, model)
    if start is None or isinstance(start, WarmStart):
        return start
    if not isinstance(start, str | os.PathLike):
        raise TypeError(f"start needs a Result or a file's path, not {type(start).__name__}")
    from iipm_cli.formats.solution.start import read_start

    return read_start(start, model, lambda text: warnings.warn(text, ModelWarning, stacklevel=5))


def answer(model: Model, call: Call, start: WarmStart | Memory | None) -> Result:
    """`run`, with its warnings for whoever called the caller."""
    options, observer, then, verbose, records = call
    stages: Sequence[Stage] = ()
    if then:
        from iipm_cli.analysis.ranked import checked_stages

        stages = checked_stages(*then, model.columns, options)
    if options.exact and (text := rounding_text(model)):
        warnings.warn(text, ModelWarning, stacklevel=3)
    result = run(
        model,
        options,
        observer,
        start,
        stages,
        records._replace(streams=[sys.stdout]) if verbose else records,
    )
    if result.widened_rows:
        warnings.warn(widening_text(result, model.row_names.__getitem__), ModelWarning, stacklevel=3)
    if options.ranging and (text := missing_ranges_text(options, result)):
        warnings.warn(text, ModelWarning, stacklevel=3)
    return result


def run(
    model: Model,
    options: Options,
    observer: Observer | None = None,
    start: WarmStart | Memory | None = None,
    then: Sequence[Stage] = (),
    records: Records | None = None,
) -> Result:
    """`solve` with its arguments checked already. Its only warnings go to `records`."""
    refuse_unsupported(model, options)
    maximize = model.maximize if options.maximize is None else bool(options.maximize)
    progress, digits = Progress(Clock(options.time_limit)), model._digits() if options.exact else {}
    task = Task(model._minimization(maximize), options, maximize, observer, progress, digits)
    checkpoint = None
    if records and records.checkpoint is not None:
        from iipm_cli.driver.checkpoints import Checkpoint

        checkpoint = Checkpoint(records, task)
    if not (records and (records.streams or records.log is not None)):
        return _solved(model, task, start, then, checkpoint)
    from iipm_cli.driver.log import opened

    with opened(records, progress.clock, observer, append=bool(checkpoint and checkpoint.given)) as log:
        log.begin(model, options)
        result = _solved(model, task._replace(observer=log), start, then, checkpoint)
        log.end(result)
    return result


def _solved(
    model: Model,
    task: Task,
    start: WarmStart | Memory | None,
    then: Sequence[Stage],
    checkpoint: Checkpoint | None,
) -> Result:
    if then:
        from iipm_cli.analysis.ranked import solve_ranked

        result = solve_ranked(task, then, lambda first: _search(model, first, start, checkpoint))
    else:
        result = _search(model, task, start, checkpoint)[0]
    progress, fields = task.progress, vars(result)
    # Nobody else has the result yet, and a copy would cost a tiny model a twentieth of its time.
    if "_rest" not in fields:
        fields |= resources(progress)
    progress.charge("other")
    fields["solve_seconds"] = sum(progress.seconds.values())
    fields["phase_seconds"], fields["_model"] = progress.seconds, model
    return result


def rounding_text(model: Model) -> str:
    """The warning for an exact solve of a model that was given numbers that are no doubles; else empty."""
    for name, text in model._rounded.items():
        return (
            f"a model holds doubles, so in {name}, {text}, and the exact answer is for the rounded model; "
            "scale the row or the costs so that each number is a decimal of at most 15 digits"
        )
    return ""


def missing_ranges_text(options: Options, result: Result) -> str:
    """The warning for an optimum that lacks the ranges that were asked for; else empty."""
    if options.ranging and result.status == "optimal" and result.cost_ranges is None:
        return f"the ranges are missing: {result.message[:1].lower()}{result.message[1:].removesuffix('.')}"
    return ""


def _search(
    model: Model, task: Task, start: WarmStart | Memory | None, checkpoint: Checkpoint | None
) -> tuple[Result, Pivoted | None]:
    if checkpoint:
        task = task._replace(given=checkpoint.given)
        if checkpoint.given:
            task.note(f"Going on from iteration {task.progress.resumed_at:,} of {checkpoint.path}.")
    if start is None:
        return search(task, checkpoint=checkpoint)
    if isinstance(start, WarmStart):
        from iipm_cli.driver.warm import Memory

        start = Memory(start)
    return start.search(task, model, checkpoint)


def refuse_unsupported(model: Model, options: Options) -> None:
    if options.card is not None:
        from iipm_cli.device.card import Card

        Card(options.card)
    if not options.relax and True in model.integer.tobytes():
        count = int(np.count_nonzero(model.integer))
        raise ModelError(
            f"the model has {count} integer column{'s' * (count > 1)} and iipm solves linear programs only; "
            "use --relax (relax=True in Python) to solve the relaxation"
        )


class _Callback(Observer):
    def __init__(self, callback: Callable[[Iterate], object]) -> None:
        self._callback = callback

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        self._callback(iterate)
