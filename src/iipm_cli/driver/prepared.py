"""A problem made ready for the method. It never changes, and serves any number of runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from iipm_cli.kkt.choice import Setup, set_up
from iipm_cli.prepare.presolve import Presolved, presolve
from iipm_cli.prepare.scaling import scale_factors, unit_factors
from iipm_cli.prepare.standard import StandardForm, standard_form

if TYPE_CHECKING:
    from iipm_cli.outcome import Task
    from iipm_cli.problem import Floats, Problem


class Prepared(NamedTuple):
    problem: Problem
    presolved: Presolved | None
    scaled: bool
    form: StandardForm
    analysis: Setup

    @property
    def reduced(self) -> Problem:
        """The problem that `form` stands for."""
        return self.presolved.problem if self.presolved else self.problem

    def restored(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A point of `problem`, from one of `reduced`."""
        return self.presolved.restore(x, y) if self.presolved else (x, y)


def prepare(problem: Problem, task: Task, *, presolving: bool, scaling: bool) -> Prepared:
    progress, presolved = task.progress, None
    if presolving:
        task.begin("Presolving")
        presolved = presolve(problem, progress.clock)
    reduced = presolved.problem if presolved else problem
    progress.charge("presolve")
    form = standard_form(reduced, *(scale_factors if scaling else unit_factors)(reduced.A))
    progress.charge("scale")
    task.begin("Ordering the matrix")
    analysis = set_up(form.A, task.options, progress.clock)
    progress.charge("analyse")
    return Prepared(problem, presolved, scaling, form, analysis)
