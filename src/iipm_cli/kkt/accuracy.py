"""Keep the directions accurate late in a run, when the weights x/s span thirty orders of magnitude.

If refinement cannot make an iteration's first direction accurate, the regularisation is changed and the
matrix is factored again: once, or up to three times on a large problem. A smaller one whose direction is
still ruined then gives its factor up for a basis.
"""

import math
from collections.abc import Callable

from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Point
from iipm_cli.linalg._system import WeightedSystem

RELATIVE_ERROR = 1e-3
"""The error allowed in AΔx, as a share of the residual that the step removes."""
ABSOLUTE_ERROR = 1e-4
"""An error in AΔx below this share of eps is allowed however small the residual is."""
RUINOUS = 500.0
"""An error in AΔx this many times the allowed one is half of the residual that the step should remove."""
RUINOUS_DUAL = 1e5
"""The same multiple for AᵀΔy + Δs. Its error is ρΔx for a tiny ρ, which the next step removes."""
LAST_DIGITS = 1e-14
"""An error below this share of ‖x‖∞, or of ‖s‖∞, is one that no factor could improve on."""
CENTRING_ERROR = 0.1
"""The basis-preconditioned system may leave an error of this share of μ in sΔx + xΔs = h."""
IMBALANCE = 300.0
"""Floors or damping move, by at most this factor, if one residual's error is this much the worse."""
LARGE_ROWS = 50_000
"""With more rows, a factor is never given up: choosing a basis takes a serial pivot for each."""
MOST_TRIES = 3
"""Instead, its regularisation may be changed this often at one point."""
CHEAP_BASIS_ROWS = 5_000
SHORT_THETA = 0.1
"""With more rows, one ruined direction is no reason for a basis, unless the last θ was below this."""
FIRST_LARGE_DAMPING = 40.0
"""Its damping starts at the first sign of error, so it lowers the largest weight x/s only by this factor."""
NOISE_DAMPING = 10.0
"""Each time that raised pivots are lowered again, damping lowers the largest weight by this factor."""
FIRST_DAMPING = 1e3
"""On a smaller problem it starts only once r_b is spoilt, and lowers it by this factor."""


class Accuracy:
    """Makes the Newton systems of one run, whose residuals matter down to `tolerance`.

    `replacement` is asked at a point where the Cholesky factor fails, and gives a better system or None.
    """

    def __init__(self, tolerance: float, replacement: Callable[[Point], WeightedSystem | None]) -> None:
        self._tolerance, self._replacement = tolerance, replacement

    def newton(self, point: Point, capacity: int) -> Newton:
        newton = Newton(point, capacity)
        newton.relative_error = RELATIVE_ERROR
        newton.absolute_error = ABSOLUTE_ERROR * self._tolerance
        newton.centring_error = CENTRING_ERROR
        return newton

    def solve_first(self, newton: Newton, residuals: float) -> None:
        """Solve for an iteration's first direction. If refinement cannot save it, solve by another system."""
        newton.solve(residuals)
        if _is_accurate(newton):
            _forestall(newton)
            return
        point = newton.point
        rows = point.solver.system.rows
        for _ in range(MOST_TRIES if rows > LARGE_ROWS else 1):
            if not (_lower_raised_pivots(newton) or _rebalance(newton, newton.error)):
                break
            _solve_again(newton, residuals)
            if _is_accurate(newton):
                return
        may_yield = rows <= (LARGE_ROWS if point.theta < SHORT_THETA else CHEAP_BASIS_ROWS)
        # Along a ray the weights part without end, and a basis needs ever more steps for each solve.
        if (
            may_yield
            and not point.homogeneous
            and _is_ruined(newton)
            and (system := self._replacement(point))
        ):
            point.solver.use(system)
            _solve_again(newton, residuals)


def _solve_again(newton: Newton, residuals: float) -> None:
    newton.point.solver.system.forget()
    newton.factor()
    newton.solve(residuals)


def _is_accurate(newton: Newton) -> bool:
    return newton.error <= newton.allowed_error and newton.dual_error <= _allowed_dual_error(newton)


def _forestall(newton: Newton) -> None:
    """Refinement doubles the cost of each solve. On a large problem, spare the next factor the need."""
    if newton.unrefined_error > newton.allowed_error and newton.point.solver.system.rows > LARGE_ROWS:
        _rebalance(newton, IMBALANCE * newton.unrefined_error)


def _lower_raised_pivots(newton: Newton) -> bool:
    """Raised pivots ruin a direction once true ones are that small. Smaller weights make less noise."""
    solver = newton.point.solver
    if not (_is_ruined(newton) and solver.system.trust_small_pivots()):
        return False
    solver.damping = max(solver.damping, NOISE_DAMPING / newton.largest_ratio)
    return True


def _rebalance(newton: Newton, error: float) -> bool:
    """Move error from one residual to the other, if it suffers far more. Returns whether that was done."""
    solver = newton.point.solver
    form, shift = solver.system.form, _imbalance(newton, error)
    if shift == 1 or form == "basis":
        return False
    # A floor is to blame only if a pivot stands on it: a row's for r_b's error, a column's for r_c's.
    # Without damping, r_c's error has one other source: growth in L, which higher floors for the rows check.
    rows, columns = solver.system.on_floors()
    if rows if shift < 1 else columns or not solver.damping:
        solver.middle_share *= shift
    elif solver.damping * (largest := newton.largest_ratio) > 1 / 2:
        solver.damping /= shift
    else:
        first = FIRST_LARGE_DAMPING if solver.system.rows > LARGE_ROWS else FIRST_DAMPING
        solver.damping = first / largest if shift < 1 else 0
    return True


def _imbalance(newton: Newton, error: float) -> float:
    """Below 1 if the primal residual's error is far the worse, above 1 if the dual one's is, and else 1."""
    point = newton.point
    primal = error / max(newton.allowed_error, LAST_DIGITS * point.largest_x)
    dual = newton.dual_error / max(_allowed_dual_error(newton), LAST_DIGITS * point.largest_s)
    ratio = max(dual, 1) / max(primal, 1)
    if not (ratio > IMBALANCE or ratio < 1 / IMBALANCE):
        return 1
    return min(max(math.sqrt(ratio), 1 / IMBALANCE), IMBALANCE)


def _allowed_dual_error(newton: Newton) -> float:
    return newton.relative_error * newton.point.rc_norm + newton.absolute_error


def _is_ruined(newton: Newton) -> bool:
    """Whether a step along the first direction would part a residual from ν·r⁰."""
    point, form = newton.point, newton.point.solver.system.form
    if form == "basis":
        return False
    if not newton.error <= max(RUINOUS * newton.allowed_error, LAST_DIGITS * point.largest_x):
        return True
    allowed = RUINOUS_DUAL * _allowed_dual_error(newton)
    return not newton.dual_error <= max(allowed, LAST_DIGITS * point.largest_s)
