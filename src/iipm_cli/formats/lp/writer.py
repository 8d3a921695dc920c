"""Write a CPLEX LP file, in the part of the format that other readers share."""

import re
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from iipm_cli.data._matrices import transposed
from iipm_cli.data.text import counted
from iipm_cli.formats.lp import words
from iipm_cli.formats.printing import fitting
from iipm_cli.formats.printing._printer import Printer
from iipm_cli.formats.printing.fitting import PlainModel, Warn, taken
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.problem import Floats

# Readers take 255 characters; the rest is room for the endings that keep names apart.
LONGEST_NAME = 240
ILLEGAL = re.compile(r"""[^\w\n!"#$%&(),.?@`'{}~]|[²³]""")
ASCII_MADE_LEGAL = str.maketrans(
    {c: "_" for c in map(chr, range(128)) if ILLEGAL.match(c)} | {"[": "(", "]": ")"}
)
ALL_BUT_PARENTHESES = bytes(set(range(256)) - set(b"()\n"))
KEYWORDS = frozenset(
    {*words.SENSES, *words.ROWS, *words.BOUNDS, *words.GENERAL, *words.BINARY, *words.UNSUPPORTED}
    | {*words.FIRST_OF_TWO, "end", "free", "inf", "infinity", "nan"}
)
# Looking at a name's length first spares most names the comparison with each keyword.
RESERVED = re.compile(
    rf"\n(?=[0-9.,()]|(?=[a-zA-Z.]{{2,8}}+\n)(?i:{'|'.join(map(re.escape, sorted(KEYWORDS)))})\n)"
)
# CPLEX takes a variable that starts like this for the exponent of its coefficient.
LIKE_EXPONENT = re.compile(r"\n(?=[eE][\n0-9.eE])")
RELATIONS = (" >= ", " <= ", " = ", " free")


def write(model: PlainModel, put: Callable[[bytes], object], warn: Warn) -> None:
    model = _split_ranges(fitting.with_legal_names(model, _legal, _legal_variables, "LP", warn), warn)
    out = Printer(put, "lp")
    if name := fitting.one_line(model.name):
        out.lines(f"{words.NAME_COMMENT} {name}")
    if model.offset:
        model = _with_constant_as_column(model)
        out.lines(f"{words.CONSTANT_COMMENT} {model.col_names[-1]}")
    out.lines("Maximize" if model.maximize else "Minimize")
    # Columns are numbered as they first appear, so naming all of them here keeps their order.
    costs = fitting.single_column(model.c, np.arange(len(model.c)))
    out.lp_rows(costs, (model.objective_name,), model.col_names, [""], np.array([np.nan]))
    out.lines("Subject To")
    relations, rhs = _one_side(model.row_lower, model.row_upper)
    by_row = transposed(model._matrix)
    out.lp_rows(by_row, model.row_names, model.col_names, taken(RELATIONS, relations), rhs)
    _bounds(out, model)
    if len(integer := np.flatnonzero(model.integer)):
        out.lines("Generals")
        out.table((" ", taken(model.col_names, integer)), len(integer))
    out.lines("End")
    out.flush()


def _legal(names: str) -> str:
    names = names.translate(ASCII_MADE_LEGAL)
    if not names.isascii():
        names = ILLEGAL.sub("_", names)
    ends = np.flatnonzero(np.frombuffer(encoded := names.encode(), np.uint8) == ord("\n"))
    brackets = encoded.translate(None, ALL_BUT_PARENTHESES).replace(b"()", b"").strip()
    if brackets or np.diff(ends).max(initial=0) > LONGEST_NAME:
        names = "\n".join(_balanced(name[:LONGEST_NAME]) for name in names.split("\n"))
    return RESERVED.sub("\n_", names)


def _legal_variables(names: str) -> str:
    return LIKE_EXPONENT.sub("\n_", _legal(names))


def _balanced(name: str) -> str:
    return name if name.count("(") == name.count(")") else name.replace("(", "_").replace(")", "_")


def _split_ranges(model: PlainModel, warn: Warn) -> PlainModel:
    """No other reader takes `4 <= x + y <= 9` as meant, and two rows keep both bounds exact."""
    split = (model.row_lower > -inf) & (model.row_upper < inf) & (model.row_lower != model.row_upper)
    if split.any():
        first = quoted(model.row_names[split.argmax()])
        warn(f"split {counted(split.sum(), 'ranged row')}, such as {first}, into NAME_lo and NAME_up")
    return fitting.with_split_rows(model, split)


def _with_constant_as_column(model: PlainModel) -> PlainModel:
    """Gurobi, Clp and GLPK misread or refuse a bare number in the objective; all take a column fixed at 1."""
    A = model._matrix
    name = fitting.unused_name("Constant", model.col_names)
    return replace(
        model,
        offset=0.0,
        col_names=(*model.col_names, name),
        c=np.append(model.c, model.offset),
        _matrix=A._replace(columns=A.columns + 1, indptr=np.append(A.indptr, A.indptr[-1])),
        col_lower=np.append(model.col_lower, 1.0),
        col_upper=np.append(model.col_upper, 1.0),
        integer=np.append(model.integer, False),
    )


def _one_side(lower: Floats, upper: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Indices into RELATIONS, and the numbers after them: the upper bound if there is one, else the lower."""
    return np.where(lower == upper, 2, upper < inf), np.where(upper < inf, upper, lower)


def _bounds(out: Printer, model: PlainModel) -> None:
    columns = np.flatnonzero((model.col_lower != 0) | (model.col_upper != inf))
    if not len(columns):
        return
    lower, upper = model.col_lower[columns], model.col_upper[columns]
    relations, right = _one_side(lower, upper)
    free = (lower == -inf) & (upper == inf)
    relations[free], right[free] = RELATIONS.index(" free"), np.nan
    has_left = (lower != upper) & (upper < inf) & ((lower != 0) | (upper < 0))
    left = np.where(has_left & (lower > -inf), lower, np.nan)
    before = taken(("", " <= ", "-inf <= "), has_left * (1 + (lower == -inf)))
    out.lines("Bounds")
    out.table(
        (" ", left, before, taken(model.col_names, columns), taken(RELATIONS, relations), right), len(left)
    )
