"""The attempts that run the method: which problem each is on, and what its outcome says of the model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.driver.method import Origin, run
from iipm_cli.driver.plan import is_diagnosing
from iipm_cli.driver.prepared import Prepared, prepare
from iipm_cli.finish.outcome import Attempt, Finding, Outcome, Task
from iipm_cli.prepare.far_bounds import with_bounds_reached, without_far_bounds
from iipm_cli.proof.fading import faded_optimum
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.rays import improving, is_beyond_a_hair

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.driver.checkpoints import Checkpoint, Pause
    from iipm_cli.problem import Problem

REASONS = {
    Attempt.RUN: "",
    Attempt.WITH_BOUNDS: "Very large bounds were left out and turn out to matter; putting them back.",
    Attempt.RESTART: "The model has an optimum, but ξ was too small; restarting with a larger one.",
    Attempt.DIAGNOSE: "ξ is too small, or there is no optimum; finding out which, by the default method.",
    Attempt.FIND_POINT: "The objective improves without end along a ray; looking for a feasible point.",
}
THETA_REASON = "θ is too large to keep δ(v) ≤ τ; looking for a verdict by the default method."

FAR_ALONG_RAY = 1e30
"""This multiple of a ray passes every bound that it ever would."""


class Runs:
    """Keeps the latest prepared problem, for any attempt that needs the same one."""

    def __init__(self, task: Task, checkpoint: Checkpoint | None) -> None:
        self.checkpoint = checkpoint
        self._task, options = task, task.options
        usual = options.method != "theory"
        self._presolving = usual if options.presolve is None else bool(options.presolve)
        self._scaling = usual if options.scale is None else bool(options.scale)
        self._relaxed: Problem | None = None
        self._prepared: Prepared | None = None
        self._pause: Pause | None = None
        self._given = task.given if task.given and task.given.is_near else None

    @property
    def resumes(self) -> bool:
        return self._pause is not None

    def first(self, history: list[Outcome]) -> Attempt:
        """The attempt to begin with. A checkpoint's earlier ones are added to the history."""
        if not (self.checkpoint and (resumed := self.checkpoint.take_resumed())):
            return Attempt.RUN
        history += resumed.search.history
        self._relaxed, self._pause = resumed.search.relaxed, resumed.pause
        return resumed.search.attempt

    def make(self, attempt: Attempt, history: Sequence[Outcome]) -> Outcome:
        if (given := self._given) and not self._pause and self._is_proved(given.point):
            self._given = None
            return Outcome(attempt, Finding.OPTIMAL, given.point)
        task, problem = self._task, self._problem(attempt, history)
        auxiliary = attempt is Attempt.FIND_POINT or is_diagnosing(history, attempt)
        presolving, scaling = self._presolving, self._scaling or auxiliary
        if not (
            self._prepared
            and self._prepared.reduction.problem is problem
            and self._prepared.scaled == scaling
        ):
            self._prepared = None  # Frees the last analysis before the next is made.
            self._prepared = prepare(problem, task, presolving=presolving, scaling=scaling)
        if self.checkpoint:
            from iipm_cli.driver.checkpoints import Search

            put_back = any(past.finding is Finding.FAR_BOUND for past in history)
            self.checkpoint.search = Search(attempt, tuple(history), self._relaxed if put_back else None)
        sizes = None
        if attempt is Attempt.RESTART:
            sizes = next(past.run.sizes for past in reversed(history) if past.run and past.run.sizes)
        reason = (
            THETA_REASON if history and history[-1].finding is Finding.THETA_TOO_LARGE else REASONS[attempt]
        )
        origin = Origin(reason, sizes, self._pause, None if auxiliary else self._given)
        self._pause = self._given = None
        outcome = run(attempt, self._prepared, task, origin, self.checkpoint, auxiliary=auxiliary)
        unproved = outcome.finding is Finding.UNPROVED and task.options.tolerance is None
        if unproved and outcome.point and (faded := faded_optimum(outcome.point, task.options.eps)):
            outcome = outcome._replace(finding=Finding.OPTIMAL, point=faded)
        if attempt is Attempt.FIND_POINT and outcome.finding is Finding.OPTIMAL:
            outcome = outcome._replace(finding=Finding.UNBOUNDED, ray=history[-1].ray)
        if attempt is Attempt.FIND_POINT:
            outcome = outcome._replace(reduced=None)
        return self._on_the_model(outcome, problem, history)

    def _problem(self, attempt: Attempt, history: Sequence[Outcome]) -> Problem:
        problem = self._task.problem
        if attempt is Attempt.FIND_POINT:
            return problem._replace(c=np.zeros(len(problem.c)), offset=0.0)
        if self._relaxed is None:
            far_matter = not self._scaling and self._task.options.xi != "auto"
            self._relaxed = problem if far_matter else without_far_bounds(problem)
        return self._relaxed

    def _is_proved(self, point: Evidence) -> bool:
        eps, tolerance = self._task.options.eps, self._task.options.tolerance
        return point.is_optimal(eps) if tolerance is None else point.is_within(tolerance)

    def _holds(self, point: Evidence) -> bool:
        eps, tolerance = self._task.options.eps, self._task.options.tolerance
        return point.is_optimal(eps, restored=True) if tolerance is None else point.is_within(tolerance)

    def _on_the_model(self, outcome: Outcome, solved: Problem, history: Sequence[Outcome]) -> Outcome:
        problem, found, ray = self._task.problem, outcome.point, outcome.ray
        assert found is not None
        if solved is not problem:
            outcome = outcome._replace(point=(point := measure(problem, found.x, found.y)))
            if outcome.finding is Finding.RAY and ray is not None and improving(problem, ray) is None:
                found = measure(solved, found.x + FAR_ALONG_RAY * ray, found.y)
            elif outcome.finding is not Finding.OPTIMAL or self._holds(point):
                found = None
            if found:
                again = any(past.attempt is Attempt.WITH_BOUNDS for past in history)
                self._relaxed = (
                    problem if again else with_bounds_reached(solved, problem, found.x, found.activities)
                )
                return outcome._replace(finding=Finding.FAR_BOUND, ray=None)
        if outcome.finding is Finding.INFEASIBLE and ray is not None and not is_beyond_a_hair(problem, ray):
            return outcome._replace(finding=Finding.UNPROVED, ray=None)
        return outcome
