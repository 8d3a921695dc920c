"""The attempts that pivot in doubles: to finish what a run could not prove, or to give a vertex."""

from __future__ import annotations

import numpy as np

from iipm_cli.finish.hair import Hair, no_hair
from iipm_cli.finish.outcome import Attempt, Finding, Outcome, Task
from iipm_cli.problem import BASIC, Problem
from iipm_cli.proof.optimality import measure
from iipm_cli.proof.rays import farkas, improving, is_beyond_a_hair
from iipm_cli.vertex.solving import Pivoted, from_basis, from_point, from_vertex, tightened

PIVOTS_PER_VARIABLE = 5
"""From scratch, the simplex method needs a pivot or two for each row and column. This many is hopeless."""
MOST_WIDENINGS = 30
"""The most Farkas rays that one attempt answers by widening rows."""


def pivot(task: Task, last: Outcome) -> Outcome:
    """Cross over on the presolved problem first. The model's own turn comes if a basis or a ray is needed."""
    assert last.point is not None
    problem, eps, clock = task.problem, task.options.eps, task.progress.clock
    task.begin("Crossing over")
    if not last.reduced or last.reduced.presolved.problem.A[:2] == problem.A[:2]:
        return checked(
            Attempt.PIVOT, task, from_point(problem, last.point.x, last.point.y, clock, _most(problem))
        )
    presolved, x, y = last.reduced
    small = from_point(presolved.problem, x, y, clock, _most(presolved.problem))
    x, y, basic = presolved.restore_vertex(small.x, small.y, (small.basis == BASIC).view(np.int8))
    earlier_pivots, finished = small.pivots, small.status != "failed"
    if not task.options.needs_basis and measure(presolved.problem, small.x, small.y).is_optimal(eps):
        point = measure(problem, x, y)
        if point.is_optimal(eps, restored=True) and not last.refuted:
            return Outcome(Attempt.PIVOT, Finding.OPTIMAL, point, pivots=earlier_pivots)
    del small
    if finished:
        pivoted = from_vertex(problem, x, basic, clock, _most(problem))
    else:
        pivoted = from_point(problem, last.point.x, last.point.y, clock, _most(problem))
    outcome = checked(Attempt.PIVOT, task, pivoted)
    return outcome._replace(pivots=earlier_pivots + outcome.pivots)


def checked(attempt: Attempt, task: Task, pivoted: Pivoted) -> Outcome:
    """What the pivots prove, after more of them if their tolerances were too wide or rows must widen."""
    problem, clock = task.problem, task.progress.clock
    posed, hair, earlier_pivots, tight = problem, None, 0, False
    while True:
        outcome = _proved(attempt, task, posed, pivoted, hair, earlier_pivots + pivoted.pivots)
        if outcome.finding is not Finding.UNPROVED or pivoted.status == "failed":
            return outcome
        if pivoted.status != "infeasible":
            if tight:
                return outcome
            pivoted, tight = tightened(pivoted, clock, _most(problem)), True
            continue
        assert pivoted.ray is not None
        hair = None if task.options.exact else (hair or no_hair(problem)).after(pivoted.ray)
        if hair is None or hair.rounds > MOST_WIDENINGS:
            return outcome
        posed, earlier_pivots, tight = hair.widened, outcome.pivots, False
        pivoted = from_basis(posed, pivoted.basis, clock, _most(problem))


def _proved(
    attempt: Attempt, task: Task, posed: Problem, pivoted: Pivoted, hair: Hair | None, pivots: int
) -> Outcome:
    """`posed` is the task's problem, widened by `hair`."""
    problem, finding, ray = task.problem, Finding.UNPROVED, pivoted.ray
    point = measure(posed, pivoted.x, pivoted.y)
    if pivoted.status == "optimal" and point.is_optimal(task.options.eps):
        finding = Finding.OPTIMAL
    elif pivoted.status == "unbounded" and ray is not None and point.primal.are_rounding():
        if (ray := improving(problem, ray, strict=True)) is not None:
            finding = Finding.UNBOUNDED
    elif pivoted.status == "infeasible" and ray is not None:
        ray = farkas(problem, ray, strict=True)
        if ray is not None and is_beyond_a_hair(problem, ray):
            finding, hair = Finding.INFEASIBLE, None
    if posed is not problem:
        point = measure(problem, pivoted.x, pivoted.y)
    ray = None if finding is Finding.UNPROVED else ray
    return Outcome(
        attempt,
        finding,
        point,
        ray,
        None if hair and hair.is_rounding else hair,
        pivoted=pivoted,
        pivots=pivots,
        widened=posed is not problem,
    )


def _most(problem: Problem) -> int:
    return PIVOTS_PER_VARIABLE * (problem.A.rows + problem.A.columns + 100)
