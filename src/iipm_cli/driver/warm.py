"""Pivot from a start while that is likely to be cheaper than the iteration, and otherwise solve afresh."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.driver.report import result_of
from iipm_cli.driver.search import search
from iipm_cli.outcome import HALTS, Attempt, Outcome, halt_finding
from iipm_cli.proof._sums import crossed_bounds
from iipm_cli.start import DROPPED
from iipm_cli.vertex.solving import from_basis, from_point

if TYPE_CHECKING:
    from iipm_cli.outcome import Task
    from iipm_cli.result import Result
    from iipm_cli.start import WarmStart
    from iipm_cli.vertex.program import ScaledMatrix
    from iipm_cli.vertex.solving import Pivoted

LEAST_PIVOTS = 1000
"""A start may take this many pivots, and one more for each row, before a cold solve is the better bet."""


def search_from(
    start: WarmStart, task: Task, matrix: ScaledMatrix | None = None
) -> tuple[Result, Pivoted | None]:
    """Like `search`. `matrix` saves scaling the problem's matrix again."""
    first, fault = None, start.fault
    if not fault and not crossed_bounds(task.problem):
        try:
            first = _pivoted(start, task, matrix)
        except tuple(HALTS) as error:
            return result_of(task, [Outcome(Attempt.WARM, halt_finding(error))], None, None), None
    if first and first.status != "failed":
        return search(*task, first)
    if first:
        fault = f"it gave no verdict in {first.pivots:,} pivots"
    if not fault:
        return search(*task)
    note = f"{DROPPED}, as {fault}; this is a cold solve."
    task.note(note)
    result, last = search(*task)
    spent = first.pivots if first else 0
    return replace(result, message=f"{note} {result.message}", pivots=result.pivots + spent), last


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
