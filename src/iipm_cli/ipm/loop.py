"""Algorithm 1 of the paper, with the choice of θ left to a rule."""

from collections.abc import Callable

from iipm_cli.ipm._point import Point
from iipm_cli.ipm.rules import Rule
from iipm_cli.ipm.stopping import Ending, Stopping


def follow(point: Point, rule: Rule, stopping: Stopping, report: Callable[[Point], None]) -> Ending:
    """Take full steps until `stopping` ends the run. The point moves in place."""
    while not (ending := stopping.judge(point, rule)):
        rule.newton.factor()
        if not (step := rule.full_step()):
            return stopping.no_step(point, rule)
        point.move(rule.newton, step)
        report(point)
    return ending
