"""A warm start from the basis or solution file that HiGHS writes."""

import math
import re
from collections.abc import Sequence

import numpy as np

from iipm_cli.data.model import ModelData
from iipm_cli.data.start import WarmStart
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

OPENINGS = (b"HiGHS_basis_file", b"HiGHS v", b"Model status")
CODES = {"0": AT_LOWER, "1": BASIC, "2": AT_UPPER, "3": AT_ZERO, "4": AT_LOWER}
_HEADING = re.compile(r"^# (Columns|Rows) ([0-9]{1,10})[ \t]*\n", re.M)

Entries = list[tuple[str, str]]
"""The name and the value of each column or row. Older basis files have no names."""


def read_highs_start(raw: bytes, model: ModelData) -> tuple[WarmStart, int, list[str]]:
    """From UTF-8 with lines that end in LF: the start, how many names the model knows, and the others."""
    text = raw.decode()
    is_basis = text.startswith("HiGHS")
    sections = _sections(text)
    if not sections and re.search(r"^None$", text, re.M):
        return WarmStart(fault=f"it holds no {'basis' if is_basis else 'solution'}"), 0, []
    if [kind for kind, _ in sections[:2]] != ["Columns", "Rows"][: 2 if is_basis else len(sections) or 1]:
        raise ParseError(None, "the file lacks HiGHS's list of columns or of rows; write or copy it again")
    columns, unknown = _placed(sections[0][1], model.col_names)
    if not is_basis:
        x = np.zeros(model.columns)
        x[list(columns)] = list(map(_number, columns.values()))
        return WarmStart(x=x), len(columns), unknown
    rows, unknown_rows = _placed(sections[1][1], model.row_names)
    codes = [_code(columns.get(j, "0")) for j in range(model.columns)]
    codes += [_code(rows.get(i, "1")) for i in range(model.rows)]
    return WarmStart(np.array(codes, np.int8)), len(columns) + len(rows), unknown + unknown_rows


def _sections(text: str) -> list[tuple[str, Entries]]:
    """The first two: the statuses of a basis, or the primal values of a solution."""
    sections = []
    for heading in list(_HEADING.finditer(text))[:2]:
        count = int(heading[2])
        lines = text[heading.end() :].split("\n", max(count, 1))
        if text.startswith("HiGHS v1"):
            entries = [("", code) for code in lines[0].split()[:count]]
        else:
            pairs = (line.strip().rpartition(" ") for line in lines[:count])
            entries = [(name.strip(), value) for name, _, value in pairs if name]
        if len(entries) < count:
            offset = len(text[: heading.start()].encode())
            raise ParseError(offset, f"fewer than {count} {heading[1].lower()} follow; write the file again")
        sections.append((heading[1], entries))
    return sections


def _placed(entries: Entries, names: Sequence[str]) -> tuple[dict[int, str], list[str]]:
    """The values by the model's index, and the names that it lacks. HiGHS numbers what has no name."""
    places = {name: k for k, name in enumerate(names)}
    numbered = all(name in ("", f"c{k}", f"r{k}") for k, (name, _) in enumerate(entries))
    if numbered and len(entries) == len(names) and not all(name in places for name, _ in entries):
        return {k: value for k, (_, value) in enumerate(entries)}, []
    known = {places[name]: value for name, value in entries if name in places}
    return known, [name for name, _ in entries if name not in places]


def _code(word: str) -> int:
    if word not in CODES:
        raise ParseError(None, f"{quoted(word)} is no status of a HiGHS basis; expected 0 to 4")
    return CODES[word]


def _number(word: str) -> float:
    try:
        return value if math.isfinite(value := float(word)) else 0.0
    except ValueError:
        raise ParseError(None, f"{quoted(word)} is not a number; write or copy the file again") from None
