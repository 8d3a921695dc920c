"""The three ways to choose θ. Each returns a full step that shrinks μ, r_b and r_c by 1 − θ, or None."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from iipm_cli.device._device import CORE
from iipm_cli.ipm import tuning
from iipm_cli.ipm._curve import delta_at, longest_step, step_at
from iipm_cli.ipm._lengthen import Lengthener
from iipm_cli.ipm.directions import Centring
from iipm_cli.ipm.xi import Growth
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Point, Step
from iipm_cli.kkt.accuracy import Accuracy


def paper_theta(n: int) -> float:
    return 1 / (tuning.PAPER_THETA_DIVISOR * max(n, 1))


def largest_theta(n: int, tau: float) -> float:
    """With more, shrinking μ takes even a point of the path past δ(v) = τ, whatever ξ is."""
    low, high = 0.0, 1.0
    for _ in range(60):
        theta = (low + high) / 2
        delta = math.sqrt(n / (1 - theta)) * theta / (1 + theta) / 2
        low, high = (theta, high) if delta <= tau else (low, theta)
    return low


class Rule(ABC):
    newton: Newton
    theta: float | None = None
    """The least θ of any step, where the rule promises one."""
    tau: float | None = None
    """The most δ(v) of any point, where the rule promises it."""

    @abstractmethod
    def full_step(self) -> Step | None:
        """The step from the point at which `newton` was factored."""


class Theory(Rule):
    """Algorithm 1: AΔx = θr_b, AᵀΔy + Δs = θr_c, sΔx + xΔs = μ·v·p_v, for a fixed θ."""

    theta: float

    def __init__(
        self,
        point: Point,
        theta: float | None,
        tau: float | None,
        accuracy: Accuracy,
        centre: Centring = Newton.centre,
    ) -> None:
        self.newton, self._centre = accuracy.newton(point, 1), centre
        self.theta = theta or paper_theta(point.n)
        self.tau = tau or tuning.PAPER_TAU
        self._step = Step(self.theta, [1.0])

    def full_step(self) -> Step:
        self._centre(self.newton)
        self.newton.solve(self.theta)
        return self._step


class Adaptive(Rule):
    """The same direction, split as Δ_centring + θ·Δ_residuals so that θ can be chosen afterwards."""

    def __init__(
        self, point: Point, tau: float | None, accuracy: Accuracy, centre: Centring = Newton.centre
    ) -> None:
        self.newton, self._accuracy = accuracy.newton(point, 2), accuracy
        self.tau, self._centre = tau, centre
        if tau == tuning.PAPER_TAU:
            self.theta = paper_theta(point.n)

    def full_step(self) -> Step | None:
        newton = self.newton
        self._centre(newton)
        self._accuracy.solve_first(newton, 0)
        newton.centre(0)
        newton.solve(1)
        return self._safe() if self.tau is None else self._within(self.tau)

    def _safe(self) -> Step | None:
        """The largest θ that keeps the floor, cut back while it leads to a dead end.

        θ has no say in the centring part of the next step, which must keep the floor by itself.
        """
        point, step = self.newton.point, None
        # Centring at best halves xs. If μ fell faster for long, a smaller θ would come too late to help.
        mean_w = point.complementarity / (point.n * point.mu)
        most = 1 - mean_w**2 / (2 * mean_w - 1) / tuning.ADAPTIVE_MEAN_W
        most = max(most, tuning.SHORT_THETA)
        for _ in range(tuning.MOST_CUTS):
            if not (shorter := longest_step(self.newton, 0, tuning.ADAPTIVE_FLOOR, tuning.LEAST_THETA, most)):
                break
            step = shorter
            if self._can_centre_after(step):
                break
            most = step.theta / tuning.CUT
        return step

    @cached_property
    def _scout(self) -> Newton:
        return self._accuracy.newton(self.newton.point.copy(), 1)

    def _can_centre_after(self, step: Step) -> bool:
        """The scout's factor serves the next iteration too, if the step ends where it stood."""
        scout = self._scout
        scout.point.assign(self.newton.point).move(self.newton, step)
        scout.factor()
        self._centre(scout)
        self._accuracy.solve_first(scout, 0)
        return longest_step(scout, 0, tuning.ADAPTIVE_FLOOR, 0, 0) is not None

    def _within(self, tau: float) -> Step | None:
        """The largest θ with δ(v₊) ≤ τ, to 0.1%."""
        low, high = self.theta or tau * paper_theta(self.newton.point.n), tuning.MOST_THETA
        if not delta_at(self.newton, 0, low) <= tau:
            return None
        while high > 1.001 * low:
            middle = math.sqrt(low * high)
            low, high = (middle, high) if delta_at(self.newton, 0, middle) <= tau else (low, middle)
        return step_at(self.newton, 0, low)


class Arc(Rule):
    """Follow z + θΔ₁ + θ²Δ₂ + …, on which x(θ)s(θ) = (1 − θ)(xs + θg), then lengthen the step.

    Where `growth` says so, a step holds μ: the factor 1 − θ on the products becomes 1, and ξ² = μ/ν grows.
    """

    def __init__(self, point: Point, accuracy: Accuracy, growth: Growth | None = None) -> None:
        per_root = tuning.CORRECTORS_PER_ROOT if point.weights is None else tuning.LINKED_CORRECTORS_PER_ROOT
        self.newton = accuracy.newton(point, tuning.ORDER + correctors_for(point, per_root))
        self._accuracy = accuracy
        intake = max(tuning.FEWEST_BLOCKERS, math.isqrt(point.n) // 2)
        self._lengthener, self._growth = Lengthener(self.newton, tuning.ARC_FLOOR, intake), growth

    def full_step(self) -> Step | None:
        newton, lengthener = self.newton, self._lengthener
        holding = self._growth is not None and self._growth.holds_mu(newton.point)
        newton.pace, most = (0, tuning.MOST_HELD_THETA) if holding else (1, tuning.MOST_THETA)
        newton.centre(1, -newton.pace)
        self._accuracy.solve_first(newton, 1)
        for _ in range(1, tuning.ORDER):
            newton.continue_series()
            newton.solve(0)
        step = longest_step(newton, 1, tuning.ARC_FLOOR, tuning.LEAST_THETA, most)
        if step is None:
            return None

        lengthener.start(step, step_at(newton, 1, _ambition(step.theta, most)))
        for _ in range(newton.capacity - tuning.ORDER):
            if step.theta > tuning.ENOUGH_THETA * most:
                break
            lengthener.aim(_ambition(step.theta, most))
            newton.solve(0)
            lengthener.advance()
        return step


def corrector_cost(point: Point) -> float:
    """In nanoseconds on the point's device, estimated from counts."""
    return point.solver.system.solve_cost + point.device.entry_cost * point.n + point.device.call_cost


def corrector_work(point: Point) -> float:
    """The same on one core. Work on short lists is weighed against this, so that devices iterate alike."""
    return point.solver.system.solve_work + CORE.entry_cost * point.n + CORE.call_cost


def correctors_for(point: Point, per_root: float = tuning.CORRECTORS_PER_ROOT) -> int:
    """The more a factorisation costs against a solve, the more solves should share it."""
    ratio = point.solver.system.factor_cost / corrector_cost(point)
    return min(max(round(per_root * math.sqrt(ratio)), 1), tuning.MOST_CORRECTORS)


def _ambition(theta: float, most: float) -> float:
    """The θ that a corrector aims at. The longer the step already is, the more it may hope for."""
    odds = theta / (1 - theta)
    odds *= odds if odds > tuning.AMBITION else tuning.AMBITION
    aim, cap = odds / (1 + odds), 2 * theta + tuning.LEAST_AIM
    aim = aim if aim < cap else cap  # A call of min() would double the cost.
    return aim if aim < most else most
