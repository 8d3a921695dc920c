"""Put the findings in the user's terms."""

import math
from typing import Literal

from iipm_cli.driver.goals import Findings
from iipm_cli.driver.progress import Progress
from iipm_cli.ipm.stopping import Ending
from iipm_cli.ipm.tuning import PAPER_TAU
from iipm_cli.options import Options
from iipm_cli.result import Result, Status

MESSAGES: dict[Status, str] = {
    "optimal": "The point and its duals were checked on the original model.",
    "infeasible": "A Farkas ray, checked on the original model, proves that no point is feasible.",
    "unbounded": "A feasible point and an improving ray were checked on the original model.",
    "iteration_limit": "The iteration limit was reached before a verdict.",
    "time_limit": "The time limit was reached before a verdict.",
    "interrupted": "The solve was interrupted before a verdict.",
}


def result_of(
    findings: Findings,
    crossed: tuple[Literal["row", "column"], int] | None,
    stopped: Status,
    ending: Ending,
    options: Options,
    maximize: bool,
    progress: Progress,
) -> Result:
    """`stopped` is the status if the findings prove none, and `ending` is how the last run ended."""
    point, sign = findings.point(), -1.0 if maximize else 1.0
    status, objective, certificate = stopped, point.objective, None
    if crossed or findings.farkas is not None:
        status, objective, certificate = "infeasible", math.nan, findings.farkas
    elif findings.optimal:
        status = "optimal"
    elif findings.settled:
        status, objective, certificate = "unbounded", -math.inf, findings.ray

    if crossed:
        message = f"The limits of a {crossed[0]} leave it no value."
    elif status == "optimal" and progress.pivoted:
        cause = "The theorem's bound" if ending is Ending.LIMIT else "Rounding"
        message = f"{cause} stopped the iteration, and simplex pivots finished it. {MESSAGES[status]}"
    else:
        message = _why_stalled(findings, ending, options) if status == "stalled" else MESSAGES[status]
    return Result(
        status=status,
        message=message,
        # Adding zero turns −0.0 into 0.0.
        objective=sign * objective + 0.0,
        x=point.x,
        activities=point.activities,
        duals=0.0 - point.y if maximize else point.y,
        reduced_costs=0.0 - point.z if maximize else point.z,
        primal_residual=point.primal_residual,
        dual_residual=point.dual_residual,
        gap=point.gap,
        iterations=progress.iterations,
        method=options.method,
        xi=progress.xi,
        maximize=maximize,
        solve_seconds=progress.clock.elapsed,
        phase_seconds=progress.seconds,
        restarts=progress.restarts,
        iteration_bound=progress.bound,
        certificate=certificate,
        crossed=crossed,
    )


def _why_stalled(findings: Findings, ending: Ending, options: Options) -> str:
    if findings.ray is not None:
        return "The model has an improving ray, so no optimum, but no feasible point or Farkas ray was found."
    if ending is Ending.ROUNDING:
        rest = ". A larger --eps, or units nearer 1 in the model, may help."
    elif options.theta is not None:
        rest = ". The paper's analysis needs θ ≤ 1/(22n) and a large enough ξ; try a smaller --theta."
    elif options.tau is not None and options.tau < PAPER_TAU:
        rest = ". The paper's analysis needs τ = 1/12 and a large enough ξ; try a larger --tau."
    elif options.xi == "auto":
        rest = ", whatever ξ was tried. The model may be too badly scaled."
    else:
        cause = "ξ is too small" + ("" if findings.feasible else " or the model has no optimum")
        rest = f", so {cause}. The method needs ξ ≥ ‖(x*, s*)‖∞; give a larger --xi, or --xi auto."
    return f"No verdict was proved: {ending.value}{rest}"
