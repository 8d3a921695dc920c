"""The lines of an MPS file: free format, and also valid fixed format where names and numbers fit."""

import re
from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from iipm_cli.formats import fitting
from iipm_cli.formats.fitting import UnusedNames, Warn, counted
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.model import Model
from iipm_cli.problem import INFINITE, Floats

NUMBER_WIDTH = 12
BLANK = re.compile(" ")
# HiGHS takes these for a header even on an indented line.
RESERVED = frozenset({"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION", "'MARKER'"})
MARKER = "    MARKER    'MARKER'                 '{}'"


def lines(model: Model, warn: Warn) -> Iterator[str]:
    model = _split_where_needed(fitting.with_legal_names(model, _legal, "MPS", warn), warn)
    kinds, rhs, ranges = _row_cards(model, warn)
    # A reader may take a set name that is also a row or column for that row or column.
    sets = UnusedNames([*model.row_names, *model.col_names, model.objective_name])
    yield f"NAME          {fitting.one_line(model.name)}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {model.objective_name}")
    yield from map(" {}  {}".format, kinds, model.row_names)
    yield "COLUMNS"
    yield from _columns(model)
    yield "RHS"
    yield from _vector(
        sets.like("RHS"), (model.objective_name, *model.row_names), np.append(-model.offset, rhs)
    )
    if ranges.any():
        yield "RANGES"
        yield from _vector(sets.like("RANGE"), model.row_names, ranges)
    if bounds := list(_bounds(model, sets.like("BOUND"))):
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _legal(name: str) -> str:
    name = fitting.replace_illegal(name, BLANK)
    return f"_{name}" if name[0] == "$" or name.upper() in RESERVED else name


def _number(value: float) -> str:
    text = fitting.number(value)
    if len(text) == NUMBER_WIDTH + 1 and text.startswith(("0.", "-0.")):
        text = text.replace("0.", ".", 1)
    return text.rjust(NUMBER_WIDTH)


def _split_where_needed(model: Model, warn: Warn) -> Model:
    """RANGES can say neither that limits cross nor that they are further apart than a finite number."""
    lower, upper = model.row_lower, model.row_upper
    with np.errstate(invalid="ignore"):
        split = (lower > upper) | (np.isfinite(upper - lower) & (upper - lower >= INFINITE))
    if split.any():
        first = quoted(model.row_names[split.argmax()])
        warn(f"split {counted(split.sum(), 'row')} that no range can give, such as {first}, in two")
    return fitting.with_split_rows(model, split)


def _row_cards(model: Model, warn: Warn) -> tuple[list[str], Floats, Floats]:
    """Each row's type, right-hand side and range. A free row is G with b = −∞: readers drop an N row."""
    lower, upper = model.row_lower, model.row_upper
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    # Starting from the smaller limit leaves the rounding to the larger, whose digits are coarser.
    from_upper = np.where(ranged, abs(upper) < abs(lower), (lower == -inf) & (upper < inf))
    rhs, far = np.where(from_upper, upper, lower), np.where(from_upper, lower, upper)
    ranges = np.zeros(model.rows)
    ranges[ranged] = list(map(_width, rhs[ranged].tolist(), far[ranged].tolist()))
    moved = np.flatnonzero(ranged & (rhs + np.where(from_upper, -ranges, ranges) != far))
    if len(moved):
        first = quoted(model.row_names[moved[0]])
        warn(
            f"a limit of {counted(len(moved), 'ranged row')}, such as {first}, moves by one unit in the last "
            "binary place, as MPS stores the difference; write LP to keep it exact"
        )
    return np.where(lower == upper, "E", np.where(from_upper, "L", "G")).tolist(), rhs, ranges


def _width(near: float, far: float) -> float:
    """The range that leads from one limit exactly to the other, in few digits; else the nearest."""
    exact = far - near
    for width in (float(f"{exact:.15g}"), exact, np.nextafter(exact, -inf), np.nextafter(exact, inf)):
        if near + width == far:
            return abs(width)
    return abs(exact)


def _pairs(name: str, entries: list[str]) -> Iterator[str]:
    start = f"    {name:8}  "
    for k in range(0, len(entries), 2):
        yield start + "   ".join(entries[k : k + 2])


def _vector(set_name: str, names: tuple[str, ...], values: Floats) -> Iterator[str]:
    given = np.flatnonzero(values)
    texts = fitting.numbers(values[given], _number)
    return _pairs(set_name, [f"{names[i]:8}  {text}" for i, text in zip(given.tolist(), texts, strict=True)])


def _columns(model: Model) -> Iterator[str]:
    _, _, indptr, indices, data = model._matrix
    fields = np.array([f"{name:8}  " for name in model.row_names], dtype=object)[indices].tolist()
    values, costs = fitting.numbers(data, _number), fitting.numbers(model.c, _number)
    has_cost, integer, marked = (model.c != 0).tolist(), model.integer.tolist(), False
    for j, (start, end) in enumerate(pairwise(indptr.tolist())):
        if integer[j] != marked:
            marked = integer[j]
            yield MARKER.format("INTORG" if marked else "INTEND")
        # A column exists only through its entries, so an empty one gets a zero cost.
        entries = [f"{model.objective_name:8}  {costs[j]}"] if has_cost[j] or start == end else []
        entries += map(str.__add__, fields[start:end], values[start:end])
        yield from _pairs(model.col_names[j], entries)
    if marked:
        yield MARKER.format("INTEND")


def _bounds(model: Model, set_name: str) -> Iterator[str]:
    for j in np.flatnonzero((model.col_lower != 0) | (model.col_upper != inf) | model.integer).tolist():
        for kind, value in _bound_cards(
            model.col_lower.item(j), model.col_upper.item(j), model.integer.item(j)
        ):
            line = f" {kind} {set_name:8}  {model.col_names[j]:8}"
            yield line.rstrip() if value is None else f"{line}  {_number(value)}"


def _bound_cards(lower: float, upper: float, integer: bool) -> Iterator[tuple[str, float | None]]:
    """Explicit where readers' defaults differ: below a negative upper bound, above an integer column."""
    if lower == upper:
        yield "FX", lower
        return
    if lower == -inf:
        yield "FR" if upper == inf else "MI", None
    if upper < inf:
        yield "UP", upper
    elif integer and lower > -inf:
        yield "PL", None
    if lower > -inf and (lower != 0 or upper < 0):
        yield "LO", lower
