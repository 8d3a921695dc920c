"""One run of the method on a prepared problem."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.finish.referee import Referee
from iipm_cli.ipm import tuning, xi
from iipm_cli.ipm._point import Point
from iipm_cli.ipm._refine import Refiner
from iipm_cli.ipm._vectors import size_of
from iipm_cli.ipm.accuracy import Accuracy
from iipm_cli.ipm.loop import follow
from iipm_cli.ipm.rules import rule_for
from iipm_cli.ipm.stopping import Ending, Stopping
from iipm_cli.options import Options
from iipm_cli.outcome import HALTS, Attempt, Finding, Outcome, Run, Task, halt_finding
from iipm_cli.proof.optimality import measure
from iipm_cli.result import Iterate, Start

if TYPE_CHECKING:
    from iipm_cli.driver.prepared import Prepared
    from iipm_cli.linalg._system import WeightedSystem

AUXILIARY = Options()
"""A run that is only a means to a proof takes the default method, ξ and tolerance."""

NEARLY_OPTIMAL = 0.1
"""At the theorem's bound, a point with a smaller error than this was held up by rounding alone."""

HOLDING = "The steps are short and ξ looks too small: for a while ν falls and μ stays, so that ξ grows."
WIDENING = "There may be no optimum: from here on, the iterates are rescaled so that a ray can show."
NEW_SYSTEM = (
    "The Cholesky factor has lost its accuracy: from here on, a basis preconditions the Newton system."
)


def run(
    attempt: Attempt, prepared: Prepared, task: Task, reason: str, sizes: xi.Sizes | None, *, auxiliary: bool
) -> Outcome:
    """Run from ξ(e, 0, e), with ξ from `sizes` or else estimated. The outcome is about `prepared.problem`."""
    options, progress = AUXILIARY if auxiliary else task.options, task.progress
    keeps_bound = options.method == "theory" or options.tau is not None
    task.begin("Factoring")
    refiner = Refiner(_first_system(prepared, task), progress.clock)
    refiner.drop_dependent_rows()
    if sizes is None:
        sizes = xi.estimated_sizes(prepared.form, refiner.system).times(
            tuning.PROVEN_MARGIN if keeps_bound else 1
        )
    form, fitted = xi.fit(prepared.form, sizes, prepared.scaled)
    point = Point(form, refiner.system, fitted if options.xi == "auto" else options.xi)
    referee = Referee(prepared, form, options.eps, progress)
    progress.charge("start")

    def replacement(point: Point) -> WeightedSystem | None:
        if max(referee.gap(point), point.nu) <= tuning.NEARLY_DONE:
            return None
        task.note(NEW_SYSTEM)
        return _without_factor(prepared, task)

    def report(point: Point) -> None:
        progress.iterations += point.theta > 0
        if task.observer:
            sign = -1.0 if task.maximize else 1.0
            objectives = (sign * form.objective(value) for value in (point.primal_value, point.dual_value))
            measures = point.mu, point.nu, point.delta, point.rb_norm, point.rc_norm, point.theta
            iterate = Iterate(progress.iterations, *measures, *objectives)
            task.observer.iterate(iterate, lambda: referee.restored(point)[0])

    accuracy = Accuracy(refiner, options.eps * min(1.0, size_of(form.b) or 1.0), replacement)
    may_widen = options.xi == "auto" and not keeps_bound
    growth = xi.Growth(point, lambda: task.note(HOLDING)) if may_widen else None
    rule = rule_for(options, point, accuracy, growth)
    left = None if task.options.max_iter is None else task.options.max_iter - progress.iterations
    stopping = Stopping(
        rule, referee, options.eps, left, absolute=options.method == "theory", may_widen=may_widen
    )
    start = Start(reason, point.m, point.n, point.xi, rule.theta, rule.tau, stopping.bound, auxiliary)
    halt = None
    try:
        if task.observer:
            task.observer.start(start)
        report(point)
        ending = follow(point, rule, stopping, report)
        if ending is Ending.OUTGROWN and may_widen:
            task.note(WIDENING)
            point = point.widened()
            ending = follow(point, rule_for(options, point, accuracy, None), stopping, report)
    except tuple(HALTS) as error:
        halt = halt_finding(error)
    progress.charge("iterate")

    reached = referee.point or measure(prepared.problem, *referee.restored(point))
    finding, larger = halt or referee.finding, None
    if not halt and ending is Ending.OUTGROWN:
        finding, larger = Finding.XI_TOO_SMALL, xi.larger_sizes(point, form)
    elif not halt and ending is Ending.LIMIT and left is not None:
        finding = Finding.ITERATION_LIMIT
    elif not halt and ending is Ending.LIMIT and not reached.error < NEARLY_OPTIMAL:
        finding = Finding.PAST_BOUND
    begun = None if auxiliary else Run(start.xi, start.bound, larger)
    reduced = referee.reduced(point) if finding in (Finding.OPTIMAL, Finding.UNPROVED) else None
    return Outcome(attempt, finding, reached, referee.ray, run=begun, reduced=reduced)


def _first_system(prepared: Prepared, task: Task) -> WeightedSystem:
    if prepared.analysis.fits:
        return prepared.analysis.system(task.progress.clock)
    task.note("No Cholesky factor fits in memory, so a basis preconditions the Newton system.")
    return _without_factor(prepared, task)


def _without_factor(prepared: Prepared, task: Task) -> WeightedSystem:
    from iipm_cli.linalg.iterative._preconditioned import PreconditionedSystem

    return PreconditionedSystem(prepared.form.A, task.progress.clock)
