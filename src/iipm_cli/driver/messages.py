"""A sentence on how a solve ended, and on what to try if it proved nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from iipm_cli.finish.outcome import VERDICTS, Finding, Outcome
from iipm_cli.ipm.tuning import PAPER_TAU

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.data.result import ResultData, Status
    from iipm_cli.options import Options

MESSAGES: dict[Status, str] = {
    "optimal": "The point and its duals were checked on the original model.",
    "infeasible": "A Farkas ray, checked on the original model, proves that no point is feasible.",
    "unbounded": "A feasible point and an improving ray were checked on the original model.",
    "iteration_limit": "The iteration limit was reached before a verdict.",
    "time_limit": "The time limit was reached before a verdict.",
    "interrupted": "The solve was interrupted before a verdict.",
}
EXACT: dict[Status, str] = {
    "optimal": "The optimum was proved in rational arithmetic.",
    "infeasible": "A Farkas ray proves in rational arithmetic that no point is feasible.",
    "unbounded": "A feasible point and an improving ray were proved in rational arithmetic.",
}
NO_MEMORY = "memory ran out"
SETBACKS = {
    Finding.TIME_LIMIT: "The time limit came after",
    Finding.INTERRUPTED: "Interrupted after",
    Finding.NO_MEMORY: f"{NO_MEMORY.capitalize()} after",
    Finding.DEVICE_FAILED: "The GPU failed after",
    Finding.UNPROVED: "Crossover failed after",
}


def lacked_memory(result: ResultData, options: Options) -> bool:
    """Whether an exact solve was cut short for memory. Its result then holds what doubles found."""
    return options.exact and result.status == "stalled" and NO_MEMORY in result.message.lower()


def message_of(
    status: Status,
    history: Sequence[Outcome],
    outcome: Outcome | None,
    options: Options,
    crossed: tuple[Literal["row", "column"], int] | None,
) -> str:
    if crossed:
        return f"The bounds of a {crossed[0]} leave it no value."
    last = history[-1].finding
    if outcome and outcome.finding in VERDICTS:
        if last in VERDICTS:
            return (EXACT if outcome.exact else MESSAGES)[status]
        if options.exact and not outcome.exact:
            verdict = outcome.finding.name.lower()
            return f"{SETBACKS[last]} the model was found {verdict} in doubles, but before an exact proof."
        kept = (
            "the interior solution, with no basis" if outcome.basis is None else "the vertex, with no ranges"
        )
        return f"{SETBACKS[last]} the optimum was proved; this is {kept}."
    return (
        f"No verdict was proved: {_why_stalled(history, options)}."
        if status == "stalled"
        else MESSAGES[status]
    )


def _why_stalled(history: Sequence[Outcome], options: Options) -> str:
    last = history[-1].finding
    if last is Finding.DEVICE_FAILED or (
        last is Finding.NO_MEMORY and options.device != "cpu" and history[-1].cause
    ):
        return f"{history[-1].cause}. This is the best point that was saved"
    if last is Finding.NO_MEMORY:
        return f"{NO_MEMORY}. This is the best point found"
    if last is Finding.UNPROVED and any(past.refuted for past in history):
        return "the rounding errors hide a different answer. --exact will decide it, given the time"
    if last is Finding.UNPROVED:
        return (
            "rounding errors stopped both the iteration and the pivots. "
            "--exact will decide it, given the time; units nearer 1 in the model may help too"
        )
    for past in history:
        if past.finding is Finding.THETA_TOO_LARGE and past.run:
            return (
                f"θ is too large. Above {past.run.most_theta:.3g}, shrinking μ alone takes δ(v) past τ on "
                "this model, whatever ξ is; give a smaller --theta or a larger --tau"
            )
    if options.theta is not None:
        return "δ(v) passed τ. The paper needs θ ≤ 1/(22n) and a large enough ξ; try a smaller --theta"
    if options.tau is not None and options.tau < PAPER_TAU:
        return "δ(v) passed τ. The paper needs τ = 1/12 and a large enough ξ; try a larger --tau"
    if options.direction != "paper":
        return "the steps lost the path. ξ may be too small, or this direction may not follow it"
    if options.xi == "auto":
        return "δ(v) passed τ for every ξ tried. The model may be badly scaled; try --scale or --method arc"
    known = any(past.finding is Finding.HAS_OPTIMUM for past in history)
    cause = "ξ is too small" + ("" if known else " or the model has no optimum")
    return f"{cause}. The method needs ξ ≥ ‖(x*, s*)‖∞; give a larger --xi, or --xi auto"
