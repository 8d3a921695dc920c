"""Which run comes next, once finish/plan.py has nothing to try. docs/proof.md has the table in words."""

from collections.abc import Sequence

from iipm_cli.finish.outcome import Attempt, Finding, Outcome
from iipm_cli.options import Options

MOST_RESTARTS = 4
"""Each restart takes a ξ at least ten times the last, so a model that needs more is too badly scaled."""


def next_run(history: Sequence[Outcome], options: Options) -> Attempt | None:
    """A function of what each attempt so far was and found, and of nothing else."""
    if not history:
        return Attempt.RUN
    last, made = history[-1], [outcome.attempt for outcome in history]
    match last.finding:
        case Finding.FAR_BOUND:
            return Attempt.WITH_BOUNDS
        case Finding.RAY:
            return Attempt.FIND_POINT
        case Finding.XI_TOO_SMALL | Finding.THETA_TOO_LARGE if (
            options.method == "theory" and options.xi != "auto"
        ):
            return None
        case Finding.XI_TOO_SMALL | Finding.THETA_TOO_LARGE | Finding.PAST_BOUND if (
            Attempt.DIAGNOSE not in made
        ):
            return Attempt.DIAGNOSE
        case Finding.XI_TOO_SMALL | Finding.HAS_OPTIMUM:
            futile = any(past.finding in (Finding.PAST_BOUND, Finding.THETA_TOO_LARGE) for past in history)
            may = options.xi == "auto" and made.count(Attempt.RESTART) < MOST_RESTARTS
            return Attempt.RESTART if may and not futile else None
        case Finding.UNPROVED if Attempt.RUN not in made:
            return Attempt.RUN
    return None


def is_diagnosing(history: Sequence[Outcome], attempt: Attempt) -> bool:
    """Whether an attempt makes or follows up a diagnosis, whose optimum would not be the user's method's."""
    if attempt in (Attempt.RUN, Attempt.RESTART, Attempt.DIAGNOSE) or not history:
        return attempt is Attempt.DIAGNOSE
    return is_diagnosing(history[:-1], history[-1].attempt)
