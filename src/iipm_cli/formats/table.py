"""A CSV table as programs and spreadsheets save it: with any usual delimiter, and below any titles."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

DELIMITERS = ",;\t|"
# The header is sought on this many lines.
HEADER_LINES = 100


class TableError(Exception):
    """Its arguments are the line's number and what is wrong there."""


def records(text: str, columns: tuple[str, ...]) -> Iterator[tuple[int, dict[str, str]]]:
    """The line number of each row, and its cells by their lower-case headings, which include `columns`."""
    lines = io.StringIO(text)
    above, delimiter, header = _header(lines, columns)
    table = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in table:
            line, cells = above + table.line_num, [cell.strip() for cell in cells]
            # Dropping cells beyond the header would read 12,5 as 12.
            if any(cells[len(header) :]):
                raise TableError(line, "it has more cells than the header; write numbers without commas")
            if _headings(cells) != header:
                yield line, dict.fromkeys(columns, "") | dict(zip(header, cells, strict=False))
    except csv.Error as error:
        raise TableError(above + table.line_num, f"it is not CSV ({error}); check its quotes") from None


def _header(lines: Iterator[str], columns: tuple[str, ...]) -> tuple[int, str, list[str]]:
    """Take lines up to the header; return its line number, the delimiter and the headings."""
    delimiters, nearest = DELIMITERS, (0, 1, columns[0])
    for number, line in enumerate(islice(lines, HEADER_LINES), 1):
        if declared := re.match(r'(?i)"?sep=([^"\n])', line):
            delimiters = declared[1] + DELIMITERS
        for delimiter in delimiters:
            cells = csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True)
            header = _headings(next(cells))
            if twice := [column for column in columns if header.count(column) > 1]:
                raise TableError(number, f"the column {twice[0]} comes twice; keep one")
            if not (missing := [column for column in columns if column not in header]):
                return number, delimiter, header
            if (found := len(columns) - len(missing)) > nearest[0]:
                nearest = (found, number, missing[0])
    raise TableError(
        nearest[1], f"a column is missing, {nearest[2]}; start with the line {','.join(columns)}"
    )


def _headings(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]
