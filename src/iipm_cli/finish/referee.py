"""Check the points of a run on the problem that they stand for."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.finish._projection import Projection
from iipm_cli.finish.schedule import Move
from iipm_cli.outcome import Finding, Reduced
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.rays import farkas, improving

if TYPE_CHECKING:
    from iipm_cli.driver.prepared import Prepared
    from iipm_cli.ipm.loop import Loop
    from iipm_cli.ipm.rules import Rule
    from iipm_cli.kkt._point import Point
    from iipm_cli.options import Options
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Floats
    from iipm_cli.progress import Progress


class Referee:
    """Evidence must hold to rounding on the reduced problem, and again after presolve is undone.

    Once it has accepted something, `finding` says what, and `point` or `ray` holds it.
    """

    def __init__(self, prepared: Prepared, form: StandardForm, options: Options, progress: Progress) -> None:
        self._prepared, self._form, self._eps, self._progress = prepared, form, options.eps, progress
        self.finding = Finding.UNPROVED
        self.point: Evidence | None = None
        self.ray: Floats | None = None
        self._accepted: Evidence | None = None

    def gap(self, point: Point) -> float:
        """The larger of ν and xᵀs as a share of the objective."""
        form = self._form
        size = max(1.0, abs(form.objective(point.primal_value))) * form.cost_scale
        return max(point.complementarity / size, point.nu)

    def accepts(self, check: Move, loop: Loop) -> bool:
        return (
            self.accepts_ray(loop.point) if check is Move.RAY else self.accepts_optimum(loop.point, loop.rule)
        )

    def restored(self, point: Point) -> tuple[Floats, Floats]:
        return self._prepared.restored(self._form.values(point.x), self._form.duals(point.y))

    def reduced(self, point: Point) -> Reduced | None:
        """The accepted optimum, or else this point, if there is a presolved problem."""
        if (presolved := self._prepared.presolved) is None:
            return None
        if self._accepted:
            return Reduced(presolved, self._accepted.x, self._accepted.y)
        return Reduced(presolved, self._form.values(point.x), self._form.duals(point.y))

    def accepts_optimum(self, point: Point, rule: Rule) -> bool:
        self._progress.charge("iterate")
        projection = Projection(self._form, point, rule.newton.ratios, self._progress.clock)
        if projection.primal():
            projection.dual()
            self.point = self._optimum(
                self._form.unshifted_values(projection.w), self._form.duals(projection.y)
            )
        self._progress.charge("prove")
        self.finding = Finding.OPTIMAL if self.point else Finding.UNPROVED
        return self.point is not None

    def _optimum(self, x: Floats, y: Floats) -> Evidence | None:
        prepared = self._prepared
        evidence = measure(prepared.reduced, x, y)
        if not evidence.is_optimal(self._eps):
            return None
        self._accepted = evidence
        if prepared.presolved is None:
            return evidence
        evidence = measure(prepared.problem, *prepared.restored(evidence.x, evidence.y))
        return evidence if evidence.is_optimal(self._eps, restored=True) else None

    def accepts_ray(self, point: Point) -> bool:
        """Without an optimum, y or x runs off along a ray."""
        prepared, presolved, form = self._prepared, self._prepared.presolved, self._form
        largest_x, largest_s = point.largest_x, point.largest_s
        if largest_s > np.sqrt(point.mu):
            ray = farkas(prepared.reduced, form.duals(point.y), self._units[0], strict=True)
            if ray is not None and presolved:
                ray = farkas(prepared.problem, presolved.restore_farkas(ray))
            if ray is not None:
                self.finding, self.ray = Finding.INFEASIBLE, ray
                return True
        if largest_x > np.sqrt(point.mu):
            ray = improving(prepared.reduced, form.direction(point.x), self._units[1], strict=True)
            if ray is not None and presolved:
                ray = improving(prepared.problem, presolved.restore_ray(ray))
            if ray is not None:
                self.finding, self.ray = Finding.RAY, ray
                return True
        return False

    @cached_property
    def _units(self) -> tuple[Floats, Floats]:
        """The natural sizes of the duals and of the values."""
        return scale_factors(self._prepared.reduced.A)
