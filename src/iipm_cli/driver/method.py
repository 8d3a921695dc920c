"""One run of the method on a prepared problem: the loop's steps, with the finish's checks between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from iipm_cli.finish.referee import Referee
from iipm_cli.finish.schedule import CHECKS, Move, Standing, next_move
from iipm_cli.ipm import xi
from iipm_cli.ipm.loop import Loop
from iipm_cli.ipm.weights import path_weights
from iipm_cli.kkt._point import Point
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.kkt.choice import Choice
from iipm_cli.linalg._vectors import size_of
from iipm_cli.options import Options
from iipm_cli.outcome import HALTS, Attempt, Finding, Outcome, Run, Task, halt_finding
from iipm_cli.proof.optimality import measure
from iipm_cli.result import Iterate, Start

if TYPE_CHECKING:
    from iipm_cli.driver.prepared import Prepared

AUXILIARY = Options()
"""A run that is only a means to a proof takes the default method, ξ and tolerance."""

NEARLY_OPTIMAL = 0.1
"""At the theorem's bound, a point with a smaller error than this was held up by rounding alone."""


def run(
    attempt: Attempt, prepared: Prepared, task: Task, reason: str, sizes: xi.Sizes | None, *, auxiliary: bool
) -> Outcome:
    """Run from ξ(e, 0, e), with ξ from `sizes` or else estimated. The outcome is about `prepared.problem`."""
    running = _Running(prepared, task, AUXILIARY if auxiliary else task.options, sizes)
    loop, referee = running.loop, running.referee
    point, rule = loop.point, loop.rule
    start = Start(reason, point.m, point.n, point.xi, rule.theta, rule.tau, loop.bound, auxiliary)
    del point, rule
    try:
        if task.observer:
            task.observer.start(start)
        last, finding = running.follow(), referee.finding
    except tuple(HALTS) as error:
        last, finding = None, halt_finding(error)
    task.progress.charge("iterate")

    reached, larger = referee.point or measure(prepared.problem, *referee.restored(loop.point)), None
    if last is Move.OUTGROWN:
        finding, larger = Finding.XI_TOO_SMALL, xi.larger_sizes(loop.point, running.form)
    elif last is Move.LIMIT and task.options.max_iter is not None:
        finding = Finding.ITERATION_LIMIT
    elif last is Move.LIMIT and not reached.error < NEARLY_OPTIMAL:
        finding = Finding.PAST_BOUND
    begun = None if auxiliary else Run(start.xi, start.bound, larger)
    reduced = referee.reduced(loop.point) if finding in (Finding.OPTIMAL, Finding.UNPROVED) else None
    return Outcome(attempt, finding, reached, referee.ray, run=begun, reduced=reduced)


class _Running:
    def __init__(self, prepared: Prepared, task: Task, options: Options, sizes: xi.Sizes | None) -> None:
        self._task, self._options, progress = task, options, task.progress
        task.begin("Factoring")
        choice = Choice(prepared.analysis, progress.clock, task.note)
        solver = choice.first()
        weights = path_weights(prepared.form) if options.method == "arc" and options.xi == "auto" else None
        if sizes is None:
            sizes = xi.estimated_sizes(prepared.form, solver.system)
            sizes = sizes.times(xi.PROVEN_MARGIN if options.keeps_bound else 1)
            sizes = sizes if weights is None else sizes._replace(x=xi.LINKED_MARGIN * sizes.x)
        self.form, fitted = xi.fit(prepared.form, sizes, prepared.scaled)
        self.referee = referee = Referee(prepared, self.form, choice, options, progress)
        tolerance = options.eps * min(1.0, size_of(self.form.b) or 1.0)
        accuracy = Accuracy(tolerance, lambda point: choice.replacement(referee.gap(point)))
        start = Point(self.form, solver, fitted if options.xi == "auto" else options.xi, False, weights)
        self.loop = Loop(start, options, accuracy, task.note)
        self._failed_gap = math.inf
        progress.charge("start")

    def follow(self) -> Move:
        """Returns the move that ended the run."""
        loop = self.loop
        self._report()
        while (move := self._judge()) in (Move.STEP, Move.EMBED):
            if move is Move.EMBED:
                loop.embed()
            if loop.step():
                self._task.progress.iterations += 1
                self._report()
        return move

    def _judge(self) -> Move:
        """Make the checks that are due at this point, until one passes or another move is next."""
        loop, referee, options = self.loop, self.referee, self._options
        point, absolute, most = loop.point, options.method == "theory", self._task.options.max_iter
        if most is None:
            at_limit = absolute and loop.bound is not None and loop.watch.steps >= loop.bound
        else:
            at_limit = self._task.progress.iterations >= most
        gap = max(point.complementarity, point.rb_norm, point.rc_norm) if absolute else referee.gap(point)
        at = Standing(
            gap if point.n else 0, point.theta, loop.signs, at_limit, loop.may_embed, self._failed_gap
        )
        while (move := next_move(at, options)) in CHECKS:
            if referee.accepts(move, loop):
                break
            at = at.after_failed(move)
        self._failed_gap = at.failed_gap
        return move

    def _report(self) -> None:
        task, point = self._task, self.loop.point
        if task.observer:
            sign = -1.0 if task.maximize else 1.0
            values = point.primal_value, point.dual_value
            measures = point.mu, point.nu, point.delta, point.rb_norm, point.rc_norm, point.theta
            objectives = (sign * self.form.objective(value) for value in values)
            iterate = Iterate(task.progress.iterations, *measures, *objectives)
            task.observer.iterate(iterate, lambda: self.referee.restored(point)[0])
