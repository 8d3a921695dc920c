"""Which attempt comes next. docs/proof.md has the same table in words."""

from collections.abc import Sequence

from iipm_cli.options import Options
from iipm_cli.outcome import VERDICTS, Attempt, Finding, Outcome

MOST_RESTARTS = 4
"""Each restart takes a ξ at least ten times the last, so a model that needs more is too badly scaled."""


def next_attempt(history: Sequence[Outcome], options: Options) -> Attempt | None:
    """A function of what each attempt so far was and found, and of nothing else."""
    if not history:
        return Attempt.RUN
    last, made = history[-1], [outcome.attempt for outcome in history]
    match last.finding:
        case finding if finding in VERDICTS:
            return _after_verdict(last, options)
        case Finding.FAR_BOUND:
            return Attempt.WITH_BOUNDS
        case Finding.RAY:
            return Attempt.FIND_POINT
        case Finding.XI_TOO_SMALL if options.method == "theory" and options.xi != "auto":
            return None
        case Finding.XI_TOO_SMALL | Finding.PAST_BOUND if Attempt.DIAGNOSE not in made:
            return Attempt.DIAGNOSE
        case Finding.XI_TOO_SMALL | Finding.HAS_OPTIMUM:
            past_bound = any(outcome.finding is Finding.PAST_BOUND for outcome in history)
            may = options.xi == "auto" and made.count(Attempt.RESTART) < MOST_RESTARTS
            return Attempt.RESTART if may and not past_bound else None
        case Finding.UNPROVED if last.attempt in (Attempt.PIVOT, Attempt.WARM):
            return Attempt.EXACT
        case Finding.UNPROVED if last.attempt is Attempt.EXACT:
            return None if Attempt.RUN in made else Attempt.RUN
        case Finding.UNPROVED:
            return Attempt.PIVOT
    return None


def _after_verdict(last: Outcome, options: Options) -> Attempt | None:
    if last.attempt is Attempt.EXACT:
        return None
    if last.attempt in (Attempt.PIVOT, Attempt.WARM):
        return Attempt.EXACT if options.exact else None
    wants_vertex = last.finding is Finding.OPTIMAL and (options.vertex or options.ranging)
    return Attempt.PIVOT if options.exact or wants_vertex else None


def is_diagnosing(history: Sequence[Outcome], attempt: Attempt) -> bool:
    """Whether an attempt makes or follows up a diagnosis, whose optimum would not be the user's method's."""
    if attempt in (Attempt.RUN, Attempt.RESTART, Attempt.DIAGNOSE) or not history:
        return attempt is Attempt.DIAGNOSE
    return is_diagnosing(history[:-1], history[-1].attempt)
