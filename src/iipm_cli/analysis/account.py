"""A diagnosis in words, for the terminal and for notebooks. It stays short however long the conflict is."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from iipm_cli.analysis.diagnosis import Bound, Conflict, Diagnosis, as_model
from iipm_cli.analysis.families import family, grouped, pattern
from iipm_cli.data._matrices import transposed
from iipm_cli.data.text import counted, objective_text
from iipm_cli.model import Model
from iipm_cli.problem import Floats

MOST_LISTED = 20
"""Up to this many rows, bounds or columns are listed one by one."""
MOST_FAMILIES = 8
MOST_TERMS = 40
MOST_TERMS_AMONG_MANY = 8
"""A longer row is cut short; sooner, if the conflict is too long to list."""

Words = list[str]
"""A line that may break between any two."""


class Passage(NamedTuple):
    text: str
    lines: Sequence[Words] = ()
    is_warning: bool = False


def account(subject: str, model: Model, found: Diagnosis) -> tuple[str, list[Passage]]:
    """A sentence with the verdict, and the reasons. Names in them may be unprintable."""
    result = found.result
    if found.conflict is not None:
        return f"{subject} is infeasible.", _conflict(model, found.conflict, found.message)
    if found.status == "unbounded" and result.certificate is not None:
        return f"{subject} is unbounded.", _ray(model, result.certificate)
    if found.status == "optimal":
        verdict = f"{subject} has an optimum, {objective_text(result.objective, result.gap)}."
        return verdict, [Passage("There is nothing to explain; iipm solve shows the solution.")]
    return f"{subject}: no verdict ({found.status}).", [Passage(found.message)]


def _conflict(model: Model, conflict: Conflict, shortfall: str) -> list[Passage]:
    count, passages = len(conflict.rows), []
    if count:
        lead = "This row cannot hold" if count == 1 else f"These {count:,} rows cannot hold together"
        passages += _rows(lead, as_model(model, conflict))
    if conflict.bounds:
        many = f" {len(conflict.bounds):,}" * (len(conflict.bounds) > MOST_LISTED)
        lead = f"given these{many} bounds" if count else "These bounds leave their column no value"
        passages += _bounds(lead, model, conflict.bounds)
    if not conflict.minimal:
        passages.append(Passage(f"The set may not be minimal: {shortfall}.", is_warning=True))
    elif count > 1:
        passages.append(Passage("Without any one of these rows, the others can hold."))
    return passages


def _rows(lead: str, model: Model) -> list[Passage]:
    """For the model of the conflict alone."""
    A, names = transposed(model._matrix), model.row_names
    most = MOST_TERMS if model.rows <= MOST_LISTED else MOST_TERMS_AMONG_MANY

    def line(row: int) -> Words:
        first, length = A.indptr[row], A.indptr[row + 1] - A.indptr[row]
        span = range(first, first + min(length, most))
        terms = [_term(A.data[k], model.col_names[A.indices[k]]) for k in span] or ["0"]
        terms[0] = terms[0].removeprefix("+ ")
        if length > most:
            terms.append(f"+ ... ({length - most:,} more)")
        return [f"{names[row]}:", *_between(model.row_lower[row], terms, model.row_upper[row])]

    lower, upper = model.row_lower, model.row_upper
    senses = (np.isfinite(lower) + 2 * np.isfinite(upper) + 4 * (lower == upper)).tolist()
    families = list(map(family, model.col_names))
    kinds = [(families[j], a > 0) for j, a in zip(A.indices.tolist(), A.data.tolist(), strict=True)]
    spans = pairwise(A.indptr.tolist())
    shapes = [(sense, *sorted(kinds[begin:end])) for sense, (begin, end) in zip(senses, spans, strict=True)]
    sizes = np.bincount(model._matrix.indices, abs(model._matrix.data), model.rows)
    # Sums in another order differ by rounding, which single precision hides.
    return _listed(lead, "row", names, line, shapes, [lower, upper, np.log1p(sizes).astype(np.float32)])


def _bounds(lead: str, model: Model, bounds: Sequence[Bound]) -> list[Passage]:
    names = [model.col_names[bound.column] for bound in bounds]

    def line(k: int) -> Words:
        return [names[k], ">=" if bounds[k].side == "lower" else "<=", _number(bounds[k].value)]

    values = np.array([bound.value for bound in bounds])
    return _listed(lead, "bound", names, line, [bound.side for bound in bounds], [values])


def _listed(
    lead: str,
    noun: str,
    names: Sequence[str],
    line: Callable[[int], Words],
    shapes: Sequence[Hashable],
    numbers: Sequence[Floats],
) -> list[Passage]:
    """All of a short list. Of a long one, first those that stand out, and then one line of each family."""
    if len(names) <= MOST_LISTED:
        return [Passage(f"{lead}:", list(map(line, range(len(names)))))]
    alone, groups = grouped(names, shapes, numbers)
    singles = list(map(line, alone[:MOST_LISTED])) + _more(len(alone) - MOST_LISTED, noun)
    if not groups:
        return [Passage(f"{lead}:", singles)]
    families = []
    for group in groups[:MOST_FAMILIES]:
        families.append(
            [f"{len(group):,} of {pattern([names[k] for k in group])},", "such as", *line(group[0])]
        )
    families += _more(sum(map(len, groups[MOST_FAMILIES:])), noun)
    if not alone:
        return [Passage(f"{lead}, by family:", families)]
    few = "this one stands" if len(alone) == 1 else "these stand"
    return [Passage(f"{lead}, of which {few} out:", singles), Passage("and the others, by family:", families)]


def _more(count: int, noun: str) -> list[Words]:
    return [[f"and {counted(count, f'more {noun}')}"]] if count > 0 else []


def _ray(model: Model, ray: Floats) -> list[Passage]:
    moving = np.argsort(-abs(ray), kind="stable")[: np.count_nonzero(ray)]
    shown = moving[:MOST_LISTED].tolist()
    cells = [("column", "step", "cost")]
    cells += [(model.col_names[j], f"{ray[j]:.7g}", f"{model.c[j] + 0:.7g}") for j in shown]
    name, step, cost = (min(max(map(len, column)), 40) for column in zip(*cells, strict=True))
    lines = [[f"{a:{name}}  {b:>{step}}  {c:>{cost}}"] for a, b, c in cells]
    return [
        Passage(
            "From any feasible point, this step can be repeated for ever:",
            lines + _more(len(moving) - MOST_LISTED, "column"),
        ),
        Passage(f"Each step changes the objective by {model.c @ ray:.7g}."),
        Passage("A bound or a row that limits these columns is probably missing."),
    ]


def _between(lower: float, terms: Words, upper: float) -> Words:
    if lower == upper:
        return [*terms, f"= {_number(upper)}"]
    if upper == math.inf:
        return [*terms, f">= {_number(lower)}"]
    return [*([f"{_number(lower)} <="] if lower > -math.inf else []), *terms, f"<= {_number(upper)}"]


def _term(entry: float, name: str) -> str:
    size = "" if abs(entry) == 1 else f"{_number(abs(entry))} "
    return f"{'-' if entry < 0 else '+'} {size}{name}"


def _number(value: float) -> str:
    """Every digit, since the last one can be the whole conflict."""
    return repr(float(value) + 0).removesuffix(".0")
