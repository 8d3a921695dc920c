"""Save a solve between two steps, and go on from there."""

from __future__ import annotations

import math
import os
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from iipm_cli import __version__
from iipm_cli.errors import OptionError
from iipm_cli.finish.outcome import Attempt, Finding, Given, Outcome, Run
from iipm_cli.finish.schedule import Move
from iipm_cli.formats import checkpoint
from iipm_cli.formats.atomic import check_writable
from iipm_cli.ipm.loop import State
from iipm_cli.ipm.xi import Sizes
from iipm_cli.proof.optimality import measure

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from iipm_cli.data.progress import Records
    from iipm_cli.finish.outcome import Task
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Floats, Problem

USUAL_SECONDS = 60.0
LEAST_WAIT = 60.0
"""Without a given interval, a run goes on for at least this multiple of the time that its last save took."""
SETTINGS = ("method", "xi", "theta", "tau", "presolve", "scale")
"""The options that a state belongs to. The others only say when to stop, or who does the arithmetic."""
BOUNDS = ("row_lower", "row_upper", "col_lower", "col_upper")
UNREADABLE = (AttributeError, KeyError, TypeError, ValueError)
"""What reading the `run` of another release may raise."""


class Pause(NamedTuple):
    """A run whose checks at a point are done, and whose next move is a step."""

    state: State
    move: Move
    failed_gap: float
    sizes: Sizes
    form: str
    """A digest of the working problem."""
    replaced: bool
    """Whether the factor has given way to a basis."""
    on_trial: bool
    """Whether the run began at a given point, which it may yet give up."""


class Search(NamedTuple):
    """The attempt at hand, those before it, and the problem with the far bounds that they put back."""

    attempt: Attempt
    history: Sequence[Outcome]
    relaxed: Problem | None


class Resumed(NamedTuple):
    search: Search
    pause: Pause


class _Held(NamedTuple):
    iterations: int
    search: Search
    pause: Pause
    restored: Callable[[Floats, Floats], tuple[Floats, Floats]]


class Checkpoint:
    """Reads the file, if there is one. Raises OSError, and leaves it alone, if it is not for this problem."""

    def __init__(self, records: Records, task: Task) -> None:
        path, every = records.checkpoint, records.checkpoint_every
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"checkpoint is {path!r}; give the path of a file")
        if every is not None and not (isinstance(every, Real) and every >= 0):
            raise OptionError(f"checkpoint_every is {every!r}; give a number of at least 0")
        self.path, self._every, self._warn = os.fspath(path), every, records.warn
        self._problem, self._progress = task.problem, task.progress
        self._model = checkpoint.model_digest(task.problem)
        self._settings = [__version__, *(str(getattr(task.options, name)) for name in SETTINGS)]
        if task.options.direction != "paper":
            self._settings.append(task.options.direction_name)
        self._due = USUAL_SECONDS if every is None else every
        self._held: _Held | None = None
        self._failing = False
        self.search: Search | None = None
        """Set before each run."""
        self.given: Given | None = None
        """The stored point, in the model's own terms."""
        self._resumed: Resumed | None = None
        stored = checkpoint.read(path, self._model)
        check_writable(path, protect=[] if records.log is None else [records.log])
        if stored:
            self._load(*stored)
        task.progress.charge("checkpoint")

    @staticmethod
    def form_digest(form: StandardForm, weights: Floats | None) -> str:
        return checkpoint.digest([*form.A[2:], form.b, form.c, *([] if weights is None else [weights])])

    def take_resumed(self) -> Resumed | None:
        """The stored run, if this release made it with these options. It is handed out once, to free it."""
        resumed, self._resumed = self._resumed, None
        return resumed

    def hold(self, pause: Pause, restored: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> None:
        """Keep the state, as the next step may be cut short. Save it if that is due."""
        assert self.search is not None
        progress = self._progress
        progress.charge("iterate")
        self._held = _Held(progress.iterations, self.search, pause, restored)
        if progress.clock.elapsed >= self._due:
            self.save()

    def save(self) -> None:
        """Write what is held, unless that has been done. A failure costs a warning."""
        if self._held is None:
            return
        clock = self._progress.clock
        began = clock.elapsed
        try:
            checkpoint.check_replaceable(self.path, self._model)
            checkpoint.write(self.path, self._contents(self._held))
            self._held, self._failing = None, False
        except (OSError, MemoryError) as error:
            if not self._failing:
                reason = error if isinstance(error, OSError) else f"{self.path}: no memory to write it"
                self._warn(f"{reason}. The solve goes on, and will try to save again")
            self._failing = True
        now = clock.elapsed
        self._due = now + (
            max(USUAL_SECONDS, LEAST_WAIT * (now - began)) if self._every is None else self._every
        )
        self._progress.charge("checkpoint")

    def end_run(self) -> None:
        """Save, and let go of the run."""
        self.save()
        self._held = self.search = None

    def _contents(self, held: _Held) -> checkpoint.Contents:
        search, pause, state = held.search, held.pause, held.pause.state
        arrays = dict(zip("xy", held.restored(state.x, state.y), strict=True))
        arrays |= {"run.x": state.x, "run.y": state.y, "run.s": state.s}
        if search.relaxed:
            arrays |= {f"run.{name}": getattr(search.relaxed, name) for name in BOUNDS}
        for k, past in enumerate(search.history):
            if past.point:
                arrays |= {f"run.{k}.x": past.point.x, f"run.{k}.y": past.point.y}
            if past.ray is not None:
                arrays[f"run.{k}.ray"] = past.ray
        run = {
            "settings": self._settings,
            "attempt": search.attempt.name,
            "history": [
                [past.attempt.name, past.finding.name, past.run, past.pivots] for past in search.history
            ],
            "pause": {**pause._asdict(), "state": state.numbers, "move": pause.move.name},
        }
        return checkpoint.Contents({"model": self._model, "iterations": held.iterations, "run": run}, arrays)

    def _load(self, fields: dict[str, Any], arrays: Mapping[str, Floats]) -> None:
        A, iterations = self._problem.A, fields.get("iterations")
        lengths = [len(arrays[name]) if name in arrays else math.nan for name in "xy"]
        if not (isinstance(iterations, int) and iterations >= 0 and lengths == [A.columns, A.rows]):
            raise checkpoint.damaged(self.path)
        self._progress.iterations = self._progress.resumed_at = iterations
        self.given = Given(measure(self._problem, arrays["x"], arrays["y"]), True)
        try:
            self._resumed = self._run_of(fields["run"], arrays)
        except UNREADABLE:
            self._resumed = None

    def _run_of(self, run: dict[str, Any], arrays: Mapping[str, Floats]) -> Resumed | None:
        if run["settings"] != self._settings:
            return None
        history, problem, saved = [], self._problem, run["pause"]
        for k, (attempt, finding, begun, pivots) in enumerate(run["history"]):
            x, y, ray = (arrays.get(f"run.{k}.{name}") for name in ("x", "y", "ray"))
            point = None if x is None or y is None else measure(problem, x, y)
            begun = begun and Run(begun[0], begun[1], begun[2] and Sizes(*begun[2]), *begun[3:])
            history.append(Outcome(Attempt[attempt], Finding[finding], point, ray, run=begun, pivots=pivots))
        relaxed = None
        if f"run.{BOUNDS[0]}" in arrays:
            bounds: dict[str, Any] = {name: arrays[f"run.{name}"] for name in BOUNDS}
            relaxed = problem._replace(**bounds)
        state = State(arrays["run.x"], arrays["run.y"], arrays["run.s"], saved["state"])
        pause = Pause(
            **saved | {"state": state, "move": Move[saved["move"]], "sizes": Sizes(*saved["sizes"])}
        )
        return Resumed(Search(Attempt[run["attempt"]], history, relaxed), pause)
