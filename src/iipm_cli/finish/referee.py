"""Check the points of a run on the problem that they stand for."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.finish._halves import Face
from iipm_cli.finish.correction import Correction
from iipm_cli.finish.outcome import Finding, Reduced
from iipm_cli.finish.schedule import Move
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.proof.fading import faded_optimum
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.rays import farkas, improving

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.data.progress import Progress
    from iipm_cli.ipm.loop import Loop
    from iipm_cli.kkt._point import Point
    from iipm_cli.kkt.choice import Choice
    from iipm_cli.options import Options
    from iipm_cli.prepare.reduction import Reduction
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Floats


class Referee:
    """Evidence must hold to rounding on the reduced problem, and again after presolve is undone.

    Once it has accepted something, `finding` says what, and `point` or `ray` holds it.
    """

    def __init__(
        self, reduction: Reduction, form: StandardForm, choice: Choice, options: Options, progress: Progress
    ) -> None:
        self._reduction, self._form, self._options, self._progress = reduction, form, options, progress
        self.finding = Finding.UNPROVED
        self.point: Evidence | None = None
        self.ray: Floats | None = None
        self._accepted: Evidence | None = None
        self._inside_failed = False
        self._choice, self._correction = choice, Correction(form, choice)

    def gap(self, point: Point) -> float:
        """The larger of ν and xᵀs as a share of the objective."""
        share = point.complementarity / self._size(point)
        return point.nu if point.nu > share else share

    def accepts(self, check: Move, loop: Loop) -> bool:
        """Make one of the schedule's checks at the loop's point."""
        self._progress.charge("iterate")
        point = loop.point
        if check is Move.RAY:
            self._find_ray(point)
        elif check is Move.CHECK:
            self._check(*self.restored(point.x, point.y))
        elif check is Move.FACE:
            face = Face(loop.rule.newton)
            loop.rest()
            self._prove(self._correction.on_face(point, self._size(point), face))
        elif not (self._inside_failed and self._has_faded(*self.restored(point.x, point.y))):
            loop.rest()
            self._prove(self._correction.inside(point, self._size(point)))
            self._inside_failed = True
        self._progress.charge("prove")
        return self.finding is not Finding.UNPROVED

    def restored(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A point of the form, as one of the problem."""
        return self._reduction.restored(self._form.values(x), self._form.duals(y))

    def reduced(self, last_point: Callable[[], tuple[Floats, Floats]]) -> Reduced | None:
        """The accepted optimum, or else the last point, if there is a presolved problem."""
        if (presolved := self._reduction.presolved) is None:
            return None
        if self._accepted:
            return Reduced(presolved, self._accepted.x, self._accepted.y)
        x, y = last_point()
        return Reduced(presolved, self._form.values(x), self._form.duals(y))

    def _size(self, point: Point) -> float:
        """max(1, |objective|) in the working units."""
        size = abs(self._form.objective(point.primal_value))
        return (size if size > 1 else 1.0) * self._form.cost_scale

    def _check(self, x: Floats, y: Floats) -> None:
        """Against a stated tolerance, on the problem itself."""
        assert self._options.tolerance is not None
        evidence = measure(self._reduction.problem, x, y)
        if evidence.is_within(self._options.tolerance):
            self.finding, self.point = Finding.OPTIMAL, evidence

    def _has_faded(self, x: Floats, y: Floats) -> bool:
        """No correction meets the rows in which everything has faded away, so the iterate may have to do."""
        if self._options.tolerance is None:
            evidence = measure(self._reduction.problem, x, y)
            if faded := faded_optimum(evidence, self._options.eps):
                self.finding, self.point = Finding.OPTIMAL, faded
        return self.point is not None

    def _prove(self, corrected: tuple[Floats, Floats] | None) -> None:
        if corrected is None:
            return
        reduction, eps = self._reduction, self._options.eps
        x, y = self._form.unshifted_values(corrected[0]), self._form.duals(corrected[1])
        if self._options.tolerance is not None:
            return self._check(*reduction.restored(x, y))
        evidence = measure(reduction.reduced, x, y)
        if not evidence.is_optimal(eps):
            if self._inside_failed:
                self._has_faded(*reduction.restored(x, y))
            return
        self._accepted = evidence
        if reduction.presolved:
            evidence = measure(reduction.problem, *reduction.restored(evidence.x, evidence.y))
            if not evidence.is_optimal(eps, restored=True):
                return
        self.finding, self.point = Finding.OPTIMAL, evidence

    def _find_ray(self, point: Point) -> None:
        """Without an optimum, y or x runs off along a ray, and the dual objective passes the primal one."""
        form, least = self._form, np.sqrt(point.mu)
        of_y, of_x = point.largest_s > least, point.largest_x > least
        if (of_y and self._is_farkas(point.y)) or (of_x and self._is_improving(point.x)):
            return
        if point.dual_value > point.primal_value:
            from iipm_cli.finish.rays import corrected_direction, corrected_farkas

            if not (of_y and self._is_farkas(corrected_farkas(form, point, self._choice))) and of_x:
                self._is_improving(corrected_direction(form, point, self._choice))

    def _is_farkas(self, y: Floats | None) -> bool:
        reduction, presolved = self._reduction, self._reduction.presolved
        ray = (
            None if y is None else farkas(reduction.reduced, self._form.duals(y), self._units[0], strict=True)
        )
        if ray is not None and presolved:
            ray = farkas(reduction.problem, presolved.restore_farkas(ray))
        if ray is not None:
            self.finding, self.ray = Finding.INFEASIBLE, ray
        return ray is not None

    def _is_improving(self, x: Floats | None) -> bool:
        reduction, presolved, form = self._reduction, self._reduction.presolved, self._form
        ray = (
            None
            if x is None
            else improving(reduction.reduced, form.direction(x), self._units[1], strict=True)
        )
        if ray is not None and presolved:
            ray = improving(reduction.problem, presolved.restore_ray(ray))
        if ray is not None:
            self.finding, self.ray = Finding.RAY, ray
        return ray is not None

    @cached_property
    def _units(self) -> tuple[Floats, Floats]:
        """The natural sizes of the duals and of the values."""
        return scale_factors(self._reduction.reduced.A)
