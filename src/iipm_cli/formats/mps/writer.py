"""Write an MPS file: free format, and also valid fixed format where names and numbers fit."""

import re
from collections.abc import Callable
from itertools import pairwise
from math import inf

import numpy as np

from iipm_cli.data.text import counted
from iipm_cli.formats.printing import fitting
from iipm_cli.formats.printing._printer import Printer
from iipm_cli.formats.printing.fitting import Names, PlainModel, Warn, taken, unused_name
from iipm_cli.formats.scanning._text import decimal_sums
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.problem import INFINITE, Floats, Matrix

NAME_WIDTH = 8
# A $ opens a comment, and HiGHS takes these words for a header even on an indented line.
RESERVED = re.compile(r"\n(?=\$|(?i:NAME|OBJSENSE|QSECTION|QCMATRIX|CSECTION|'MARKER')\n)")
MARKER = "    MARKER    'MARKER'                 '{}'"


def write(model: PlainModel, put: Callable[[bytes], object], warn: Warn) -> None:
    model = _split_where_needed(fitting.with_legal_names(model, _legal, _legal, "MPS", warn), warn)
    kinds, rhs, ranges = _row_records(model, warn)
    rows = (model.objective_name, *model.row_names)
    # A reader may take a set name that is also a row or column for that row or column.
    sets = {wish: unused_name(wish, rows, model.col_names) for wish in ("RHS", "RANGE", "BOUND")}
    out = Printer(put, "mps")
    out.lines(f"NAME          {fitting.one_line(model.name)}")
    if model.maximize:
        out.lines("OBJSENSE", "    MAX")
    out.lines("ROWS", f" N  {model.objective_name}")
    out.table((kinds, model.row_names), len(kinds))
    out.lines("COLUMNS")
    _columns(out, model, rows)
    out.lines("RHS")
    _vector(out, sets["RHS"], rows, np.append(-model.offset, rhs))
    if ranges.any():
        out.lines("RANGES")
        _vector(out, sets["RANGE"], model.row_names, ranges)
    _bounds(out, model, sets["BOUND"])
    out.lines("ENDATA")
    out.flush()


def _legal(names: str) -> str:
    return RESERVED.sub("\n_", names.replace(" ", "_"))


def _split_where_needed(model: PlainModel, warn: Warn) -> PlainModel:
    """RANGES can say neither that bounds cross nor that they are further apart than a finite number."""
    lower, upper = model.row_lower, model.row_upper
    with np.errstate(invalid="ignore"):
        split = (lower > upper) | (np.isfinite(upper - lower) & (upper - lower >= INFINITE))
    if split.any():
        first = quoted(model.row_names[split.argmax()])
        warn(f"split {counted(split.sum(), 'row')} that no range can give, such as {first}, in two")
    return fitting.with_split_rows(model, split)


def _row_records(model: PlainModel, warn: Warn) -> tuple[list[str], Floats, Floats]:
    """Each row's type, right-hand side and range. A free row is G with b = −∞: readers drop an N row."""
    lower, upper = model.row_lower, model.row_upper
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    # Starting from the smaller bound leaves the rounding to the larger, whose digits are coarser.
    from_upper = np.where(ranged, abs(upper) < abs(lower), (lower == -inf) & (upper < inf))
    rhs, far = np.where(from_upper, upper, lower), np.where(from_upper, lower, upper)
    ranges = np.zeros(len(rhs))
    ranges[ranged] = _widths(rhs[ranged], far[ranged])
    moved = np.flatnonzero(ranged & (decimal_sums(np.where(from_upper, -ranges, ranges), rhs) != far))
    if len(moved):
        first = quoted(model.row_names[moved[0]])
        warn(
            f"a bound of {counted(len(moved), 'ranged row')}, such as {first}, moves by one unit in the last "
            "binary place, as MPS stores the difference; write LP to keep it exact"
        )
    return taken((" G  ", " L  ", " E  "), np.where(lower == upper, 2, from_upper)), rhs, ranges


def _widths(near: Floats, far: Floats) -> Floats:
    """Ranges that lead from one bound exactly to the other, in 15 digits if possible; else the nearest."""
    exact = far - near
    # Powers of ten up to 1e22 are exact, so that the division gives the double nearest to the decimal.
    scale = 10.0 ** (14 - np.floor(np.log10(abs(exact)))).clip(0, 22)
    widths = [np.rint(exact * scale) / scale, exact, np.nextafter(exact, -inf), np.nextafter(exact, inf)]
    # Other readers add in doubles.
    leads = [(near + width == far) & (decimal_sums(near.copy(), width) == far) for width in widths]
    chosen: Floats = np.select(leads, widths, exact)
    return abs(chosen)


def _vector(out: Printer, set_name: str, rows: Names, values: Floats) -> None:
    out.mps_columns(fitting.single_column(values, np.flatnonzero(values)), rows, (set_name,), 0, 1)


def _columns(out: Printer, model: PlainModel, rows: Names) -> None:
    _, columns, indptr, indices, data = model._matrix
    # The costs are row 0. A column exists only through its entries, so an empty one gets a zero cost.
    costed = (model.c != 0) | (np.diff(indptr) == 0)
    starts, places = indptr + np.append(0, np.cumsum(costed)).astype(np.int32), indptr[:-1][costed]
    entries = np.insert(indices + 1, places, 0), np.insert(data, places, model.c[costed])
    matrix = Matrix(len(rows), columns, starts, *entries)
    changes = np.flatnonzero(np.diff(model.integer, prepend=False, append=False)).tolist()
    for run, (first, end) in enumerate(pairwise([0, *changes, columns])):
        if run:
            out.lines(MARKER.format("INTORG" if run % 2 else "INTEND"))
        out.mps_columns(matrix, rows, model.col_names, first, end)


def _bounds(out: Printer, model: PlainModel, set_name: str) -> None:
    """Explicit where readers' defaults differ: below a negative upper bound, above an integer column."""
    lower, upper = model.col_lower, model.col_upper
    fixed, below, above = lower == upper, lower > -inf, upper < inf
    needed = {
        "FX": fixed,
        "FR": ~below & ~above,
        "MI": ~fixed & ~below & above,
        "UP": ~fixed & above,
        "PL": ~fixed & below & ~above & model.integer,
        "LO": ~fixed & below & ((lower != 0) | (upper < 0)),
    }
    columns, kinds = np.nonzero(np.column_stack(list(needed.values())))
    if len(columns):
        values = np.choose(kinds, [lower[columns], np.nan, np.nan, upper[columns], np.nan, lower[columns]])
        starts = [f" {kind} {set_name:{NAME_WIDTH}}  " for kind in needed]
        out.lines("BOUNDS")
        fields = (taken(starts, kinds), taken(model.col_names, columns), "  ", values)
        out.table(fields, len(columns), (0, NAME_WIDTH, 0, 0))
