"""What `iipm explain` prints for people."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.analysis.explanation import as_model
from iipm_cli.cli.common import say, shown, source_name, suggestion
from iipm_cli.cli.layout import print_named_numbers
from iipm_cli.text import objective_text

if TYPE_CHECKING:
    from collections.abc import Iterator

    from rich.console import Console

    from iipm_cli.analysis.explanation import Conflict, Explanation
    from iipm_cli.model import Model
    from iipm_cli.problem import Floats

MOST_TERMS = 40
"""A longer row is cut short on the screen. `--output` has all of it."""


def print_explanation(console: Console, file: str, model: Model, found: Explanation) -> None:
    source = source_name(file)
    if found.conflict is not None:
        say(console, f"{source} is infeasible.", "bold red")
        _print_conflict(console, model, found.conflict, found.message)
        console.print()
        command = suggestion("repair", file, model, found.result.maximize)
        say(console, f"For the least change that mends every conflict: {command}")
    elif found.status == "unbounded" and found.result.certificate is not None:
        say(console, f"{source} is unbounded.", "bold red")
        _print_ray(console, model, found.result.certificate)
    elif found.status == "optimal":
        objective = objective_text(found.result.objective, found.result.gap)
        say(console, f"{source} has an optimum, {objective}.", "bold green")
        say(console, "There is nothing to explain; iipm solve shows the solution.")
    else:
        say(console, f"{source}: no verdict ({found.status}).", "bold yellow")
        say(console, found.message)


def _print_conflict(console: Console, model: Model, conflict: Conflict, shortfall: str) -> None:
    count = len(conflict.rows)
    if count:
        console.print()
        say(console, "This row cannot hold:" if count == 1 else f"These {count:,} rows cannot hold together:")
        for words in _inequalities(as_model(model, conflict)):
            _print_wrapped(console, words)
    if conflict.bounds:
        console.print()
        say(console, "given these bounds:" if count else "These bounds leave their column no value:")
        for column, side, value in conflict.bounds:
            sign = ">=" if side == "lower" else "<="
            _print_wrapped(console, [model.col_names[column], sign, _number(value)])
    if not conflict.minimal:
        console.print()
        say(console, f"The set may not be minimal: {shortfall}.", "yellow")
    elif count > 1:
        console.print()
        say(console, "Without any one of these rows, the others can hold.")


def _inequalities(model: Model) -> Iterator[list[str]]:
    """Each row in the words of an LP file. A line may break between any two of them."""
    A = model._matrix
    order = np.argsort(A.indices, kind="stable")
    columns, entries = np.repeat(np.arange(A.columns), np.diff(A.indptr))[order], A.data[order]
    starts = np.searchsorted(A.indices[order], np.arange(A.rows + 1)).tolist()
    for row, name in enumerate(model.row_names):
        first, length = starts[row], starts[row + 1] - starts[row]
        span = range(first, first + min(length, MOST_TERMS))
        terms = [_term(entries[k], model.col_names[columns[k]]) for k in span] or ["0"]
        terms[0] = terms[0].removeprefix("+ ")
        if length > MOST_TERMS:
            terms.append(f"+ ... ({length - MOST_TERMS:,} more)")
        lower, upper = model.row_lower[row], model.row_upper[row]
        if lower == upper:
            yield [f"{name}:", *terms, f"= {_number(upper)}"]
        elif upper == math.inf:
            yield [f"{name}:", *terms, f">= {_number(lower)}"]
        else:
            left = [f"{_number(lower)} <="] if lower > -math.inf else []
            yield [f"{name}:", *left, *terms, f"<= {_number(upper)}"]


def _term(entry: float, name: str) -> str:
    size = "" if abs(entry) == 1 else f"{_number(abs(entry))} "
    return f"{'-' if entry < 0 else '+'} {size}{name}"


def _number(value: float) -> str:
    """Every digit, since the last one can be the whole conflict."""
    return repr(float(value) + 0).removesuffix(".0")


def _print_wrapped(console: Console, words: list[str]) -> None:
    lines, width = [" "], console.width
    for word in map(shown, words):
        if len(lines[-1]) + len(word) >= width and lines[-1].strip():
            lines.append("     ")
        lines[-1] += " " + word
    console.file.writelines(line + "\n" for line in lines)


def _print_ray(console: Console, model: Model, ray: Floats) -> None:
    moving = np.argsort(-abs(ray), kind="stable")[: np.count_nonzero(ray)]
    console.print()
    say(console, "From any feasible point, this step can be repeated for ever:")
    numbers = {"step": ray[moving].tolist(), "cost": model.c[moving].tolist()}
    print_named_numbers(console, "column", [model.col_names[column] for column in moving], numbers)
    console.print()
    say(console, f"Each step changes the objective by {model.c @ ray:.7g}.")
    say(console, "A bound or a row that limits these columns is probably missing.")
