"""When a run ends, and why."""

import math
from enum import Enum
from typing import Protocol

from iipm_cli.ipm import tuning
from iipm_cli.ipm._point import Point
from iipm_cli.ipm.rules import Rule
from iipm_cli.problem import Floats


class Ending(Enum):
    PROVED = "the referee accepted a point or a ray"
    LIMIT = "the iteration limit was reached"
    OUTGROWN = "the iterates outgrew ξ"
    OFF_CENTRE = "δ(v) passed τ"
    STUCK = "the steps became too short"
    ROUNDING = "rounding errors stopped the progress"


class Referee(Protocol):
    """Judges points and rays of the working problem by what they prove about the user's."""

    def unit(self, value: float) -> float:
        """The size that a gap is measured against, at this value of cᵀx."""

    def error(self, x: Floats, y: Floats) -> float:
        """How far the point is from a proof; 0 if it is one."""

    def accepts_farkas(self, y: Floats) -> bool: ...

    def accepts_ray(self, d: Floats) -> bool: ...


class Stopping:
    """Sees each point of one run once, in order. With `absolute`, the paper's test comes first."""

    def __init__(self, rule: Rule, referee: Referee, eps: float, absolute: bool, limit: int | None) -> None:
        point = rule.newton.point
        self._tau, self._referee, self._eps, self._absolute = rule.tau, referee, eps, absolute
        self._start = max(point.rb_norm, point.xi), max(point.rc_norm, point.xi)
        self._near = tuning.NEAR * max(eps, tuning.FINEST)
        self.bound = _bound(point, rule.theta, eps)
        self._limit = self.bound if limit is None and absolute else limit
        self._steps = -1
        self._least_error, self._tries = math.inf, 0.0
        self._size, self._short_steps, self._earlier_nu = point.xi, 0, math.inf
        self._outgrown = False

    def judge(self, point: Point) -> Ending | None:
        self._steps += 1
        if not math.isfinite(point.complementarity + point.rb_norm + point.rc_norm):
            return self._blame(Ending.ROUNDING)
        if self._tau is not None and not point.delta <= self._tau:
            return Ending.PROVED if self._has_ray(point) else Ending.OFF_CENTRE
        if self._is_near(point) and (ending := self._try_proof(point)):
            return ending
        if self._limit is not None and self._steps >= self._limit:
            return Ending.LIMIT
        return self._trouble(point) if self._tau is None else None

    def no_step(self, point: Point) -> Ending:
        """The ending when the rule finds no step from a point that `judge` let pass."""
        if self._error(point) == 0 or self._has_ray(point):
            return Ending.PROVED
        return self._stuck(point) if self._tau is None else Ending.OFF_CENTRE

    def _is_near(self, point: Point) -> bool:
        if self._absolute:
            return max(point.complementarity, point.rb_norm, point.rc_norm) <= self._eps
        near = self._near
        return point.n == 0 or (
            point.nu <= near and point.complementarity <= near * self._referee.unit(point.primal_value)
        )

    def _has_fallen(self, point: Point, share: float) -> bool:
        return point.rb_norm <= share * self._start[0] and point.rc_norm <= share * self._start[1]

    def _error(self, point: Point) -> float:
        # The referee's errors have an absolute part, which a model in tiny units would pass too soon.
        if self._absolute or point.n == 0 or self._has_fallen(point, self._near):
            return self._referee.error(point.x, point.y)
        return math.inf

    def _try_proof(self, point: Point) -> Ending | None:
        if (error := self._error(point)) == 0:
            return Ending.PROVED
        if error < self._least_error / 2:
            self._least_error, self._tries = error, 0
        self._tries += point.theta  # A short step is less of a try.
        return self._blame(Ending.ROUNDING) if self._tries > tuning.PATIENCE or point.n == 0 else None

    def _trouble(self, point: Point) -> Ending | None:
        size, before = _size(point), self._size
        self._size, grown = size, size > tuning.GROWN * point.xi
        if self._has_fallen(point, tuning.LAG * point.nu):
            self._outgrown = grown
        self._short_steps = self._short_steps + 1 if point.theta < tuning.SHORT_THETA else 0
        if self._short_steps and grown:
            if self._has_ray(point):
                return Ending.PROVED
            blowing_up = before * tuning.BLOW_UP < size < tuning.MOST_BLOW_UP * point.xi
            if self._short_steps >= tuning.SHORT_STEPS and not blowing_up:
                return self._stuck(point)
        if self._steps % tuning.WINDOW == 0:
            if point.nu > self._earlier_nu / 2 or self._steps >= tuning.MOST_STEPS:
                return self._stuck(point)
            self._earlier_nu = point.nu
        return None

    def _stuck(self, point: Point) -> Ending:
        return self._blame(
            Ending.STUCK if self._has_fallen(point, tuning.LAG * point.nu) else Ending.ROUNDING
        )

    def _blame(self, ending: Ending) -> Ending:
        """If the iterates outgrew ξ before rounding set in, that is the cause to remove first."""
        return Ending.OUTGROWN if self._outgrown else ending

    def _has_ray(self, point: Point) -> bool:
        """Without an optimum, ν stops short of 0 and y or x runs off along a ray."""
        referee = self._referee
        return (point.largest_s > point.xi and referee.accepts_farkas(point.y)) or (
            point.largest_x > point.xi and referee.accepts_ray(point.x)
        )


def _size(point: Point) -> float:
    return max(point.largest_x, point.largest_s)


def _bound(point: Point, theta: float | None, eps: float) -> int | None:
    """The theorem's (1/θ)·log(max(nξ², ‖r_b⁰‖, ‖r_c⁰‖)/ε)."""
    start = max(point.complementarity, point.rb_norm, point.rc_norm, eps)
    if theta is None or not math.isfinite(start):
        return None
    return math.ceil((math.log(start) - math.log(eps)) / theta)
