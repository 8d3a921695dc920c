"""Short HTML views for notebooks. Every text passes through `_text`, so names from a model stay text."""

from __future__ import annotations

import math
from html import escape
from typing import TYPE_CHECKING

from iipm_cli.data.text import counted, objective_text, safe, widening_text

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import ResultData
    from iipm_cli.problem import Floats

MOST_LINES = 10
"""A table shows this many lines, and counts the rest."""
LONGEST_TEXT = 1000


def model_view(model: ModelData) -> str:
    sizes = map(counted, (model.rows, model.columns, model.nonzeros), ("row", "column", "nonzero"))
    title = f"{'Maximise' if model.maximize else 'Minimise'} {model.objective_name}"
    return view(
        heading(f"{model.name}: {title}" if model.name else title),
        paragraph(", ".join(sizes)),
        _named("column", model.col_names, cost=model.c, lower=model.col_lower, upper=model.col_upper),
        _named("row", model.row_names, lower=model.row_lower, upper=model.row_upper),
    )


def result_view(result: ResultData, model: ModelData | None) -> str:
    title: str = result.status
    if result.finished_by == "tolerance":
        title += f" within {result.tolerance:g}"
    if math.isfinite(result.objective):
        title += f", objective {objective_text(result.objective, result.gap)}"
    work = [counted(result.iterations, "iteration"), counted(result.pivots, "pivot")]
    parts = [heading(title), paragraph(f"{result.message} ({', '.join(work)}, {result.solve_seconds:.3g} s)")]
    if result.status in ("infeasible", "unbounded"):
        parts.append(paragraph("explain(result) shows why."))
    elif model is not None:
        if result.widened_rows:
            parts.append(paragraph(f"Note that {widening_text(result, model.row_names.__getitem__)}."))
        parts.append(_named("column", model.col_names, value=result.x, reduced_cost=result.reduced_costs))
        parts.append(_named("row", model.row_names, activity=result.activities, dual=result.duals))
    return view(*parts)


def view(*parts: str) -> str:
    # The classes keep MathJax from typesetting what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def heading(text: str) -> str:
    return f"<p><strong>{_text(text)}</strong></p>"


def paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def listing(lines: Iterable[str]) -> str:
    return '<pre style="white-space: pre-wrap">' + "\n".join(map(_text, lines)) + "</pre>"


def table(titles: Sequence[str], lines: Sequence[Sequence[str | float]], total: int) -> str:
    """The first lines of so many."""
    if not total:
        return ""
    head = "".join(f"<th>{_text(title)}</th>" for title in titles)
    body = ["".join(map(_cell, line)) for line in lines]
    if total > len(lines):
        body.append(f'<td colspan="{len(titles)}">and {total - len(lines):,} more</td>')
    rows = "".join(f"<tr>{cells}</tr>" for cells in body)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"


def _named(kind: str, names: Sequence[str], **numbers: Floats) -> str:
    lines = zip(names[:MOST_LINES], *(each[:MOST_LINES].tolist() for each in numbers.values()), strict=True)
    return table([kind, *(title.replace("_", " ") for title in numbers)], list(lines), len(names))


def _cell(value: str | float) -> str:
    return f"<td>{_text(value) if isinstance(value, str) else format(value + 0, '.7g')}</td>"


def _text(text: str) -> str:
    return escape(safe(text[:LONGEST_TEXT])) + "..." * (len(text) > LONGEST_TEXT)
