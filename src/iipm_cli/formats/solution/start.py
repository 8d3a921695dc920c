"""A warm start from a basis file or a solution file, matched to the model by name."""

import math
import os
from collections.abc import Callable, Sequence

import numpy as np

from iipm_cli.data.model import ModelData
from iipm_cli.data.start import WarmStart
from iipm_cli.data.text import counted, safe
from iipm_cli.errors import ModelError
from iipm_cli.formats.files import Text
from iipm_cli.formats.scanning.caps import from_environment
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.solution.basis import read_basis
from iipm_cli.formats.solution.layouts import one_word
from iipm_cli.formats.solution.listings import Entry, Listing, listing_in
from iipm_cli.formats.source import content, normalised
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Floats

CODES = {"basic": BASIC, "lower": AT_LOWER, "upper": AT_UPPER, "free": AT_ZERO}


def read_start(path: str | os.PathLike[str], model: ModelData, warn: Callable[[str], None]) -> WarmStart:
    """The content decides the format. Raises ModelError for a malformed file, and warns of unknown names."""
    source, raw = safe(os.fspath(path)), b""
    try:
        raw = normalised(content(path, from_environment()))
        if listing := listing_in(raw.decode()):
            start, known, unknown = _from_listing(listing, model)
        else:
            codes, known, unknown = read_basis(raw, model.col_names, model.row_names)
            start = WarmStart(_basis(codes, model))
    except ParseError as fault:
        raise ModelError(f"{Text(source, raw).place(fault.offset)}: {fault.message}") from None
    if len(unknown) > known:
        return WarmStart(fault="most of its names are not in the model")
    if unknown:
        count = counted(len(unknown), "name")
        warn(f"{source}: left out {count} that the model lacks, such as {quoted(unknown[0])}")
    return start


def _basis(codes: list[int], model: ModelData) -> Basis:
    """A variable goes to the bound that it has, since CPLEX calls every tight row XL, whatever its sense."""
    basis = np.array(codes, np.int8)
    has_lower = np.isfinite(np.concatenate((model.col_lower, model.row_lower)))
    has_upper = np.isfinite(np.concatenate((model.col_upper, model.row_upper)))
    at_bound = (basis == AT_LOWER) | (basis == AT_UPPER)
    basis[at_bound & has_lower & ~has_upper] = AT_LOWER
    basis[at_bound & has_upper & ~has_lower] = AT_UPPER
    return basis


def _from_listing(listing: Listing, model: ModelData) -> tuple[WarmStart, int, list[str]]:
    """The start, how many names the model knows, and the others. What the file lacks counts as appended."""
    if not listing.columns:
        return WarmStart(fault="it holds no solution and no basis"), 0, []
    unknown: list[str] = []
    columns = _placed(listing.columns, model.col_names, unknown)
    rows = _placed(listing.rows, model.row_names, unknown)
    statuses = [entry.status for entry in (*listing.columns, *listing.rows)]
    if any(statuses) and (listing.is_whole or statuses.count("basic") == len(listing.rows)):
        start = WarmStart(_basis([*_codes(columns, "lower"), *_codes(rows, "basic")], model))
    elif listing.maximize is None:
        start = WarmStart(x=_numbers(columns, "value"))
    else:
        start = WarmStart(
            x=_numbers(columns, "value"), y=_numbers(rows, "dual") * (-1 if listing.maximize else 1)
        )
    return start, len(statuses) - len(unknown), unknown


def _placed(entries: list[Entry], names: tuple[str, ...], unknown: list[str]) -> Sequence[Entry]:
    """In the model's order. The names that it lacks go to `unknown`. Solvers number what has no name."""
    spellings = one_word(names), map(safe, names), names
    places = {name: k for spelling in spellings for k, name in enumerate(spelling)}
    is_numbered = all(
        entry.name in ("", f"c{k}", f"r{k}", f"C{k}", f"R{k}") for k, entry in enumerate(entries)
    )
    if is_numbered and len(entries) == len(names) and not all(entry.name in places for entry in entries):
        return entries
    placed = [Entry("")] * len(names)
    for entry in entries:
        if entry.name in places:
            placed[places[entry.name]] = entry
        else:
            unknown.append(entry.name)
    return placed


def _codes(entries: Sequence[Entry], default: str) -> list[int]:
    for name, _, status in entries:
        if not (status is None or (isinstance(status, str) and status in CODES)):
            raise ParseError(None, f"the basis of {quoted(name)} is unknown; give one of {', '.join(CODES)}")
    return [CODES[str(entry.status or default)] for entry in entries]


def _numbers(entries: Sequence[Entry], noun: str) -> Floats:
    numbers = np.zeros(len(entries))
    for k, (name, value, _) in enumerate(entries):
        try:
            number = 0.0 if value in (None, "") else float(str(value))
        except ValueError:
            problem = f"the {noun} of {quoted(name)} is not a number"
            raise ParseError(None, f"{problem}; write or copy the file again") from None
        numbers[k] = number if math.isfinite(number) else 0
    return numbers
