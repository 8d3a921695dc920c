"""One run of the loop on a working problem, counted and reported."""

import math

from iipm_cli.driver.goals import Goal
from iipm_cli.driver.progress import IterationLimitReached, Progress
from iipm_cli.driver.working import Setup, Working
from iipm_cli.ipm import accuracy, tuning, xi
from iipm_cli.ipm._point import Point
from iipm_cli.ipm._vectors import size_of
from iipm_cli.ipm.loop import follow
from iipm_cli.ipm.rules import rule_for
from iipm_cli.ipm.stopping import Ending, Stopping
from iipm_cli.options import MOST_THREADS, Options, available_cores
from iipm_cli.result import Iterate, Observer, Start

AUXILIARY = Options()
"""Auxiliary problems are a means to a proof, so they take the default method, ξ and tolerance."""


class Runner:
    def __init__(
        self, options: Options, maximize: bool, observer: Observer | None, progress: Progress
    ) -> None:
        self.options, self.progress, self._observer = options, progress, observer
        self._sign = -1.0 if maximize else 1.0

    def prepare(self, goal: Goal, setup: Setup) -> Working:
        threads = min(self.options.threads or available_cores(), MOST_THREADS)
        working = Working(goal, setup, threads, self.progress)
        if not goal.auxiliary and (self.options.method == "theory" or self.options.tau):
            working.sizes = working.sizes.times(tuning.PROVEN_MARGIN)
        return working

    def run(self, working: Working, reason: str) -> Ending:
        """Run from the working problem's sizes, and leave larger ones there for a next run.

        The user's iteration limit ends the whole solve. The theorem's bound ends this run alone.
        """
        progress, form, goal = self.progress, working.form, working.goal
        options = AUXILIARY if goal.auxiliary else self.options
        fitted = xi.fit(form, working.sizes, working.setup.scale)
        point = Point(form, working.system, fitted if options.xi == "auto" else options.xi)
        rule = rule_for(options, point, progress.clock)
        rule.newton.factored, working.factored_for_start = working.factored_for_start, False
        accuracy.demand(rule.newton, options.eps * min(1.0, size_of(form.b) or 1.0))
        left = None if self.options.max_iter is None else self.options.max_iter - progress.iterations
        stopping = Stopping(rule, working, options.eps, options.method == "theory", left)

        if not goal.auxiliary:
            progress.restarts += not math.isnan(progress.xi)
            progress.xi, progress.bound = point.xi, stopping.bound
        if self._observer:
            self._observer.start(
                Start(
                    reason, point.m, point.n, point.xi, rule.theta, rule.tau, stopping.bound, goal.auxiliary
                )
            )
        ending = None
        try:
            ending = follow(point, rule, stopping, lambda point: self._report(point, working))
        finally:
            progress.charge("iterate")
            if not (goal.auxiliary or goal.findings.optimal):
                goal.findings.note_point(*working.restored(point.x, point.y))
        if ending is Ending.LIMIT and left is not None:
            raise IterationLimitReached
        if ending is not Ending.PROVED:
            working.sizes = xi.larger_sizes(point, form)
        return ending

    def _report(self, point: Point, working: Working) -> None:
        self.progress.iterations += point.theta > 0
        if self._observer is None:
            return
        sign = 1.0 if working.goal.auxiliary else self._sign
        iterate = Iterate(
            self.progress.iterations,
            point.mu,
            point.nu,
            point.delta,
            point.rb_norm,
            point.rc_norm,
            point.theta,
            sign * working.form.objective(point.primal_value),
            sign * working.form.objective(point.dual_value),
        )
        columns = working.goal.findings.problem.A.columns
        self._observer.iterate(iterate, lambda: working.restored(point.x, point.y)[0][:columns])
