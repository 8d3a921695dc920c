"""One run of the method on a prepared problem: the loop's steps, with the finish's checks between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.data.observer import Iterate, Start
from iipm_cli.driver import details
from iipm_cli.errors import DeviceError
from iipm_cli.finish.outcome import HALTS, Attempt, Finding, Given, Outcome, Run, Task, halt_finding
from iipm_cli.finish.referee import Referee
from iipm_cli.finish.schedule import CHECKS, Move, Standing, is_far, next_move
from iipm_cli.ipm import xi
from iipm_cli.ipm.loop import Loop
from iipm_cli.ipm.rules import largest_theta
from iipm_cli.ipm.watch import NO_SIGNS
from iipm_cli.ipm.weights import path_weights
from iipm_cli.kkt._point import Point
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.kkt.choice import Choice
from iipm_cli.linalg._vectors import size_of
from iipm_cli.options import Options
from iipm_cli.proof.optimality import measure

if TYPE_CHECKING:
    from iipm_cli.driver.checkpoints import Checkpoint, Pause
    from iipm_cli.driver.prepared import Prepared
    from iipm_cli.kkt._solver import Solver
    from iipm_cli.problem import Floats

AUXILIARY = Options()
"""A run that is only a means to a proof takes the default method, ξ and tolerance."""

NEARLY_OPTIMAL = 0.1
"""At the theorem's bound, a point with a smaller error than this was held up by rounding alone."""

SECONDS_BETWEEN_COPIES = 2.0
"""A run on a card copies its point to the host this often, to have one if the card fails."""

FROM_POINT = "Beginning near the given point."
COLD = "The given point is of no help to the iteration, which starts from ξ(e, 0, e)."
ONWARD = (Move.STEP, Move.EMBED)


class Origin(NamedTuple):
    """Why and where a run begins: where it paused, or else near a given point, or else at ξ(e, 0, e)."""

    reason: str
    sizes: xi.Sizes | None
    """For ξ, which is otherwise estimated."""
    pause: Pause | None
    given: Given | None


def run(
    attempt: Attempt,
    prepared: Prepared,
    task: Task,
    origin: Origin,
    checkpoint: Checkpoint | None,
    *,
    auxiliary: bool,
) -> Outcome:
    """The outcome is about `prepared.reduction.problem`."""
    running = _Running(prepared, task, AUXILIARY if auxiliary else task.options, origin, checkpoint)
    loop, referee = running.loop, running.referee
    point, rule = loop.point, loop.rule
    start = Start(
        origin.reason, point.m, point.n, loop.watch.first_xi, rule.theta, rule.tau, loop.bound, auxiliary
    )
    del loop, point, rule
    cause = ""
    try:
        if task.observer:
            task.observer.start(start)
        last, finding = running.follow(), referee.finding
        task.progress.charge("iterate")
        if checkpoint:
            checkpoint.save()
    except tuple(HALTS) as error:
        last, finding, cause = None, halt_finding(error), str(error)
    task.progress.charge("iterate")

    loop, larger = running.loop, None
    if (peak := loop.point.device.peak_bytes) is not None:
        task.progress.device_memory_bytes = max(task.progress.device_memory_bytes or 0, peak)
    reached = referee.point or measure(prepared.reduction.problem, *referee.restored(*running.last_point()))
    most_theta = None
    if last is Move.OUTGROWN and start.theta and start.tau:
        most_theta = largest_theta(start.n, start.tau)
    if most_theta is not None and start.theta and start.theta > most_theta:
        finding = Finding.THETA_TOO_LARGE
    elif last is Move.OUTGROWN:
        finding, larger = Finding.XI_TOO_SMALL, xi.larger_sizes(loop.point, running.form)
    elif last is Move.LIMIT and task.options.max_iter is not None:
        finding = Finding.ITERATION_LIMIT
    elif last is Move.LIMIT and not reached.error < NEARLY_OPTIMAL:
        finding = Finding.PAST_BOUND
    begun = None if auxiliary else Run(start.xi, start.bound, larger, most_theta)
    reduced = referee.reduced(running.last_point) if finding in (Finding.OPTIMAL, Finding.UNPROVED) else None
    return Outcome(attempt, finding, reached, referee.ray, run=begun, cause=cause, reduced=reduced)


class _Running:
    def __init__(
        self, prepared: Prepared, task: Task, options: Options, origin: Origin, checkpoint: Checkpoint | None
    ) -> None:
        self._checkpoint = checkpoint
        self._prepared, self._task, self._options, progress = prepared, task, options, task.progress
        task.begin("Factoring")
        choice = Choice(prepared.analysis, progress.clock, task.note)
        solver = choice.first()
        self._first_system, device = solver.system.form, solver.system.device
        progress.device = progress.device if device.is_host else device.name
        self._saved: tuple[Floats, Floats] | None = None
        self._save_due = math.inf if device.is_host else progress.clock.elapsed + SECONDS_BETWEEN_COPIES
        progress.factor_nonzeros = max(progress.factor_nonzeros, solver.system.factor_nonzeros)
        task.detail(lambda: details.of_factor(solver.system))
        flexible = options.method == "arc" and options.xi == "auto"
        self._weights = weights = path_weights(prepared.form) if flexible else None
        self._digest = checkpoint.form_digest(prepared.form, weights) if checkpoint else ""
        pause = origin.pause if origin.pause and origin.pause.form == self._digest else None
        if (sizes := pause.sizes if pause else origin.sizes) is None:
            sizes = xi.estimated_sizes(prepared.form, solver.system)
            sizes = sizes.times(xi.PROVEN_MARGIN if options.keeps_bound else 1)
            sizes = sizes if weights is None else sizes._replace(x=xi.LINKED_MARGIN * sizes.x)
        self.form, fitted = xi.fit(prepared.form, sizes, prepared.scaled)
        self._sizes, self._xi = sizes, fitted if options.xi == "auto" else options.xi
        self.referee = referee = Referee(prepared.reduction, self.form, choice, options, progress)
        tolerance = options.eps * min(1.0, size_of(self.form.b) or 1.0)
        self._accuracy = Accuracy(tolerance, lambda point: choice.replacement(point, referee.gap(point)))
        self._start_cold(solver)
        self._resumed = pause.move if pause and self._resume(pause, choice) else None
        if origin.given and not self._resumed:
            self._on_trial = flexible and self._move_near(origin.given)
            task.note(FROM_POINT if self._on_trial else COLD)
        progress.charge("start")

    def follow(self) -> Move:
        """Returns the move that ended the run."""
        task = self._task
        self._report()
        move = self._resumed or self._judge()
        if (
            self._resumed
            and task.options.max_iter is not None
            and task.progress.iterations >= task.options.max_iter
        ):
            return Move.LIMIT
        while move in ONWARD:
            if move is Move.EMBED:
                self.loop.embed()
            if self.loop.step():
                task.progress.iterations += 1
                self._report()
            if self._on_trial and self._is_held_up():
                task.note(COLD)
                self.loop.rest()
                self._start_cold(self.loop.point.solver)
                self._report()
            if self._save_due < math.inf and task.progress.clock.elapsed >= self._save_due:
                self._saved = self.loop.point.x, self.loop.point.y
                self._save_due = task.progress.clock.elapsed + SECONDS_BETWEEN_COPIES
            move = self._judge()
        return move

    def last_point(self) -> tuple[Floats, Floats]:
        """x and y of the form. A card that has failed may no longer give them."""
        point = self.loop.point
        try:
            return point.x, point.y
        except DeviceError:
            return self._saved or (np.full(point.n, self._xi), np.zeros(point.m))

    def _start_cold(self, solver: Solver) -> None:
        start = Point(self.form, solver, self._xi, False, self._weights)
        self.loop = Loop(start, self._options, self._accuracy, self._task.note)
        self._failed_gap, self._on_trial = math.inf, False

    def _resume(self, pause: Pause, choice: Choice) -> bool:
        """False if the state has a layout that this loop does not know."""
        solver, numbers = self.loop.point.solver, pause.state.numbers
        if pause.replaced and self._first_system != "basis":
            solver.use(choice.without_factor(solver.system))
        if numbers.get("system") != solver.system.form:
            numbers = numbers | {"regularisation": solver.regularisation}
        try:
            self.loop.restore(pause.state._replace(numbers=numbers))
        except (KeyError, TypeError, ValueError):
            self._start_cold(solver)
            return False
        self._failed_gap, self._on_trial = pause.failed_gap, pause.on_trial
        return True

    def _move_near(self, given: Given) -> bool:
        from iipm_cli.ipm.near import move_near
        from iipm_cli.prepare._forward import carry_forward

        x, y, presolved = given.point.x, given.point.y, self._prepared.reduction.presolved
        return move_near(self.loop, self.form, *(carry_forward(presolved, x, y) if presolved else (x, y)))

    def _is_held_up(self) -> bool:
        from iipm_cli.ipm.near import is_held_up

        return is_held_up(self.loop)

    def _judge(self) -> Move:
        """Make the checks that are due at this point, until one passes or another move is next."""
        loop, referee, options = self.loop, self.referee, self._options
        point, absolute, most = loop.point, options.method == "theory", self._task.options.max_iter
        if most is None:
            at_limit = absolute and loop.limit is not None and loop.watch.steps >= loop.limit
        else:
            at_limit = self._task.progress.iterations >= most
        gap = max(point.complementarity, point.rb_norm, point.rc_norm) if absolute else referee.gap(point)
        quiet = loop.signs is NO_SIGNS and self._failed_gap == math.inf and not (at_limit or self._checkpoint)
        if quiet and point.n and is_far(gap, point.theta, options):
            return Move.STEP
        at = Standing(
            gap if point.n else 0, point.theta, loop.signs, at_limit, loop.may_embed, self._failed_gap
        )
        while (move := next_move(at, options)) in CHECKS:
            if referee.accepts(move, loop):
                break
            at = at.after_failed(move)
        self._failed_gap = at.failed_gap
        if self._checkpoint:
            # Under a higher limit, this run would go on from here.
            self._hold(move if most is None else next_move(at._replace(at_limit=False), options))
        return move

    def _hold(self, move: Move) -> None:
        from iipm_cli.driver.checkpoints import Pause

        if self._checkpoint and move in ONWARD:
            state, prepared, form = self.loop.state(), self._prepared, self.form
            self._saved = state.x, state.y
            replaced = state.numbers["system"] != self._first_system
            pause = Pause(state, move, self._failed_gap, self._sizes, self._digest, replaced, self._on_trial)
            self._checkpoint.hold(
                pause, lambda x, y: prepared.reduction.restored(form.values(x), form.duals(y))
            )

    def _report(self) -> None:
        task, point = self._task, self.loop.point
        if task.observer:
            sign = -1.0 if task.maximize else 1.0
            values = point.primal_value, point.dual_value
            measures = point.mu, point.nu, point.delta, point.rb_norm, point.rc_norm, point.theta
            objectives = (sign * self.form.objective(value) for value in values)
            iterate = Iterate(task.progress.iterations, *measures, *objectives)
            iterate._point, iterate._replaced_pivots = point, point.solver.system.replaced_pivots
            try:
                task.observer.iterate(iterate, lambda: self.referee.restored(point.x, point.y)[0])
            finally:
                del iterate._point
