"""A warm start from a basis file or a JSON solution file, matched to the model by name."""

import json
import math
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from iipm_cli.data.model import ModelData
from iipm_cli.data.start import WarmStart
from iipm_cli.data.text import counted, safe
from iipm_cli.errors import ModelError
from iipm_cli.formats.files import Text
from iipm_cli.formats.scanning.caps import from_environment
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.solution.basis import Statuses, read_basis
from iipm_cli.formats.solution.highs_start import OPENINGS, read_highs_start
from iipm_cli.formats.source import content, normalised
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Floats

CODES = {"basic": BASIC, "lower": AT_LOWER, "upper": AT_UPPER, "free": AT_ZERO}
REMEDY = "write one with `iipm solve MODEL --solution FILE.json`"


def read_start(path: str | os.PathLike[str], model: ModelData, warn: Callable[[str], None]) -> WarmStart:
    """The content decides the format. Raises ModelError for a malformed file, and warns of unknown names."""
    source, raw = safe(os.fspath(path)), b""
    try:
        raw = normalised(content(path, from_environment()))
        if raw.lstrip().startswith(b"{"):
            start, known, unknown = _from_solution(raw, model)
        elif raw.startswith(OPENINGS):
            start, known, unknown = read_highs_start(raw, model)
        else:
            statuses = read_basis(raw, model.col_names, model.row_names)
            start, known, unknown = WarmStart(_basis(statuses, model)), statuses.known, statuses.unknown
    except ParseError as fault:
        raise ModelError(f"{Text(source, raw).place(fault.offset)}: {fault.message}") from None
    if len(unknown) > known:
        return WarmStart(fault="most of its names are not in the model")
    if unknown:
        count = counted(len(unknown), "name")
        warn(f"{source}: left out {count} that the model lacks, such as {quoted(unknown[0])}")
    return start


def _basis(statuses: Statuses, model: ModelData) -> Basis:
    """A variable goes to the bound that it has, since CPLEX calls every tight row XL, whatever its sense."""
    basis = np.array(statuses.codes, np.int8)
    has_lower = np.isfinite(np.concatenate((model.col_lower, model.row_lower)))
    has_upper = np.isfinite(np.concatenate((model.col_upper, model.row_upper)))
    at_bound = (basis == AT_LOWER) | (basis == AT_UPPER)
    basis[at_bound & has_lower & ~has_upper] = AT_LOWER
    basis[at_bound & has_upper & ~has_lower] = AT_UPPER
    return basis


def _from_solution(raw: bytes, model: ModelData) -> tuple[WarmStart, int, list[str]]:
    """The start, how many names the model knows, and the others. What the file lacks counts as appended."""
    try:
        document = json.loads(raw, parse_int=float)
    except json.JSONDecodeError as error:
        offset = len(error.doc[: error.pos].encode())
        raise ParseError(offset, f"not JSON ({error.msg}); {REMEDY}") from None
    except RecursionError:
        document = {}
    if isinstance(document.get("solution"), dict):
        # The output of `--json --solution -`.
        document = document["solution"]
    columns, rows = _section(document, "columns"), _section(document, "rows")
    unknown = sorted(columns.keys() - model.col_names) + sorted(rows.keys() - model.row_names)
    known = len(columns) + len(rows) - len(unknown)
    if any("basis" in entry for entry in columns.values()):
        codes = [*_codes(columns, model.col_names, "lower"), *_codes(rows, model.row_names, "basic")]
        return WarmStart(_basis(Statuses(codes, known, unknown), model)), known, unknown
    x, y = _numbers(columns, model.col_names, "value"), _numbers(rows, model.row_names, "dual")
    return WarmStart(x=x, y=-y if document.get("sense") == "maximize" else y), known, unknown


def _section(document: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    entries = document.get(key, {} if key == "rows" else None)
    if not (isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values())):
        raise ParseError(None, f'not a solution file, as "{key}" is not an object of objects; {REMEDY}')
    return entries


def _codes(entries: dict[str, dict[str, Any]], names: Sequence[str], default: str) -> Iterable[int]:
    for name in names:
        status = entries.get(name, {}).get("basis", default)
        if not (isinstance(status, str) and status in CODES):
            raise ParseError(None, f"the basis of {quoted(name)} is unknown; give one of {', '.join(CODES)}")
        yield CODES[status]


def _numbers(entries: dict[str, dict[str, Any]], names: Sequence[str], key: str) -> Floats:
    numbers = np.zeros(len(names))
    for index, name in enumerate(names):
        value = entries.get(name, {}).get(key)
        if not isinstance(value, float | None):
            raise ParseError(None, f"the {key} of {quoted(name)} is not a number; give one, or null")
        numbers[index] = value if value is not None and math.isfinite(value) else 0
    return numbers
