"""A problem made ready for the method. It never changes, and serves any number of runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from iipm_cli.driver import details
from iipm_cli.kkt.setup import Setup, set_up
from iipm_cli.prepare.presolve import presolve
from iipm_cli.prepare.reduction import Reduction
from iipm_cli.prepare.scaling import scale_factors, unit_factors
from iipm_cli.prepare.standard import StandardForm, standard_form

if TYPE_CHECKING:
    from iipm_cli.finish.outcome import Task
    from iipm_cli.problem import Problem


class Prepared(NamedTuple):
    reduction: Reduction
    scaled: bool
    form: StandardForm
    analysis: Setup


def prepare(problem: Problem, task: Task, *, presolving: bool, scaling: bool) -> Prepared:
    progress, presolved = task.progress, None
    if presolving:
        task.begin("Presolving")
        presolved = presolve(problem, progress.clock, threads=task.threads)
    reduction = Reduction(problem, presolved)
    reduced = reduction.reduced
    progress.charge("presolve")
    form = standard_form(reduced, *(scale_factors if scaling else unit_factors)(reduced.A))
    progress.charge("scale")
    task.begin("Ordering the matrix")
    analysis = set_up(form, task.options, progress.clock)
    progress.charge("analyse")
    task.detail(lambda: details.of_preparation(reduction, form, analysis))
    return Prepared(reduction, scaling, form, analysis)
