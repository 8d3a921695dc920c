"""Names and numbers as they are shown. Names from a model stay text everywhere."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.data.result import ResultData

MOST_NAMED = 5
"""A warning names this many rows, and counts the rest."""


def safe(text: str) -> str:
    """The text with unprintable characters as escapes, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def inert(text: str) -> str:
    """The text for a CSV cell: behind an apostrophe if a spreadsheet could take it for a formula.

    Text that starts with an apostrophe gets one too, so dropping a leading apostrophe always undoes this.
    """
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "'"))
    return "'" + text if risky else text


def objective_text(objective: float, gap: float) -> str:
    """The objective for people: from seven to ten digits, as many as the relative gap vouches for."""
    if abs(objective) < 1 and 0 < gap < 1e-7:  # Here the gap is absolute.
        objective = round(objective, math.floor(-math.log10(2 * gap)))
    digits = 7 + sum(gap <= most for most in (5e-9, 5e-10, 5e-11))
    return f"{objective + 0:.{digits}g}"


def relative_gap(primal: float, dual: float) -> float:
    """Between an iterate's two objectives, as the log and the table show it."""
    return abs(primal - dual) / max(1.0, abs(primal))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def widening_text(result: ResultData, row_name: Callable[[int], str]) -> str:
    """The warning for an optimal result whose model is infeasible by a hair."""
    rows = result.widened_rows
    names = ", ".join(safe(row_name(row)) for row in rows[:MOST_NAMED])
    names += f" and {len(rows) - MOST_NAMED:,} more" if len(rows) > MOST_NAMED else ""
    subject = f"row {names} is" if len(rows) == 1 else f"rows {names} are each"
    return (
        f"the model is infeasible by a hair, and holds only if {subject} widened by "
        f"{result.widening:.1e} or more; the optimum is that of the widened model"
    )


def bytes_text(count: float) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"
