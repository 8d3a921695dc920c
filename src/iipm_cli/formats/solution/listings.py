"""What a solution file lists, in each layout of iipm, HiGHS and Gurobi. Nothing here knows the model."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.table import HEADER_LINES, TableError, records

REMEDY = "write one with `iipm solve MODEL --solution FILE.json`"
HIGHS_CODES = {"0": "lower", "1": "basic", "2": "upper", "3": "free", "4": "lower"}
HIGHS_WORDS = {"LB": "lower", "FX": "lower", "NB": "lower", "BS": "basic", "UB": "upper", "FR": "free"}
NUMBER = r"[-+]?(?:\.?\d[\d.]*+(?:[eE][-+]?\d++)?|inf|nan)"


class Entry(NamedTuple):
    name: str
    """Empty in the layouts that go by position."""
    value: object = None
    """A column's value or a row's dual, as a number or as text."""
    status: object = None


class Listing(NamedTuple):
    columns: list[Entry]
    rows: list[Entry]
    maximize: bool | None = None
    """The sense of the duals, if they are listed."""
    is_whole: bool = True
    """False if the statuses may not be a basis, as they were made up or some lines were left out."""


def listing_in(text: str) -> Listing | None:
    """None if the text has none of these layouts. Raises ParseError."""
    return next((read(text) for opening, read in LAYOUTS.items() if re.match(opening, text)), None)


def _json(text: str) -> Listing:
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise ParseError(len(text[: error.pos].encode()), f"not JSON ({error.msg}); {REMEDY}") from None
    except RecursionError:
        document = {}
    if "SolutionInfo" in document:
        listed = _objects(document.get("Vars", []), "Vars", list)
        return Listing(
            [Entry(str(each["VarName"]), each.get("X")) for each in listed if "VarName" in each], []
        )
    if isinstance(document.get("solution"), dict):
        # The output of `--json --solution -`.
        document = document["solution"]
    columns, rows = _objects(document.get("columns"), "columns"), _objects(document.get("rows", {}), "rows")
    return Listing(
        [Entry(name, _unquoted(each.get("value")), each.get("basis")) for name, each in columns.items()],
        [Entry(name, _unquoted(each.get("dual")), each.get("basis")) for name, each in rows.items()],
        document.get("sense") == "maximize",
    )


def _unquoted(value: object) -> object:
    """In iipm's JSON a text is no number, whatever it spells."""
    return repr(value) if isinstance(value, str) else value


def _objects(entries: Any, key: str, kind: type = dict) -> Any:
    each = entries.values() if isinstance(entries, dict) else entries
    if not (isinstance(entries, kind) and all(isinstance(entry, dict) for entry in each)):
        raise ParseError(None, f'not a solution file, as "{key}" does not hold objects; {REMEDY}')
    return entries


def _csv(text: str) -> Listing:
    found: dict[str, list[Entry]] = {"column": [], "row": []}
    try:
        for _, row in records(text, ("kind", "name", "value")):
            entry = Entry(
                row["name"].removeprefix("'"), row["value"].replace(",", "."), row.get("basis") or None
            )
            found.get(row["kind"].lower(), []).append(entry)
    except TableError as error:
        raise ParseError(None, "line {}: {}".format(*error.args)) from None
    return Listing(found["column"], found["row"], is_whole=False)


def _tables(text: str) -> Listing:
    """iipm's text. A name may have blanks, so the fields are counted from the right."""
    found: dict[str, list[Entry]] = {"column": [], "row": []}
    for kind, headings, lines in re.findall(r"\n\n(column|row) (.*)((?:\n.+)*)", text):
        keys = headings.split()
        for line in lines.split("\n")[1:]:
            name, *cells = line.rsplit(None, len(keys)) or [""]
            fields = dict(zip(keys, cells, strict=False))
            found[kind].append(Entry(name, fields.get("value"), fields.get("basis")))
    return Listing(found["column"], found["row"], is_whole=False)


def _highs(text: str) -> Listing:
    """A basis file, or the default or sparse solution file, which may end in one."""
    basis = re.search(r"(?m)^HiGHS(?:_basis_file)? v(\d).*\n(?!None)", text)
    primal = text.partition("# Dual solution")[0]
    sections = _highs_sections(
        text if basis else primal, basis.end() if basis else 0, bool(basis and basis[1] == "1")
    )
    if not sections and re.search(r"(?m)^None$", text):
        return Listing([], [])
    if "Columns" not in sections or (basis and "Rows" not in sections):
        raise ParseError(None, "the file lacks HiGHS's list of columns or of rows; write or copy it again")
    if not basis:
        return Listing([Entry(*pair) for pair in sections["Columns"]], [])
    for _, code in (*sections["Columns"], *sections["Rows"]):
        if code not in HIGHS_CODES:
            raise ParseError(None, f"{quoted(code)} is no status of a HiGHS basis; expected 0 to 4")
    columns, rows = (
        [Entry(name, None, HIGHS_CODES[code]) for name, code in sections[k]] for k in ("Columns", "Rows")
    )
    return Listing(columns, rows)


def _highs_sections(text: str, start: int, is_nameless: bool) -> dict[str, list[tuple[str, str]]]:
    sections = {}
    for heading in re.compile(r"(?m)^# (Columns|Rows) (-?)([0-9]{1,10})\b.*\n").finditer(text, start):
        count = int(heading[3])
        lines = text[heading.end() :].split("\n", max(count, 1))
        if is_nameless:
            entries = [("", code) for code in lines[0].split()[:count]]
        else:
            # A sparse list has a negative count, and an index after each value.
            fields = 3 if heading[2] else 2
            words = (line.strip().rsplit(None, fields - 1) for line in lines[:count])
            entries = [(each[0], each[1]) for each in words if len(each) == fields]
        if len(entries) < count:
            offset = len(text[: heading.start()].encode())
            raise ParseError(offset, f"fewer than {count} {heading[1].lower()} follow; write the file again")
        sections[heading[1]] = entries
        if len(sections) == 2:
            break
    return sections


def _highs_pretty(text: str) -> Listing:
    line = rf"(?m)^ *+\d++ ++([A-Z]{{2}} ++)?\S++ ++\S++ ++({NUMBER}) .*?(\S++)$"
    columns, rows = (
        [
            Entry(name, value, HIGHS_WORDS.get(status.strip()))
            for status, value, name in re.findall(line, part)
        ]
        for part in text.partition("\nRows\n")[::2]
    )
    return Listing(columns, rows, is_whole=False)


def _values(after: str, line: str, text: str, before: str = r"\Z") -> Listing:
    """The name and the value on each such line between two marks."""
    part = re.search(rf"(?ms){after}(.*?)(?:{before}|\Z)", text)
    return Listing([Entry(*pair) for pair in re.findall(f"(?m)^{line}", part[1] if part else "")], [])


_GUROBI_LINE = rf"([^#\s].*?)[ \t]++({NUMBER})[ \t]*+$"
_GUROBI = partial(_values, r"\A", _GUROBI_LINE)
LAYOUTS: dict[str, Callable[[str], Listing]] = {
    r"\s*+\{": _json,
    r"status ++\w++\nobjective ": _tables,
    r"HiGHS(?:_basis_file)? v|Model status": _highs,
    r"Columns\n *+Index": _highs_pretty,
    # HiGHS's oldest style, and its two that imitate glpsol's.
    r"\d++ \d++ : Number of columns": partial(_values, r"^Columns$", rf"()({NUMBER})", before=r"^Rows$"),
    r"c Problem:": partial(_values, r"^s ", rf"j ()\d++ [a-z]? ?({NUMBER})"),
    r"Problem:": partial(
        _values, r"Column name", rf" *+\d++ (\S++)\s++(?:[A-Z*]{{1,2}} ++)?({NUMBER})", before=r"\n\n"
    ),
    # CBC's.
    r".* - objective value ": partial(_values, r"\n", rf"[* ]*+\d++ ++(\S++) ++({NUMBER})"),
    # Gurobi's .attr, and its .sol and .mst, whose comments a script may leave out.
    r"(?:#.*+\n)*+GRB_ATTR": partial(_values, r"^SECTION SOLUTION$", _GUROBI_LINE, before=r"^SECTION"),
    r"# (?:Solution for|Objective value|MIP start)": _GUROBI,
    rf"(?:#.*+\n)*+(?!(?:NAME|[UL]L|BS) )\S++[ \t]++{NUMBER}[ \t]*+(?:\n|\Z)": _GUROBI,
    rf"(?i)(?:.*+\n){{0,{HEADER_LINES}}}?(?=.*\bkind\b)(?=.*\bname\b)(?=.*\bvalue\b)": _csv,
}
"""By how the file opens."""
