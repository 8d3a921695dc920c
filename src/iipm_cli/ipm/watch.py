"""Signs that a run is going nowhere, read from its iterates alone."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from iipm_cli.ipm.tuning import SHORT_THETA
from iipm_cli.kkt._point import Point

GROWN = 30.0
"""x or s this many times ξ is looked at as a ray, and with a short step shows that ξ is too small."""
SHORT_STEPS = 3
"""This many short steps in a row end a run whose ξ cannot grow, or whose residuals are rounding."""
SHORT_STEPS_TO_EMBED = 5
"""This many short steps in a row, with x or s far past ξ, send a run to the homogeneous problem."""
TINY_THETA = 0.02
"""One step with a smaller θ, with x or s far past ξ, sends a run to the homogeneous problem at once."""
BLOW_UP = 3.0
"""Growth of x or s by this factor in one step is a ray taking shape."""
MOST_GROWTH = 1e30
"""x or s this many times the first ξ will not become a better ray."""
LAG = 100.0
"""A residual this many times ν·r⁰ is rounding error, and then short steps say nothing about ξ."""
FEASIBLE_NU = 1e-6
FEASIBLE_SHARE = 0.2
"""Below that ν, a point is nearly feasible if its residuals move the gap by less than this share of xᵀs."""
WINDOW = 20
"""A run is stuck when this many steps together do less than one with θ = 1/2."""
MOST_STEPS = 1000
"""A rule with no bound of its own gives up after this many steps."""


class Trouble(Enum):
    OUTGROWN = auto()
    """ξ is too small, or there is no optimum: the steps are short while x or s grows, or δ(v) passed τ."""
    ROUNDING = auto()
    """More steps would not help."""
    OVERFLOW = auto()
    """The point is no longer finite."""


class Signs(NamedTuple):
    trouble: Trouble | None = None
    running_off: bool = False
    """Whether x or y may be running off along a ray."""
    lagging: bool = False
    """Whether rounding has parted a residual from ν·r⁰."""


NO_SIGNS = Signs()


@dataclass
class Watch:
    """Sees the points of one run in order. Its fields are plain numbers, so that a run can be saved."""

    first_xi: float
    first_rb: float
    first_rc: float
    size: float
    steps: int = 0
    short_steps: int = 0
    recent_fall: float = 1.0

    def after_step(self, point: Point, tau: float | None, may_embed: bool) -> Signs:
        self.steps += 1
        if not is_finite(point):
            return Signs(Trouble.OVERFLOW)
        if tau is not None:
            return Signs() if point.delta <= tau else Signs(Trouble.OUTGROWN, True)
        before, self.size = self.size, max(point.largest_x, point.largest_s)
        self.short_steps = self.short_steps + 1 if point.theta < SHORT_THETA else 0
        self.recent_fall *= 1 - point.theta
        lagging, stuck, running_off = self._lags(point), False, False
        if self.size > GROWN * self.first_xi:
            blowing_up = self.size > BLOW_UP * before
            stuck = self.size > MOST_GROWTH * self.first_xi
            running_off = self.short_steps > 0 or stuck or (point.homogeneous and blowing_up)
            if _is_nearly_feasible(point):
                running_off = stuck
            elif may_embed:
                stuck |= self.short_steps >= SHORT_STEPS_TO_EMBED or point.theta < TINY_THETA
            elif not point.homogeneous:
                stuck |= self.short_steps >= SHORT_STEPS and not blowing_up
        stuck |= lagging and self.short_steps >= SHORT_STEPS
        if self.steps % WINDOW == 0:
            stuck |= self.recent_fall > 1 / 2 or self.steps >= MOST_STEPS
            self.recent_fall = 1.0
        if not (stuck or running_off or lagging):
            return NO_SIGNS
        return Signs(self._trouble(point) if stuck else None, running_off, lagging)

    def without_step(self, point: Point, tau: float | None) -> Signs:
        """For a point from which the rule finds no step."""
        return Signs(self._trouble(point) if tau is None else Trouble.OUTGROWN, True)

    def _lags(self, point: Point) -> bool:
        share = LAG * point.nu
        return point.rb_norm > share * self.first_rb or point.rc_norm > share * self.first_rc

    def _trouble(self, point: Point) -> Trouble:
        rounding = point.homogeneous or self._lags(point) or _is_nearly_feasible(point)
        return Trouble.ROUNDING if rounding else Trouble.OUTGROWN


def _is_nearly_feasible(point: Point) -> bool:
    """Whether the gap between the objectives is xᵀs, as at a feasible point. Then there is an optimum."""
    off = point.primal_value - point.dual_value - point.complementarity
    return point.nu < FEASIBLE_NU and abs(off) < FEASIBLE_SHARE * point.complementarity


def watch_from(start: Point) -> Watch:
    return Watch(start.xi, max(start.rb_norm, start.xi), max(start.rc_norm, start.xi), start.xi)


def is_finite(point: Point) -> bool:
    return math.isfinite(point.complementarity + point.rb_norm + point.rc_norm)
