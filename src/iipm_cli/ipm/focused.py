"""`arc` on a large sparse problem, where a few hundred entries among a million hold up each step.

Those entries are at kinks of the path: x/s changes there by orders of magnitude while μ halves. The factor is
far off for them, and a corrector that treats each by itself only moves the trouble to the others. But the
factor gives their effect on each other cheaply, so each corrector can solve that small problem exactly.
"""

import math

from iipm_cli.ipm import tuning
from iipm_cli.ipm._curve import longest_step
from iipm_cli.ipm._focus import Focus
from iipm_cli.ipm._pursuit import Pursuit
from iipm_cli.ipm.rules import Rule, corrector_cost, corrector_work, correctors_for
from iipm_cli.ipm.xi import Growth
from iipm_cli.kkt._point import Point, Step
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.linalg._couplings import Couplings
from iipm_cli.linalg._ruled import RuledSystem

FEWEST_BLOCKERS = 90
"""With room for fewer, the series and its correctors do as well."""
MOST_BLOCKERS = 800
PATHS_SHARE = 4.0
"""The blockers' paths in the factor may cost as much as this many correctors in an iteration."""
COST_PER_CUBE = 0.3
"""The nanoseconds that a corrector's small problem takes, over the cube of the count of blockers."""
SCANS = 4
"""The blockers are taken in by this many scans, since lifting the worst ones shows others."""
ROUNDS = 6
"""The most correctors in an iteration, unless the factorisation is costly enough for more."""
HOPE = 1.6
"""The first goal has this multiple of the odds θ/(1 − θ) of the last step,"""
LEAST_HOPE = 4.0
"""and at least this multiple of the odds that need no corrector."""
MOST_HOPE = 60.0
"""A goal with more than this multiple of the safe odds is out of reach, and is drawn back."""
NEAR = 2.0
"""A goal is reached if the rest of the way is worth no more than this many rounds,"""
MEAN_W = 2.6
"""and if the mean of w is at most this, so that the products have followed μ."""
FURTHER = 3.0
FAR = 4.5
"""It then gives way to one with FURTHER times its odds, if that is worth more than FAR rounds."""
OVERHEAD = 2.0
"""What an iteration costs besides its factorisation and its correctors, counted in correctors."""


def focused_rule(point: Point, accuracy: Accuracy, growth: Growth | None) -> Rule | None:
    """None if the factor's paths are too costly, or there is no factor."""
    if not isinstance(system := point.solver.system, RuledSystem):
        return None
    couplings, cost, room = Couplings(system), corrector_work(point), MOST_BLOCKERS
    while room >= FEWEST_BLOCKERS:
        for_paths = room * (couplings.path_cost + room * couplings.pair_cost / 2)
        if for_paths <= PATHS_SHARE * cost and COST_PER_CUBE * room**3 <= cost:
            return Focused(point, accuracy, growth, couplings, room // SCANS)
        room = room * 9 // 10
    return None


class Focused(Rule):
    """The first direction is the arc's. The step is full and keeps the arc's floor, as `Pursuit` sees to."""

    def __init__(
        self, point: Point, accuracy: Accuracy, growth: Growth | None, couplings: Couplings, intake: int
    ) -> None:
        self.newton, self._accuracy, self._growth = accuracy.newton(point, 3), accuracy, growth
        self._couplings, self._room, self._system = couplings, intake * SCANS, point.solver.system
        self._pursuit = Pursuit(self.newton, tuning.ARC_FLOOR, intake, SCANS)
        self._total_weight = point.n if point.weights is None else float(point.weights.sum())
        self._overhead = OVERHEAD + self._system.factor_cost / corrector_cost(point)
        self._rounds = max(ROUNDS, correctors_for(point) + 2)

    def full_step(self) -> Step | None:
        newton, pursuit = self.newton, self._pursuit
        holding = self._growth is not None and self._growth.holds_mu(newton.point)
        newton.pace, most = (0, tuning.MOST_HELD_THETA) if holding else (1, tuning.MOST_THETA)
        newton.centre(1, -newton.pace)
        self._accuracy.solve_first(newton, 1)
        safe = longest_step(newton, 1, tuning.ARC_FLOOR, tuning.LEAST_THETA, most)
        if safe is None or safe.theta > tuning.ENOUGH_THETA * most:
            return safe
        pursuit.start(safe.theta, min(self._first_goal(safe.theta), most))
        pursuit.watching = True
        self._couplings.clear(self._room)
        for done in range(1, self._rounds + 1):
            newton.solve(0)
            if not pursuit.advance() or done == self._rounds:
                break
            # What a round must gain to be worth more than its share of another iteration.
            pace = _gain(pursuit.theta) / (self._overhead + done)
            if _gain(pursuit.goal) - _gain(pursuit.theta) <= NEAR * pace and pursuit.mean_w <= MEAN_W:
                further = min(_theta(FURTHER * _odds(pursuit.goal)), most)
                if done > self._rounds - 2 or _gain(further) - _gain(pursuit.theta) <= FAR * pace:
                    break
                pursuit.aim(further)
            elif _odds(pursuit.goal) > MOST_HOPE * _odds(pursuit.theta):
                pursuit.aim(_theta(MOST_HOPE / FURTHER * _odds(pursuit.theta)))
            self._lift_blockers()
        return pursuit.step()

    def _first_goal(self, safe: float) -> float:
        """Only the floor stops a step, so μ could run away from xs. The hope is for xs, and μ waits."""
        point = self.newton.point
        last = min(point.theta, max(1 - point.fall, 0)) if self.newton.pace else point.theta
        hoped = _theta(max(HOPE * _odds(last), LEAST_HOPE * _odds(safe)))
        mean_w = point.complementarity / (self._total_weight * point.mu)
        return max(1 - (1 - hoped) * max(mean_w / MEAN_W, 1), _theta(HOPE * _odds(safe)))

    def _lift_blockers(self) -> None:
        """Replace h at the blockers with what lifts them all at once."""
        pursuit, couplings, point = self._pursuit, self._couplings, self.newton.point
        if not pursuit.blocking or point.solver.system is not self._system:
            return
        columns, *through = pursuit.through_columns()
        focus = Focus(couplings.extend(columns[couplings.count :]), columns, *through)
        pursuit.watching = couplings.spent < PATHS_SHARE * corrector_work(point)
        pursuit.lift(focus.lifts(*pursuit.at_trial()))


def _gain(theta: float) -> float:
    return -math.log1p(-theta)


def _odds(theta: float) -> float:
    return theta / (1 - theta)


def _theta(odds: float) -> float:
    return odds / (1 + odds)
