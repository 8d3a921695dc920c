"""The table of known answers, as programs and spreadsheets save it."""

import math
import re
from collections.abc import Iterator

from iipm_cli.batch.errors import BatchError
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.source import content, normalised
from iipm_cli.formats.table import TableError, records

COLUMNS = ("file", "status", "objective")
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
    try:
        for line, row in records(text, COLUMNS):
            path, status, objective = (row[column] for column in COLUMNS)
            if status or (path and not path.startswith("#")):
                yield line, path, status, objective
    except TableError as error:
        raise BatchError("{}:{}: {}".format(name, *error.args)) from None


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
