"""Algorithm 1 of the paper, one step at a time, with the choice of θ left to a rule."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, NamedTuple

from iipm_cli.ipm.directions import centring_for
from iipm_cli.ipm.rules import Adaptive, Arc, Rule, Theory, corrector_work
from iipm_cli.ipm.watch import Signs, Trouble, Watch, is_finite, watch_from
from iipm_cli.ipm.xi import Growth
from iipm_cli.kkt._point import Point
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.options import Options
from iipm_cli.problem import Floats

LARGE_COST = 1e6
"""A problem is large if a corrector takes a core this many nanoseconds. `arc` may then focus."""

HOLDING = "The steps are short and ξ looks too small: for a while ν falls and μ stays, so that ξ grows."
EMBEDDING = "There may be no optimum: from here on, the iterates are rescaled so that a ray can show."


class State(NamedTuple):
    """All that the next step depends on, besides the problem and the options."""

    x: Floats
    y: Floats
    s: Floats
    numbers: dict[str, Any]
    """The rest, in the types of JSON."""


class Loop:
    """A run from the given start. It never ends by itself: `signs` tells the caller how it is going."""

    def __init__(
        self, start: Point, options: Options, accuracy: Accuracy, note: Callable[[str], None]
    ) -> None:
        self._options, self._accuracy, self._note = options, accuracy, note
        self.may_embed = options.xi == "auto" and not options.keeps_bound
        self._growth = Growth(start, lambda: note(HOLDING)) if self.may_embed else None
        self.point = start
        self._rule: Rule | None = None
        self.watch, self.signs = watch_from(start), Signs(None if is_finite(start) else Trouble.OVERFLOW)
        proved = options.direction == "paper"
        self.limit = _bound(start, self.rule.theta, options.eps if proved else options.eps / 2)
        """The steps after which a fixed θ has shrunk the start's errors to eps."""
        self.bound = self.limit if proved else None

    @property
    def rule(self) -> Rule:
        """Made for the system in use, with room for its directions. It keeps nothing from step to step."""
        if self._rule is None:
            self._system = self.point.solver.system
            self._rule = _rule_for(self._options, self.point, self._accuracy, self._growth)
        return self._rule

    def rest(self) -> None:
        """Free the directions until the next step."""
        self._rule = None

    def step(self) -> bool:
        """Solve the Newton system, take the full step, and shrink μ and ν. False if there is no step."""
        if self._system is not self.point.solver.system:
            self.rest()
        point, rule = self.point, self.rule
        rule.newton.factor()
        if not (step := rule.full_step()):
            self.signs = self.watch.without_step(point, rule.tau)
            return False
        point.move(rule.newton, step)
        self.signs = self.watch.after_step(point, rule.tau, self.may_embed)
        return True

    def embed(self) -> None:
        """Go on in the homogeneous problem, where the run either converges or shows a ray."""
        self._note(EMBEDDING)
        self._go_on_from(self.point.embedded())

    def state(self) -> State:
        point = self.point
        numbers = {
            "point": [point.xi, point.mu, point.nu, point.theta, point.fall],
            "homogeneous": point.homogeneous,
            "holding": bool(self._growth and self._growth.holding),
            "watch": asdict(self.watch),
            "system": point.solver.system.form,
            "regularisation": point.solver.regularisation,
        }
        return State(point.x, point.y, point.s, numbers)

    def restore(self, state: State) -> None:
        """Go on from a state of a loop that was made as this one was, with the same kind of system."""
        numbers, solver = state.numbers, self.point.solver
        if numbers["homogeneous"]:
            self._go_on_from(self.point.embedded())
        elif self._growth:
            self._growth.holding = numbers["holding"]
        self.point.place(state.x, state.y, state.s, *numbers["point"])
        self.watch, solver.regularisation = Watch(**numbers["watch"]), numbers["regularisation"]

    def _go_on_from(self, embedded: Point) -> None:
        self.point, self._rule = embedded, None
        self.may_embed, self._growth, self.signs = False, None, Signs()


def _rule_for(options: Options, point: Point, accuracy: Accuracy, growth: Growth | None) -> Rule:
    if options.method == "theory":
        return Theory(point, options.theta, options.tau, accuracy, centring_for(options.direction))
    if options.method == "adaptive":
        return Adaptive(point, options.tau, accuracy, centring_for(options.direction))
    if corrector_work(point) > LARGE_COST and not point.homogeneous:
        from iipm_cli.ipm.focused import focused_rule

        if rule := focused_rule(point, accuracy, growth):
            return rule
    return Arc(point, accuracy, growth)


def _bound(point: Point, theta: float | None, eps: float) -> int | None:
    """The theorem's (1/θ)·log(max(nξ², ‖r_b⁰‖, ‖r_c⁰‖)/ε)."""
    start = max(point.complementarity, point.rb_norm, point.rc_norm, eps)
    if theta is None or not math.isfinite(start):
        return None
    return math.ceil((math.log(start) - math.log(eps)) / theta)
