"""When the loop ends, and why."""

import math
from enum import Enum, auto
from typing import Protocol

from iipm_cli.ipm import tuning
from iipm_cli.ipm._point import Point
from iipm_cli.ipm.rules import Rule


class Ending(Enum):
    PROVED = auto()
    """The referee accepted a point or a ray."""
    LIMIT = auto()
    """The steps that were allowed have been taken."""
    OUTGROWN = auto()
    """ξ is too small, or there is no optimum: the steps are short while x or s grows, or δ(v) passed τ."""
    ROUNDING = auto()
    """More steps would not help."""


class Referee(Protocol):
    """Judges the points of the working problem by what they prove about the user's."""

    def gap(self, point: Point) -> float:
        """xᵀs as a share of the objective."""

    def accepts_optimum(self, point: Point, rule: Rule) -> bool: ...

    def accepts_ray(self, point: Point) -> bool: ...


class Stopping:
    """Sees the points of one run in order. A point with θ = 0 is a start.

    With `absolute`, the run ends at the paper's test. With `may_widen`, it ends at the first sign that ξ is
    too small, and may go on from the widened point.
    """

    def __init__(
        self, rule: Rule, referee: Referee, eps: float, limit: int | None, *, absolute: bool, may_widen: bool
    ) -> None:
        point = rule.newton.point
        self._referee, self._eps, self._absolute, self._may_widen = referee, eps, absolute, may_widen
        self._first_xi, self._start = point.xi, (max(point.rb_norm, point.xi), max(point.rc_norm, point.xi))
        self.bound = _bound(point, rule.theta, eps)
        self._limit = self.bound if limit is None and absolute else limit
        self._steps = 0
        self._late_tries = self._short_steps = 0
        self._due_gap, self._tried_gap = max(eps, tuning.FINEST), math.inf
        self._size, self._recent_fall = point.xi, 1.0

    def judge(self, point: Point, rule: Rule) -> Ending | None:
        if not math.isfinite(point.complementarity + point.rb_norm + point.rc_norm):
            return Ending.ROUNDING
        self._steps += point.theta > 0
        if rule.tau is not None and not point.delta <= rule.tau:
            return Ending.PROVED if self._referee.accepts_ray(point) else Ending.OUTGROWN
        if ending := self._try_optimum(point, rule):
            return ending
        if self._limit is not None and self._steps >= self._limit:
            return Ending.LIMIT
        return self._trouble(point) if rule.tau is None and point.theta else None

    def no_step(self, point: Point, rule: Rule) -> Ending:
        """The ending when the rule finds no step from a point that `judge` let pass."""
        if self._referee.accepts_ray(point):
            return Ending.PROVED
        return self._stuck(point) if rule.tau is None else Ending.OUTGROWN

    def _try_optimum(self, point: Point, rule: Rule) -> Ending | None:
        """A try costs a factorisation, so early ones come only after a long step, when they tend to pass."""
        if self._absolute or point.n == 0:
            if point.n and max(point.complementarity, point.rb_norm, point.rc_norm) > self._eps:
                return None
            return Ending.PROVED if self._referee.accepts_optimum(point, rule) else Ending.ROUNDING
        theta, due = point.theta, self._due_gap
        if theta >= tuning.EARLY_THETA:
            due = max(due, tuning.EARLY_GAP / (1 - theta))
        if not (theta and point.nu <= due):
            return None
        gap = max(self._referee.gap(point), point.nu)
        if not gap <= min(due, self._tried_gap / tuning.BETWEEN_TRIES):
            return None
        if self._referee.accepts_optimum(point, rule):
            return Ending.PROVED
        self._tried_gap = gap
        self._late_tries += gap <= tuning.FINEST
        return Ending.ROUNDING if self._late_tries >= tuning.LATE_TRIES or gap <= tuning.LAST_GAP else None

    def _trouble(self, point: Point) -> Ending | None:
        before, self._size = self._size, max(point.largest_x, point.largest_s)
        self._short_steps = self._short_steps + 1 if point.theta < tuning.SHORT_THETA else 0
        faltering = self._tried_gap < math.inf and point.theta < tuning.FALTERING_THETA and self._lags(point)
        if faltering or (self._short_steps and self._tried_gap <= tuning.EARLY_GAP):
            return Ending.ROUNDING
        if self._size > tuning.GROWN * self._first_xi:
            blowing_up = self._size > tuning.BLOW_UP * before
            far_gone = self._size > tuning.MOST_GROWTH * self._first_xi
            suspect = self._short_steps or far_gone or (point.widening and blowing_up)
            if suspect and self._referee.accepts_ray(point):
                return Ending.PROVED
            if far_gone:
                return self._stuck(point)
            if self._may_widen:
                blocked = self._short_steps >= tuning.SHORT_STEPS_TO_EMBED or point.theta < tuning.TINY_THETA
            else:
                blocked = self._short_steps >= tuning.SHORT_STEPS and not blowing_up
            if blocked and not point.widening:
                return self._stuck(point)
        if self._short_steps >= tuning.SHORT_STEPS and self._lags(point):
            return Ending.ROUNDING
        self._recent_fall *= 1 - point.theta
        if self._steps % tuning.WINDOW == 0:
            if self._recent_fall > 1 / 2 or self._steps >= tuning.MOST_STEPS:
                return self._stuck(point)
            self._recent_fall = 1.0
        return None

    def _lags(self, point: Point) -> bool:
        share = tuning.LAG * point.nu
        return point.rb_norm > share * self._start[0] or point.rc_norm > share * self._start[1]

    def _stuck(self, point: Point) -> Ending:
        return Ending.ROUNDING if point.widening or self._lags(point) else Ending.OUTGROWN


def _bound(point: Point, theta: float | None, eps: float) -> int | None:
    """The theorem's (1/θ)·log(max(nξ², ‖r_b⁰‖, ‖r_c⁰‖)/ε)."""
    start = max(point.complementarity, point.rb_norm, point.rc_norm, eps)
    if theta is None or not math.isfinite(start):
        return None
    return math.ceil((math.log(start) - math.log(eps)) / theta)
