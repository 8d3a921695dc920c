"""Keep the directions accurate late in a run, when the weights x/s span thirty orders of magnitude."""

import math
from collections.abc import Callable

from iipm_cli.ipm import tuning
from iipm_cli.ipm._newton import Newton
from iipm_cli.ipm._point import Point
from iipm_cli.ipm._refine import Refiner
from iipm_cli.linalg._system import WeightedSystem


class Accuracy:
    """Makes the Newton systems of one run, whose residuals matter down to `tolerance`.

    `replacement` is asked at a point where the Cholesky factor fails, and gives a better system or None.
    """

    def __init__(
        self, refiner: Refiner, tolerance: float, replacement: Callable[[Point], WeightedSystem | None]
    ) -> None:
        self._refiner, self._tolerance, self._replacement = refiner, tolerance, replacement

    def newton(self, point: Point, capacity: int) -> Newton:
        newton = Newton(point, capacity, self._refiner)
        newton.relative_error = tuning.RELATIVE_ERROR
        newton.absolute_error = tuning.ABSOLUTE_ERROR * self._tolerance
        newton.centring_error = tuning.CENTRING_ERROR
        newton.middle_share = tuning.MIDDLE_SHARE
        return newton

    def solve_first(self, newton: Newton, residuals: float) -> None:
        """Solve for an iteration's first direction. If refinement cannot save it, solve by another system."""
        newton.solve(residuals)
        if _is_accurate(newton):
            return
        if _rebalance(newton):
            self._solve_again(newton, residuals)
        if _is_ruined(newton) and (system := self._replacement(newton.point)):
            newton.damping = 0
            self._refiner.use(system)
            self._solve_again(newton, residuals)
        elif _is_blown_up(newton) and self._refiner.system.distrust_small_pivots():
            self._solve_again(newton, residuals)

    def _solve_again(self, newton: Newton, residuals: float) -> None:
        self._refiner.forget()
        newton.factor()
        newton.solve(residuals)


def _is_accurate(newton: Newton) -> bool:
    return newton.error <= newton.allowed_error and newton.dual_error <= _allowed_dual_error(newton)


def _rebalance(newton: Newton) -> bool:
    """Move error from one residual to the other, if it suffers far more. Returns whether that was done."""
    form, shift = newton.refiner.system.form, _imbalance(newton)
    if shift == 1 or form == "basis":
        return False
    if form == "augmented":
        newton.middle_share *= shift
    elif newton.damping * (largest := newton.ratios.max()) > 1 / 2:
        newton.damping /= shift
    else:
        newton.damping = tuning.FIRST_DAMPING / largest if shift < 1 else 0
    return True


def _imbalance(newton: Newton) -> float:
    """Below 1 if the primal residual's error is far the worse, above 1 if the dual one's is, and else 1."""
    point = newton.point
    primal = newton.error / max(newton.allowed_error, tuning.LAST_DIGITS * point.largest_x)
    dual = newton.dual_error / max(_allowed_dual_error(newton), tuning.LAST_DIGITS * point.largest_s)
    ratio = max(dual, 1) / max(primal, 1)
    if not (ratio > tuning.IMBALANCE or ratio < 1 / tuning.IMBALANCE):
        return 1
    return min(max(math.sqrt(ratio), 1 / tuning.IMBALANCE), tuning.IMBALANCE)


def _allowed_dual_error(newton: Newton) -> float:
    return newton.relative_error * newton.point.rc_norm + newton.absolute_error


def _is_blown_up(newton: Newton) -> bool:
    """Whether the error dwarfs the residual itself, as when noise was taken for a pivot."""
    floor = max(newton.point.rb_norm, newton.allowed_error, tuning.LAST_DIGITS * newton.point.largest_x)
    return not newton.error <= tuning.BLOWN_UP * floor


def _is_ruined(newton: Newton) -> bool:
    """Whether a step along the first direction would part a residual from ν·r⁰."""
    point, form = newton.point, newton.refiner.system.form
    if form == "basis":
        return False
    if not newton.error <= max(tuning.RUINOUS * newton.allowed_error, tuning.LAST_DIGITS * point.largest_x):
        return True
    allowed = tuning.RUINOUS_DUAL * _allowed_dual_error(newton)
    return not newton.dual_error <= max(allowed, tuning.LAST_DIGITS * point.largest_s)
