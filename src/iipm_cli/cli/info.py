"""`iipm info`: what is in a model, without solving it."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH, given_sample
from iipm_cli.data.text import counted
from iipm_cli.formats.smps.shape import SIZES, Shape, count_text, tree_text

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.cli.screen import Screen

EPILOG = """\b
Examples:
  iipm info model.mps
  iipm info model.lp.gz --json

\b
Exit codes:
  0 the model was read  1 it is unreadable  2 wrong usage
"""
TYPE_WORDS = {
    "at_least": "at least",
    "at_most": "at most",
    "lower": "bounded below",
    "upper": "bounded above",
}
RANGE_LABELS = {"matrix": "Coefficients", "costs": "Costs", "rhs": "Row bounds", "bounds": "Column bounds"}
DENSE_NAMED = 3


@click.command("info", epilog=EPILOG)
@click.argument("file", type=PATH)
@common.format_flag
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def command(file: str, format: str | None, as_json: bool) -> None:
    """Show the size, kinds of bounds and scaling of the model in FILE.

    FILE may be - for standard input. A stochastic program's tree is described without expanding it.
    """
    from iipm_cli.formats.description import describe, describe_tree
    from iipm_cli.formats.reading import load_unexpanded

    model, shape = load_unexpanded(file, format=format, warn=common.warn, sample=given_sample())
    facts = describe(model)
    if as_json:
        common.print_json(facts | describe_tree(model, shape))
        return
    console = common.Screen()
    common.say(console, facts["name"] or common.source_name(file), "bold")
    if shape:
        _print_lines(console, _tree_lines(shape))
        common.say(console, "Its core", "bold")
    _print_lines(console, _lines(facts))
    for warning in facts["warnings"]:
        common.say(console, f"Warning: {warning}", "yellow")


def _print_lines(console: Screen, lines: Iterator[tuple[str, str]]) -> None:
    for label, text in lines:
        common.say(console, f"  {label:17}{text}")


def _tree_lines(shape: Shape) -> Iterator[tuple[str, str]]:
    yield "Tree", f"{tree_text(shape)}, {counted(shape.random_values, 'random value')}"
    for number, stage in enumerate(shape.stages, 1):
        nodes = f"{count_text(stage.nodes)} node{'s' * (stage.nodes != 1)}"
        yield (
            f"Stage {number}",
            f"{stage.name}: {nodes} of {counted(stage.rows, 'row')} and {counted(stage.columns, 'column')}",
        )
    if shape.scenarios is not None:
        yield "Equivalent", ", ".join(f"{count_text(shape.total(noun))} {noun}" for noun in SIZES)


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    constant = facts["objective_constant"]
    yield "Objective", facts["sense"] + (f", with the constant {constant:.10g}" if constant else "")
    yield "Rows", _breakdown(facts["rows"], facts["row_types"])
    yield "Columns", _breakdown(facts["columns"], facts["bound_types"])
    cells = facts["rows"] * facts["columns"]
    density = f" ({100 * facts['nonzeros'] / cells:.3g}% of the matrix)" if cells else ""
    yield "Nonzeros", f"{facts['nonzeros']:,}{density}"
    for key in ("integer_columns", "empty_rows", "empty_columns"):
        if facts[key]:
            yield key.replace("_", " ").capitalize(), f"{facts[key]:,}"
    if dense := facts["dense_columns"]:
        largest = ", ".join(f"{name} ({size:,})" for name, size in islice(dense.items(), DENSE_NAMED))
        yield "Dense columns", f"{len(dense):,}; most entries: {largest}"
    for key, label in RANGE_LABELS.items():
        if sizes := facts["ranges"][key]:
            yield label, f"{sizes[0]:.3g} to {sizes[1]:.3g} in size"


def _breakdown(total: int, counts: dict[str, int]) -> str:
    parts = [f"{count:,} {TYPE_WORDS.get(kind, kind)}" for kind, count in counts.items() if count]
    return f"{total:,} ({', '.join(parts)})" if parts else "0"
