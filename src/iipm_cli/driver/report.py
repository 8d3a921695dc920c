"""Put the history of a solve in the user's terms."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from iipm_cli.data._checks import signed
from iipm_cli.data.result import Status
from iipm_cli.driver.messages import message_of
from iipm_cli.finish.outcome import HALTS, VERDICTS, Attempt, Finding, Given, Outcome, Task, halt_finding
from iipm_cli.finish.plan import FINISHES
from iipm_cli.linalg.mumps import processes
from iipm_cli.machine.resources import peak_memory
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.tolerances import RESTORED
from iipm_cli.result import Result

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.data.progress import Progress
    from iipm_cli.problem import Basis
    from iipm_cli.vertex.solving import Pivoted

STATUSES: dict[Finding, Status] = {
    Finding.OPTIMAL: "optimal",
    Finding.INFEASIBLE: "infeasible",
    Finding.UNBOUNDED: "unbounded",
    Finding.PAST_BOUND: "iteration_limit",
    Finding.ITERATION_LIMIT: "iteration_limit",
    Finding.TIME_LIMIT: "time_limit",
    Finding.INTERRUPTED: "interrupted",
}


def best(history: Sequence[Outcome]) -> Outcome | None:
    """The last verdict, which is the most exact; or else the point with the least error."""
    for outcome in reversed(history):
        if outcome.finding in VERDICTS:
            return outcome
    reached = [(outcome.point.error, k) for k, outcome in enumerate(history) if outcome.point]
    return history[min(reached)[1]] if reached else None


def result_of(
    task: Task,
    history: Sequence[Outcome],
    outcome: Outcome | None,
    crossed: tuple[Literal["row", "column"], int] | None,
) -> Result:
    """`outcome` is the best of the history, which is empty if bounds cross."""
    problem, options, progress = task.problem, task.options, task.progress
    status = "infeasible" if crossed else _status(task, history, outcome)
    point = (outcome and outcome.point) or measure(
        problem, np.zeros(problem.A.columns), np.zeros(problem.A.rows)
    )
    if task.given and not (outcome and outcome.finding in VERDICTS):
        point = _no_worse(task.given, outcome and outcome.point)
    basis = outcome.basis if outcome and outcome.finding is Finding.OPTIMAL else None
    if outcome and outcome.pivoted and basis is not None and not outcome.exact:
        point = _tidied(point, outcome.pivoted)
    objective = {"infeasible": math.nan, "unbounded": -math.inf}.get(status, point.objective)
    runs = [past.run for past in history if past.run]
    fields = dict(
        _point_fields(task, point, objective),
        status=status,
        message=message_of(status, history, outcome, options, crossed),
        activities=point.activities,
        reduced_costs=0.0 - point.z if task.maximize else point.z,
        primal_residual=point.primal.relative,
        dual_residual=point.dual.relative,
        gap=point.gap,
        violation=point.primal.absolute,
        violated_row=point.primal.where if point.primal.where >= 0 else None,
        pivots=sum(past.pivots for past in history),
        method=options.method,
        xi=runs[-1].xi if runs else math.nan,
        maximize=task.maximize,
        solve_seconds=progress.clock.elapsed,
        phase_seconds=progress.seconds,
        restarts=max(len(runs) - 1, 0),
        iteration_bound=runs[-1].bound if runs else None,
        crossed=crossed,
        tolerance=options.tolerance,
    )
    if outcome and outcome.finding in VERDICTS:
        fields |= _evidence(task, history, outcome, point, basis)
    result = Result._of(fields)
    return (
        _with_ranges(task, result, outcome) if outcome and basis is not None and options.ranging else result
    )


def late_result(task: Task, outcome: Outcome) -> Result | None:
    """If a start's pivots proved an optimum, and no more is asked. A loop reads little, so the rest waits."""
    point, pivoted, options = outcome.point, outcome.pivoted, task.options
    if outcome.finding is not Finding.OPTIMAL or outcome.hair or options.exact or options.ranging:
        return None
    assert point is not None and pivoted is not None
    fields = _point_fields(task, point, pivoted.tidied(point.objective))
    fields["status"], fields["widened_rows"], fields["_basis"] = "optimal", (), pivoted.basis
    # The program goes on to other solves, and is too large to keep alive.
    fields["_rest"] = partial(_rest, task, point, outcome.pivots, pivoted[:6], pivoted[7:])
    return Result._of(fields)


def _rest(task: Task, point: Evidence, pivots: int, before: Any, after: Any) -> dict[str, Any]:
    from iipm_cli.vertex.solving import Pivoted

    vertex = Pivoted._make((*before, None, *after))
    kept = Outcome(Attempt.WARM, Finding.OPTIMAL, point, pivoted=vertex, pivots=pivots)
    return vars(result_of(task, [kept], kept, None)) | resources(task.progress)


def resources(progress: Progress) -> dict[str, Any]:
    """The fields on what the solve used."""
    return {
        "peak_memory_bytes": peak_memory(),
        "factor_nonzeros": progress.factor_nonzeros,
        "resumed_at": progress.resumed_at,
        "processes": processes(),
        "device": progress.device,
        "device_memory_bytes": progress.device_memory_bytes,
    }


def _point_fields(task: Task, point: Evidence, objective: float) -> dict[str, Any]:
    sign = -1.0 if task.maximize else 1.0
    return {
        "objective": sign * objective + 0.0,  # Adding zero turns −0.0 into 0.0.
        "x": signed(point.x, 1.0),
        "duals": signed(point.y, sign),
        "iterations": task.progress.iterations,
    }


def _no_worse(given: Given, reached: Evidence | None) -> Evidence:
    """A point without duals is judged by its rows, and then by its objective."""
    point = given.point
    if reached is None:
        return point
    if given.has_duals:
        return point if point.error < reached.error else reached
    if reached.primal.relative > max(point.primal.relative, RESTORED):
        return point
    return point if point.primal.relative <= RESTORED and point.objective < reached.objective else reached


def _status(task: Task, history: Sequence[Outcome], outcome: Outcome | None) -> Status:
    last = history[-1]
    if last.finding is Finding.INTERRUPTED:
        return "interrupted"
    # An exact answer that was asked for is not replaced by a rounded one.
    if outcome and outcome.finding in VERDICTS and (outcome.exact or not task.options.exact):
        return STATUSES[outcome.finding]
    if any(past.finding is Finding.PAST_BOUND for past in history):
        return "iteration_limit"
    return "stalled" if last.finding in VERDICTS else STATUSES.get(last.finding, "stalled")


def _evidence(
    task: Task, history: Sequence[Outcome], outcome: Outcome, point: Evidence, basis: Basis | None
) -> dict[str, Any]:
    """The fields that only a verdict has."""
    options = task.options
    fields: dict[str, Any] = {"certificate": outcome.ray}
    proof = next(past for past in history if past.finding is outcome.finding)
    proof = outcome if outcome.exact and not options.exact else proof
    if proof.attempt in FINISHES:
        fields["finished_by"] = "exact" if proof.exact else "pivots"
    elif options.tolerance is not None and outcome.finding is Finding.OPTIMAL:
        fields["finished_by"] = "tolerance"
    if outcome.hair and (outcome.exact or not point.primal.are_rounding()):
        fields |= {"widened_rows": tuple(sorted(outcome.hair.rows)), "widening": outcome.hair.needed}
    if basis is not None and (options.needs_basis or history[0].attempt is Attempt.WARM):
        fields["_basis"] = basis
    return fields | (outcome.fractions or {})


def _tidied(point: Evidence, pivoted: Pivoted) -> Evidence:
    """A vertex without the rounding of the check's own sums."""
    return point._replace(
        z=pivoted.z, activities=pivoted.activities, objective=pivoted.tidied(point.objective)
    )


def _with_ranges(task: Task, result: Result, outcome: Outcome) -> Result:
    from iipm_cli.analysis.ranging import with_exact_ranges, with_ranges
    from iipm_cli.proof.digits import minimizing

    assert outcome.basis is not None
    try:
        task.begin("Ranging")
        if outcome.pivoted:
            result = with_ranges(outcome.pivoted, result)
        else:
            digits = minimizing(task.digits, task.maximize)
            result = with_exact_ranges(task.problem, outcome.basis, digits, task.progress.clock, result)
    except tuple(HALTS) as error:
        halted = [outcome, Outcome(Attempt.PIVOT, halt_finding(error))]
        status: Status = "interrupted" if isinstance(error, KeyboardInterrupt) else "optimal"
        result = replace(
            result, status=status, message=message_of(status, halted, outcome, task.options, None)
        )
    task.progress.charge("crossover")
    return replace(result, solve_seconds=task.progress.clock.elapsed)
