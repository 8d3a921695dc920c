"""Pivot from a basis or a vertex while that is likely to pay. From any other point, iterate."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.data.start import DROPPED, WarmStart, ending_of
from iipm_cli.data.text import counted
from iipm_cli.driver.allowance import allowances
from iipm_cli.driver.report import late_result, result_of
from iipm_cli.driver.search import search
from iipm_cli.finish.doubt import unless_refuted
from iipm_cli.finish.outcome import HALTS, Attempt, Given, Outcome, halt_finding
from iipm_cli.finish.pivoting import checked
from iipm_cli.proof._sums import crossed_bounds
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.vertex.program import Program, scaled
from iipm_cli.vertex.solving import on_basis, on_point

if TYPE_CHECKING:
    from iipm_cli.data.model import ModelData
    from iipm_cli.driver.checkpoints import Checkpoint
    from iipm_cli.finish.outcome import Task
    from iipm_cli.result import Result
    from iipm_cli.vertex.solving import Pivoted

SMALL = 200
"""With no more rows and columns than this together, pivots from any point are quicker than iterations."""
MOST_ROWS = 10_000
"""With more rows, finding the basis of a vertex can take longer than a cold solve."""
AT_BOUND = 1e-9
FAR = 0.1
"""An old optimum with a larger error is on many wrong bounds. Steps near it may be shorter than cold ones."""


class Memory:
    """Where a solve is to begin, and then where it ended, with the scaled matrix and the basis's factors."""

    def __init__(self, start: WarmStart | None = None, program: Program | None = None) -> None:
        self.start, self._program, self._has_paid = start, program, False
        self.may_pivot = True
        """Otherwise only the start's point is used, by the iteration."""
        self.announces = True
        """Whether the message and the log say that a start was dropped."""

    def search(
        self,
        task: Task,
        model: ModelData | None = None,
        checkpoint: Checkpoint | None = None,
        limited: bool = True,
    ) -> tuple[Result, Pivoted | None]:
        """Like `search`. `model` has the task's matrix, and may have scaled it already."""
        if self.start is None or task.given:
            result, last = search(task, checkpoint=checkpoint)
        else:
            result, last = self._search(self.start, task, model, checkpoint, limited)
        if last:
            if not (self.start and self.start.basis is last.basis):
                self.start, self._program = _ending(last), last.program
        elif result.status == "optimal":
            self.start = ending_of(result)
        elif not self.start or self.start.fault:
            self.start = ending_of(result) if result.status in ("infeasible", "unbounded") else None
        return result, last

    def pivot(self, task: Task, model: ModelData | None = None, limited: bool = True) -> Pivoted:
        """From the start's basis, or else its point. If `limited`, it fails once it is unlikely to pay."""
        assert self.start is not None
        (basis, x, y, _, _), problem, clock = self.start, task.problem, task.progress.clock
        # Pivots that an exception ends leave nothing to go on from.
        program, self._program = self._program, None
        task.begin("Pivoting from the start")
        try:
            if program and program.A is problem.A:
                program.pose(problem, clock)
            else:
                matrix = model._from_matrix(scaled) if model and not program else None
                program = Program(problem, clock, matrix, program)
            program.tableau.allow(allowances(task, self._has_paid) if limited else None)
            if basis is not None:
                pivoted = on_basis(program, basis)
            else:
                assert x is not None
                pivoted = on_point(program, x, np.zeros(problem.A.rows) if y is None else y)
        finally:
            task.progress.charge("crossover")
        program.tableau.allow(None)
        self._has_paid = pivoted.status != "failed"
        if self._has_paid:
            self.start, self._program = _ending(pivoted), program
        return pivoted

    def _search(
        self,
        start: WarmStart,
        task: Task,
        model: ModelData | None,
        checkpoint: Checkpoint | None,
        limited: bool,
    ) -> tuple[Result, Pivoted | None]:
        fault, spent, tolerance = start.fault, 0, task.options.tolerance
        if not fault and crossed_bounds(task.problem):
            return search(task, checkpoint=checkpoint)
        if not fault and (start.basis is None or not self.may_pivot):
            task, point = _near(task, start)
            if not (
                self.may_pivot and tolerance is None and point and _suits_pivots(point, start.y is not None)
            ):
                return search(task, checkpoint=checkpoint)
        elif not fault and tolerance is not None:
            fault = "it leads to pivots, which a tolerance rules out"
        if not fault:
            try:
                first = self.pivot(task, model, limited)
                outcome = None if first.status == "failed" else judged(task, first)
            except tuple(HALTS) as error:
                return result_of(task, [Outcome(Attempt.WARM, halt_finding(error))], None, None), None
            if outcome:
                late = late_result(task, outcome)
                return (late, outcome.pivoted) if late else search(task, outcome, checkpoint)
            fault, spent = f"it was far from a verdict after {counted(first.pivots, 'pivot')}", first.pivots
            del first
        note = f"{DROPPED}, as {fault}; this is a cold solve." if self.announces and not task.given else ""
        if note:
            task.note(note)
        result, last = search(task, checkpoint=checkpoint)
        vars(result).update(message=f"{note} {result.message}".lstrip(), pivots=result.pivots + spent)
        return result, last


def judged(task: Task, pivoted: Pivoted) -> Outcome:
    """What a start's pivots prove, by the check and the last test that every answer gets."""
    return unless_refuted(checked(Attempt.WARM, task, pivoted), task)


def _ending(pivoted: Pivoted) -> WarmStart:
    return WarmStart(pivoted.basis, pivoted.x, pivoted.y, "", True)


def _near(task: Task, start: WarmStart) -> tuple[Task, Evidence | None]:
    """The task of iterating from near the start's point, and that point."""
    if start.x is None:
        return task, None
    point = measure(task.problem, start.x, np.zeros(task.problem.A.rows) if start.y is None else start.y)
    if math.isfinite(point.error):
        task = task._replace(
            given=Given(point, start.y is not None, not start.was_optimal or point.error <= FAR)
        )
    return task, point


def _suits_pivots(point: Evidence, has_duals: bool) -> bool:
    """Whether the model is small, or the point is a vertex that the change has not left far behind."""
    problem = point.problem
    if problem.A.rows + problem.A.columns <= SMALL:
        return True
    if has_duals and point.gap > FAR:
        return False
    values = np.concatenate((point.x, point.activities))
    below = values - np.concatenate((problem.col_lower, problem.row_lower))
    above = np.concatenate((problem.col_upper, problem.row_upper)) - values
    free_at_zero = np.isinf(below) & np.isinf(above) & (values == 0)
    inside = (np.minimum(below, above) > AT_BOUND * (1 + abs(values))) & ~free_at_zero
    return problem.A.rows <= MOST_ROWS and int(np.count_nonzero(inside)) <= problem.A.rows
