"""Algorithm 1 of the paper, with the choice of θ left to a rule."""

from collections.abc import Callable

from iipm_cli.ipm._point import Point
from iipm_cli.ipm.rules import Rule
from iipm_cli.ipm.stopping import Ending, Stopping


def follow(point: Point, rule: Rule, stopping: Stopping, report: Callable[[Point], None]) -> Ending:
    """From ξ(e, 0, e), take full steps until `stopping` ends the run. The point moves in place."""
    newton = rule.newton
    report(point)
    while not (ending := stopping.judge(point)):
        newton.factor()
        if not (step := rule.full_step()):
            return stopping.no_step(point)
        point.move(newton, step)
        report(point)
    return ending
