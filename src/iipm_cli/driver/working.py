"""A goal's problem made ready for the method: presolved, scaled, in standard form and analysed."""

from typing import NamedTuple

import numpy as np

from iipm_cli.driver.goals import Goal
from iipm_cli.driver.progress import Progress
from iipm_cli.ipm.xi import estimated_sizes
from iipm_cli.linalg.system import analyse
from iipm_cli.prepare.presolve import presolve
from iipm_cli.prepare.scaling import scale_factors, unit_factors, whole_model_factors
from iipm_cli.prepare.standard import standard_form
from iipm_cli.problem import Floats


class Setup(NamedTuple):
    presolve: bool
    scale: bool
    scale_whole_model: bool = False
    drop_dependent_rows: bool = True
    form: str | None = None


class Working:
    """Also the run's referee: it carries points and rays back, step by step, and hands them to the goal."""

    def __init__(self, goal: Goal, setup: Setup, threads: int, progress: Progress) -> None:
        self.goal, self.setup, self._progress, clock = goal, setup, progress, progress.clock
        self._presolved = presolve(goal.problem, clock) if setup.presolve else None
        problem = self._presolved.problem if self._presolved else goal.problem
        progress.charge("presolve")
        if setup.scale_whole_model:
            factors = whole_model_factors(problem)
        else:
            factors = scale_factors(problem.A) if setup.scale else unit_factors(problem.A)
        self.form = standard_form(problem, *factors)
        progress.charge("scale")
        self.system = analyse(self.form.A, threads, clock, form=setup.form).system(clock)
        progress.charge("analyse")
        if setup.drop_dependent_rows:
            self.system.drop_dependent_rows(clock)
        else:
            self.system.factor(np.ones(self.form.A.columns), clock)
        self.sizes = estimated_sizes(self.form, self.system)
        self.factored_for_start = not (self.form.boxed or self.form.free)
        progress.charge("start")

    def restored(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self.form.values(x), self.form.duals(y)
        return self._presolved.restore(x, y) if self._presolved else (x, y)

    def unit(self, value: float) -> float:
        return max(1.0, abs(self.form.objective(value))) * self.form.cost_scale

    def error(self, x: Floats, y: Floats) -> float:
        self._progress.charge("iterate")
        error = self.goal.error(*self.restored(x, y))
        self._progress.charge("prove")
        return error

    def accepts_farkas(self, y: Floats) -> bool:
        y = self.form.duals(y)
        return self.goal.accepts_farkas(self._presolved.restore_farkas(y) if self._presolved else y)

    def accepts_ray(self, d: Floats) -> bool:
        d = self.form.direction(d)
        return self.goal.accepts_ray(self._presolved.restore_ray(d) if self._presolved else d)
