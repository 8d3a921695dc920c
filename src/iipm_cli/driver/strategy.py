"""What to try next when a run proves nothing."""

import math
from collections.abc import Iterator

import numpy as np

from iipm_cli.driver.goals import Findings, Goal
from iipm_cli.driver.progress import IterationLimitReached
from iipm_cli.driver.runner import Runner
from iipm_cli.driver.working import Setup
from iipm_cli.ipm.stopping import Ending
from iipm_cli.prepare.far_limits import with_limits_reached, without_far_limits
from iipm_cli.problem import Problem
from iipm_cli.proof.optimality import measure

MOST_RUNS = 5
"""Runs on one working problem, each with a larger ξ than the last."""
MOST_RELAXATIONS = 3
NARROW_MISS = 100.0
"""From a point within this factor of eps, a few pivots are cheaper and surer than another run."""
NEARLY_OPTIMAL = 1e-1
"""A best point with a smaller error than this suggests that there is an optimum."""


class Strategy:
    """Fills `findings` as it goes, so that a limit or Ctrl-C still leaves the best point there."""

    def __init__(self, findings: Findings, runner: Runner) -> None:
        self.findings, self._runner, options = findings, runner, runner.options
        usual = options.method != "theory"
        self._setup = Setup(
            presolve=usual if options.presolve is None else options.presolve,
            scale=usual if options.scale is None else options.scale,
        )
        self._reason = ""
        self.ending = Ending.STUCK
        """How the latest run on the user's own problem ended."""

    def settle(self) -> None:
        """Solve without the far limits while that decides the problem, and with them otherwise."""
        problem = self.findings.problem
        relaxed = (
            without_far_limits(problem) if self._setup.scale or self._runner.options.xi == "auto" else problem
        )
        for _ in range(MOST_RELAXATIONS):
            if relaxed is problem:
                break
            relaxed = self._settle_relaxed(relaxed)
            if self.findings.settled:
                return
            self._reason = "Very large limits were left out and turn out to matter; putting them back."
        self._settle(self.findings)

    def _settle_relaxed(self, relaxed: Problem) -> Problem:
        """Carry over what holds for the whole problem too, and return the next relaxation to try."""
        findings, found = self.findings, Findings(relaxed, self.findings.eps)
        try:
            self._settle(found)
        finally:
            point = found.point()
            findings.note_point(point.x, point.y, converged=found.optimal)
        if found.farkas is not None:
            findings.note_farkas(found.farkas)
        elif found.ray is not None and found.feasible is not None:
            within = measure(findings.problem, point.x, point.y)
            findings.feasible = within if within.primal_residual <= findings.eps else None
            findings.note_ray(found.ray)
            point = measure(relaxed, point.x + 1e30 * found.ray, point.y)
        if not found.settled or found.farkas is not None:
            return findings.problem
        return with_limits_reached(relaxed, findings.problem, point.x, point.activities)

    def _settle(self, findings: Findings) -> None:
        options, diagnosed = self._runner.options, False
        free_xi = options.xi == "auto"
        for runs, ending in enumerate(self._runs(Goal(findings), self._setup), 1):
            self.ending = ending
            if ending is Ending.LIMIT:
                self._settle_at_bound(findings, diagnosed)
                return
            if findings.settled or (options.method == "theory" and not free_xi and findings.ray is None):
                return
            error = findings.point().error if ending is Ending.ROUNDING else math.inf
            if error < NARROW_MISS * findings.eps and self._pivot(findings):
                return
            rounding = error < NEARLY_OPTIMAL
            # After the first run, another start is the likelier cure, and cheaper than a diagnosis.
            hopeful = runs == 1 and (rounding or (ending is Ending.OUTGROWN and free_xi))
            if not diagnosed and (findings.ray is not None or not hopeful):
                diagnosed = True
                self._diagnose(findings)
            if findings.settled or findings.ray is not None:
                return
            if rounding and findings.feasible is not None and self._pivot(findings):
                return

    def _settle_at_bound(self, findings: Findings, diagnosed: bool) -> None:
        """The theorem speaks of the working problem, whose solution need not pass on the user's.

        It may just miss in the user's units, or break rows that were dropped as dependent.
        """
        if findings.point().error < NEARLY_OPTIMAL and self._pivot(findings):
            return
        if not diagnosed:
            self._diagnose(findings)
        if not findings.settled:
            raise IterationLimitReached

    def _pivot(self, findings: Findings) -> bool:
        """Large values or duals inside an optimal face drown the gap in rounding. A vertex has neither."""
        from iipm_cli.vertex.finish import vertex_near

        progress = self._runner.progress
        if vertex := vertex_near(findings.problem, findings.point(), findings.eps, progress.clock):
            findings.note_point(vertex.x, vertex.y, converged=True)
        progress.pivoted = findings.optimal
        progress.charge("crossover")
        return findings.optimal

    def _diagnose(self, findings: Findings) -> None:
        """Is there a feasible point, and if so an improving ray?"""
        from iipm_cli.driver.auxiliary import Feasibility, Recession

        setup = Setup(presolve=False, scale=True)
        self._reason = "Looking for a feasible point or a proof of none, by minimising the rows' violation."
        for _ in self._runs(Feasibility(findings), setup):
            if findings.farkas is not None or findings.feasible is not None:
                break
        if findings.feasible is not None and findings.ray is None and np.any(findings.problem.c):
            self._reason = "The model is feasible; looking for a ray along which the objective improves."
            next(self._runs(Recession(findings), setup))

    def _runs(self, goal: Goal, setup: Setup) -> Iterator[Ending]:
        """Run after run, for as long as the caller asks: with a larger ξ, then with other set-ups."""
        runner, fixed_xi = self._runner, self._runner.options.xi != "auto" and not goal.auxiliary
        working = runner.prepare(goal, setup)
        others = _other_setups(setup, working.system.form)
        while True:
            for _ in range(MOST_RUNS):
                yield (ending := runner.run(working, self._reason))
                cause = ending.value[0].upper() + ending.value[1:]
                self._reason = f"{cause}; restarting with a larger ξ."
                if ending is Ending.ROUNDING or fixed_xi:
                    break
            if (fixed_xi and ending is not Ending.ROUNDING) or not (other := next(others, None)):
                return
            self._reason = f"{cause}; restarting {other[1]}."
            del working  # Frees the factor before the next is made.
            try:
                working = runner.prepare(goal, other[0])
            except MemoryError:
                return  # A second try that will not fit must not cost the best point of the first.


def _other_setups(setup: Setup, form: str) -> Iterator[tuple[Setup, str]]:
    other = "augmented" if form == "normal" else "normal"
    yield setup._replace(form=other), f"on the {other} equations"
    if setup.presolve:
        yield (setup := setup._replace(presolve=False)), "without presolve"
    if setup.scale:
        yield setup._replace(scale_whole_model=True), "with costs and limits scaled too"
    yield setup._replace(drop_dependent_rows=False), "with nearly dependent rows kept"
