"""The lines of a CPLEX LP file, in the part of the format that other readers share."""

import re
from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from iipm_cli.formats import fitting
from iipm_cli.formats.fitting import Warn, counted, number
from iipm_cli.formats.lp import words as lp_words
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.model import Model

LINE_WIDTH = 80
# Readers take 255 characters; the rest is room for the endings that keep names apart.
LONGEST_NAME = 240
ILLEGAL = re.compile(r"""[^\w!"#$%&(),.?@`'{}|~]|[²³]""")
ILLEGAL_STARTS = "0123456789.,()"
RESERVED = frozenset(
    {*lp_words.SENSES, *lp_words.ROWS, *lp_words.BOUNDS, *lp_words.GENERAL, *lp_words.BINARY}
    | {*lp_words.UNSUPPORTED, *lp_words.FIRST_OF_TWO, "end", "free", "inf", "infinity", "nan"}
)


def lines(model: Model, warn: Warn) -> Iterator[str]:
    model = _split_ranges(fitting.with_legal_names(model, _legal, "LP", warn), warn)
    if name := fitting.one_line(model.name):
        yield f"{lp_words.NAME_COMMENT} {name}"
    yield "Maximize" if model.maximize else "Minimize"
    # Columns are numbered as they first appear, so naming all of them here keeps their order.
    terms = list(map(str.__add__, fitting.numbers(model.c, _coefficient), model.col_names))
    if model.offset:
        terms.append(f"{'-' if model.offset < 0 else '+'} {number(abs(model.offset))}")
    yield _wrapped(model.objective_name, terms)
    yield "Subject To"
    yield from _rows(model)
    if len(bounded := np.flatnonzero((model.col_lower != 0) | (model.col_upper != inf))):
        yield "Bounds"
        for j in bounded.tolist():
            yield _bound(model.col_names[j], model.col_lower.item(j), model.col_upper.item(j))
    if model.integer.any():
        yield "Generals"
        yield from (f" {model.col_names[j]}" for j in np.flatnonzero(model.integer).tolist())
    yield "End"


def _legal(name: str) -> str:
    name = fitting.replace_illegal(name[:LONGEST_NAME].replace("[", "(").replace("]", ")"), ILLEGAL)
    if name.count("(") != name.count(")"):
        name = name.replace("(", "_").replace(")", "_")
    return f"_{name}" if name[0] in ILLEGAL_STARTS or name.lower() in RESERVED else name


def _split_ranges(model: Model, warn: Warn) -> Model:
    """No other reader takes `4 <= x + y <= 9` as meant, and two rows keep both limits exact."""
    split = (model.row_lower > -inf) & (model.row_upper < inf) & (model.row_lower != model.row_upper)
    if split.any():
        first = quoted(model.row_names[split.argmax()])
        warn(f"split {counted(split.sum(), 'ranged row')}, such as {first}, into NAME_lo and NAME_up")
    return fitting.with_split_rows(model, split)


def _coefficient(value: float) -> str:
    sign = "- " if value < 0 else "+ "
    return sign if abs(value) == 1 else f"{sign}{number(abs(value))} "


def _wrapped(label: str, terms: list[str]) -> str:
    """A labelled sum. Each further line starts with a sign, so that none can look like a keyword."""
    step = max(1, LINE_WIDTH // (1 + max(map(len, terms), default=0)))
    text = "\n   ".join(" ".join(terms[k : k + step]) for k in range(0, len(terms), step))
    return f" {label}: {text.removeprefix('+ ')}".rstrip()


def _rows(model: Model) -> Iterator[str]:
    rows, columns, indptr, indices, data = model._matrix
    order = np.argsort(indices, kind="stable")
    names = np.repeat(np.array(model.col_names, dtype=object), np.diff(indptr))[order].tolist()
    coefficients = fitting.numbers(data[order], _coefficient)
    starts = [0, *np.cumsum(np.bincount(indices, minlength=rows)).tolist()]
    nothing = [f"0 {model.col_names[0]}"] if columns else []
    limits = map(_limit, model.row_lower.tolist(), model.row_upper.tolist())
    for label, (start, end), limit in zip(model.row_names, pairwise(starts), limits, strict=True):
        terms = list(map(str.__add__, coefficients[start:end], names[start:end]))
        yield f"{_wrapped(label, terms or nothing)} {limit}"


def _limit(lower: float, upper: float) -> str:
    if lower == upper:
        return f"= {number(lower)}"
    return f"<= {number(upper)}" if upper < inf else f">= {number(lower)}"


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == -inf and upper == inf:
        return f" {name} free"
    if lower == upper or upper == inf or (lower == 0 and upper > 0):
        return f" {name} {_limit(lower, upper)}"
    return f" {'-inf' if lower == -inf else number(lower)} <= {name} <= {number(upper)}"
