"""Pivot from a basis or a vertex while that is likely to pay. From any other point, iterate."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.data.start import DROPPED
from iipm_cli.driver.report import result_of
from iipm_cli.driver.search import search
from iipm_cli.finish.outcome import HALTS, Attempt, Given, Outcome, halt_finding
from iipm_cli.proof._sums import crossed_bounds
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.vertex.solving import from_basis, from_point

if TYPE_CHECKING:
    from iipm_cli.data.start import WarmStart
    from iipm_cli.driver.checkpoints import Checkpoint
    from iipm_cli.finish.outcome import Task
    from iipm_cli.result import Result
    from iipm_cli.vertex.program import ScaledMatrix
    from iipm_cli.vertex.solving import Pivoted

LEAST_PIVOTS = 1000
"""A start may take this many pivots, and one more for each row, before a cold solve is the better bet."""
SMALL = 200
"""With no more rows and columns than this together, pivots from any point are quicker than iterations."""
MOST_ROWS = 10_000
"""With more rows, finding the basis of a vertex can take longer than a cold solve."""
AT_BOUND = 1e-9


def search_from(
    start: WarmStart, task: Task, matrix: ScaledMatrix | None = None, checkpoint: Checkpoint | None = None
) -> tuple[Result, Pivoted | None]:
    """Like `search`. `matrix` saves scaling the problem's matrix again."""
    first, fault = None, start.fault
    problem, tolerance = task.problem, task.options.tolerance
    if start.x is not None and not crossed_bounds(problem):
        y = np.zeros(problem.A.rows) if start.y is None else start.y
        point = measure(problem, start.x, y)
        if math.isfinite(point.error):
            task = task._replace(given=Given(point, start.y is not None))
        if tolerance is not None or not _suits_pivots(point):
            return search(task, checkpoint=checkpoint)
    elif tolerance is not None and not fault:
        fault = "it leads to pivots, which a tolerance rules out"
    if not fault and not crossed_bounds(task.problem):
        try:
            first = _pivoted(start, task, matrix)
        except tuple(HALTS) as error:
            return result_of(task, [Outcome(Attempt.WARM, halt_finding(error))], None, None), None
    if first and first.status != "failed":
        return search(task, first, checkpoint)
    if first:
        fault = f"it gave no verdict in {first.pivots:,} pivots"
    if not fault:
        return search(task, checkpoint=checkpoint)
    if first and task.given:
        result, last = search(task, checkpoint=checkpoint)
        return replace(result, pivots=result.pivots + first.pivots), last
    note = f"{DROPPED}, as {fault}; this is a cold solve."
    task.note(note)
    result, last = search(task, checkpoint=checkpoint)
    spent = first.pivots if first else 0
    return replace(result, message=f"{note} {result.message}", pivots=result.pivots + spent), last


def _suits_pivots(point: Evidence) -> bool:
    """Whether the model is small, or the point has no more variables off their bounds than a vertex."""
    problem = point.problem
    if problem.A.rows + problem.A.columns <= SMALL:
        return True
    values = np.concatenate((point.x, point.activities))
    below = values - np.concatenate((problem.col_lower, problem.row_lower))
    above = np.concatenate((problem.col_upper, problem.row_upper)) - values
    free_at_zero = np.isinf(below) & np.isinf(above) & (values == 0)
    inside = (np.minimum(below, above) > AT_BOUND * (1 + abs(values))) & ~free_at_zero
    return problem.A.rows <= MOST_ROWS and int(np.count_nonzero(inside)) <= problem.A.rows


def _pivoted(start: WarmStart, task: Task, matrix: ScaledMatrix | None) -> Pivoted | None:
    problem, clock = task.problem, task.progress.clock
    most = LEAST_PIVOTS + problem.A.rows
    task.begin("Pivoting from the start")
    try:
        if start.basis is not None:
            return from_basis(problem, start.basis, clock, most, matrix)
        assert start.x is not None
        return from_point(
            problem, start.x, np.zeros(problem.A.rows) if start.y is None else start.y, clock, most
        )
    finally:
        task.progress.charge("crossover")
