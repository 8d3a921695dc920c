"""The time file: which period each row and column of the core belongs to."""

from typing import NamedTuple, TypeAlias

import numpy as np

from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.smps import _cards
from iipm_cli.formats.smps.core import Core, Indices

Lines: TypeAlias = list[tuple[int, list[str]]]
"""The offset and the words of each."""
HEADERS = ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS", "ENDATA")
# Work and memory grow with the periods times the size of the files. Real programs have a few hundred at most.
MOST_PERIODS = 10_000


class Periods(NamedTuple):
    names: tuple[str, ...]
    of_rows: Indices
    of_columns: Indices


def read_periods(text: bytes, core: Core) -> Periods:
    sections = _sections(text, core)
    if not (lines := sections.get("PERIODS")):
        raise ParseError(len(text), "there is no period; list them under PERIODS")
    is_explicit = "ROWS" in sections or "COLUMNS" in sections
    names: dict[str, int] = {}
    for offset, words in lines:
        if len(words) < 3 and not is_explicit:
            expected = "the period's first column, its first row and its name"
            raise ParseError(offset, f"cannot read {quoted(' '.join(words))}; give {expected}")
        # A period's name may have blanks, also where no name in the core has.
        if (name := " ".join(words[2:] or words)) in names:
            raise ParseError(offset, f"period {quoted(name)} is declared twice; rename one of them")
        if len(names) == MOST_PERIODS:
            raise ParseError(offset, f"there are more than {MOST_PERIODS:,} periods; join some")
        names[name] = len(names)
    if is_explicit:
        rows = _assigned(sections.get("ROWS", []), "row", core.model.row_names, core.n_rows, names)
        columns = _assigned(sections.get("COLUMNS", []), "column", core.model.col_names, {}, names)
    else:
        rows = _in_order(
            [(offset, words[1]) for offset, words in lines], "row", core.model.row_names, core.n_rows
        )
        columns = _in_order(
            [(offset, words[0]) for offset, words in lines], "column", core.model.col_names, {}
        )
    periods = Periods(tuple(names), rows, columns)
    entries = core.model._matrix.indices, core.entry_columns()
    if (late := np.flatnonzero(rows[entries[0]] < columns[entries[1]])).size:
        row, column = (int(each[late[0]]) for each in entries)
        raise ParseError(lines[columns[column]][0], anticipation_text(core, periods, row, column))
    return periods


def anticipation_text(core: Core, periods: Periods, row: int, column: int) -> str:
    early, late = (quoted(periods.names[k]) for k in (periods.of_rows[row], periods.of_columns[column]))
    return (
        f"row {quoted(core.model.row_names[row])} of period {early} has an entry in column "
        f"{quoted(core.model.col_names[column])} of the later period {late}; move the row to that period"
    )


def _sections(text: bytes, core: Core) -> dict[str, Lines]:
    sections: dict[str, Lines] = {}
    current = None
    lines = iter(_cards.lines(text, core.records))
    for offset, words, is_indented in lines:
        keyword = words[0].upper()
        if keyword in HEADERS and (current is None or (not is_indented and len(words) < 3)):
            if keyword == "ENDATA":
                for offset, (first, *_), _ in lines:
                    if (
                        first in HEADERS[:-1]
                        or first in core.model.col_names
                        or first in core.model.row_names
                    ):
                        raise ParseError(offset, "this line follows ENDATA; move it up, or start it with *")
                return sections
            current = None if keyword in ("TIME", "NAME") else sections.setdefault(keyword, [])
        elif current is None:
            advice = "start with TIME, then PERIODS, each in column 1"
            raise ParseError(offset, f"{quoted(words[0])} is in no section of a time file; {advice}")
        else:
            current.append((offset, words))
    raise ParseError(len(text), "the file ends without ENDATA; add it if nothing is missing")


def _in_order(
    firsts: list[tuple[int, str]], noun: str, names: tuple[str, ...], n_rows: dict[str, int]
) -> Indices:
    """The implicit form: a period runs from its first row or column to that of the next."""
    places = dict(zip(names, range(len(names)), strict=True))
    starts: list[int | None] = []
    least = 0
    for offset, name in firsts:
        if name in n_rows:
            # The objective may stand in for the first row of a period that has none.
            start = n_rows[name] if n_rows[name] >= least else None
        elif name not in places:
            raise _unknown(offset, noun, name)
        elif (start := places[name]) < least:
            raise ParseError(
                offset,
                f"{noun} {quoted(name)} does not come after the first {noun} of the period before; "
                "sort the core by period, or give each one's period under ROWS and COLUMNS",
            )
        starts.append(start)
        least = least if start is None else start + (name in places)
    periods = np.zeros(len(names), int)
    for period, start in enumerate(starts):
        if start is not None:
            periods[start:] = period
    return periods


def _assigned(
    lines: Lines, noun: str, names: tuple[str, ...], n_rows: dict[str, int], periods: dict[str, int]
) -> Indices:
    """The explicit form: a line for each row or column."""
    given: dict[str, int | None] = dict.fromkeys((*names, *n_rows))
    for offset, words in lines:
        if len(words) < 2:
            raise ParseError(offset, f"cannot read {quoted(' '.join(words))}; give a {noun} and its period")
        name, period = words[0], " ".join(words[1:])
        if name not in given:
            raise _unknown(offset, noun, name)
        if period not in periods:
            raise ParseError(offset, f"period {quoted(period)} is not in PERIODS; check its spelling")
        if given[name] not in (None, periods[period]):
            raise ParseError(offset, f"{noun} {quoted(name)} is in two periods; keep one")
        given[name] = periods[period]
    for name in names:
        if given[name] is None:
            message = f"{noun} {quoted(name)} has no period; add it under {noun.upper()}S"
            raise ParseError(lines[-1][0] if lines else None, message)
    return np.array([given[name] for name in names], int)


def _unknown(offset: int, noun: str, name: str) -> ParseError:
    return ParseError(offset, f"{noun} {quoted(name)} is not in the core file; check its spelling")
