"""The table of known answers, as programs and spreadsheets save it."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import islice

from iipm_cli.batch.errors import BatchError
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.source import content, normalised

COLUMNS = ("file", "status", "objective")
DELIMITERS = ",;\t|"
# The header is sought on this many lines, below any title.
HEADER_LINES = 100
# A thousand and more where the sign groups digits, and less where it is the decimal sign.
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
NUMBER = {
    point: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{point}]\d*)?([eE][-+]?\d+)?")
    for point, group in (".,", ",.")
}


def rows_of(name: str) -> Iterator[tuple[int, str, str, str]]:
    """The line number, file, status and objective of each row that is not blank."""
    try:
        with open(name, "rb") as file:
            text = normalised(content(file.read(), Caps())).decode()
    except ParseError as error:
        raise BatchError(f"{name}: {error.message.partition('; ')[0]}; save it as CSV in UTF-8") from None
    lines = io.StringIO(text)
    above, delimiter, header = _header(name, lines)
    table = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in table:
            line, cells = above + table.line_num, [cell.strip() for cell in cells]
            # Dropping cells beyond the header would read 12,5 as 12.
            if any(cells[len(header) :]):
                raise BatchError(
                    f"{name}:{line}: it has more cells than the header; write numbers without commas"
                )
            row = dict(zip(header, cells, strict=False))
            path, status, objective = (row.get(column, "") for column in COLUMNS)
            is_comment = path.startswith("#") and not status
            if (path or status) and not is_comment and _headings(cells) != header:
                yield line, path, status, objective
    except csv.Error as error:
        raise BatchError(
            f"{name}:{above + table.line_num}: it is not CSV ({error}); check its quotes"
        ) from None


def _header(name: str, lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """Take lines up to the header; return its line number, the delimiter and the headings."""
    delimiters, nearest = DELIMITERS, (0, 1, COLUMNS[0])
    for number, line in enumerate(islice(lines, HEADER_LINES), 1):
        if declared := re.match(r'(?i)"?sep=([^"\n])', line):
            delimiters = declared[1] + DELIMITERS
        for delimiter in delimiters:
            cells = csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True)
            header = _headings(next(cells))
            if twice := [column for column in COLUMNS if header.count(column) > 1]:
                raise BatchError(f"{name}:{number}: the column {twice[0]} comes twice; keep one")
            if not (missing := [column for column in COLUMNS if column not in header]):
                return number, delimiter, header
            if (found := len(COLUMNS) - len(missing)) > nearest[0]:
                nearest = (found, number, missing[0])
    raise BatchError(
        f"{name}:{nearest[1]}: a column is missing, {nearest[2]}; start with the line file,status,objective"
    )


def _headings(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]


def numbers(name: str, cells: dict[int, str]) -> dict[int, float]:
    """The value of each line's cell. The clear ones among them tell what 1,234 and 1.234 mean."""
    texts = {line: cell.removeprefix("'").replace("−", "-") for line, cell in cells.items()}
    readings = {line: _readings(text) for line, text in texts.items()}
    points = {point for found in readings.values() if len(found) == 1 for point in found}
    values = {}
    for line, found in readings.items():
        place = f"{name}:{line}: objective {quoted(cells[line])}"
        if not found:
            raise BatchError(f"{place} is not a number; give one, or leave it empty")
        if AMBIGUOUS.fullmatch(texts[line]):
            if len(points) > 1 or (not points and "," in texts[line]):
                raise BatchError(f"{place} can be read two ways; write it with an exponent, like 1.234e3")
            values[line] = found["," if "," in points else "."]
        else:
            values[line] = next(iter(found.values()))
    return values


def _readings(text: str) -> dict[str, float]:
    """The finite value that the text has with each decimal sign."""
    found = {}
    for point, pattern in NUMBER.items():
        if pattern.fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
            value = float(re.sub(rf"[^-+eE\d{point}]", "", text).replace(point, "."))
            if math.isfinite(value):
                found[point] = value
    return found
