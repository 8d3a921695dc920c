"""What follows a run: pivots, rationals or nothing. docs/proof.md has the same table in words."""

from iipm_cli.finish.outcome import VERDICTS, Attempt, Finding, Outcome
from iipm_cli.options import Options

FINISHES = (Attempt.WARM, Attempt.PIVOT, Attempt.EXACT)
"""The attempts that are not runs of the method."""


def next_finish(last: Outcome, options: Options) -> Attempt | None:
    """A function of what the last attempt was and found, and of nothing else."""
    if last.attempt is Attempt.EXACT or last.finding not in (*VERDICTS, Finding.UNPROVED):
        return None
    unfinished = last.finding is Finding.UNPROVED or options.exact
    if last.attempt in FINISHES and not (last.refuted and last.basis is None):
        return Attempt.EXACT if unfinished else None
    wants_vertex = last.finding is Finding.OPTIMAL and options.needs_basis
    return Attempt.PIVOT if unfinished or wants_vertex else None
