"""`iipm info`: what is in a model, without solving it."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH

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

    FILE may be - for standard input.
    """
    from iipm_cli.formats.description import describe

    facts = describe(common.load_model(file, format)[0])
    if as_json:
        common.print_json(facts)
        return
    console = common.make_console()
    common.say(console, facts["name"] or common.source_name(file), "bold")
    for label, text in _lines(facts):
        common.say(console, f"  {label:17}{text}")
    for warning in facts["warnings"]:
        common.say(console, f"Warning: {warning}", "yellow")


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
