"""`iipm repair`: which bounds of an infeasible model to move, and how far."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH, Number, check_model_name, in_flags
from iipm_cli.data.text import counted, objective_text
from iipm_cli.errors import ModelError, OptionError
from iipm_cli.options import Options

if TYPE_CHECKING:
    from iipm_cli.analysis.repair import Change, Repair
    from iipm_cli.cli.screen import Screen

MOST_SHOWN = 40
"""A longer list is cut short on the screen. `--json` has all of it."""

EPILOG = """\b
A PATTERN is a name, with * and ? as wildcards. It matches rows and the bounds
of columns, or only one kind if it begins with row: or column:.

\b
Examples:
  iipm repair model.lp --output repaired.lp
  iipm repair model.mps --protect 'column:*' --weight 'demand*=10'

\b
Exit codes:
  0 repaired, or feasible  1 input, output or memory  2 wrong usage
  3 protected bounds conflict  5 time limit  6 stalled  130 interrupted
"""


@click.command("repair", epilog=EPILOG)
@click.argument("file", type=PATH)
@common.format_flag
@click.option("--protect", multiple=True, metavar="PATTERN", help="Do not move these. Can be repeated.")
@click.option(
    "--weight", multiple=True, metavar="PATTERN=W", help="Count their changes W times. Can be repeated."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@click.option("--output", type=PATH, metavar="FILE.lp|mps", help="Write the repaired model.")
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds of solving.")
@click.option("--threads", type=int, metavar="N", help="Use at most N threads.")
@click.option("--relax", is_flag=True, help="Treat integer columns as continuous.")
@click.option("--maximize/--minimize", default=None, help="Use this sense, whatever the file says.")
def command(
    file: str,
    format: str | None,
    protect: tuple[str, ...],
    weight: tuple[str, ...],
    as_json: bool,
    output: str | None,
    **chosen: Any,
) -> None:
    """Make the linear program in FILE feasible by moving its bounds as little as possible.

    The total change is least, and among such changes the objective is best.
    """
    try:
        Options(**chosen)
    except OptionError as error:
        raise click.UsageError(in_flags(str(error))) from None
    weights = _weights(weight)
    if output is not None:
        check_model_name(output)
    common.check_outputs([output], [file], are_models=True)
    model, _ = common.load_model(file, format)
    from iipm_cli.analysis.repair import repair

    try:
        found = repair(model, protect=protect, weights=weights, **chosen)
    except ModelError as error:
        raise ModelError(f"{common.source_name(file)}: {error}") from None
    try:
        if output is not None:
            _write(found, output)
    finally:
        # The search may have been long, so a file that cannot be written does not cost its outcome.
        if as_json:
            common.print_json(_fields(found))
        else:
            _print(common.Screen(), common.source_name(file), found)
    common.exit_with("optimal" if found.status in ("repaired", "feasible") else found.status)


def _weights(given: tuple[str, ...]) -> dict[str, float]:
    weights: dict[str, float] = {}
    for text in given:
        pattern, _, number = text.rpartition("=")
        if not pattern:
            raise click.UsageError(f"--weight is {text!r}; give a pattern and a number, such as 'demand*=10'")
        # A pattern that is given again counts from its last place.
        weights.pop(pattern, None)
        weights[pattern] = Number().convert(number, None, None)
    return weights


def _write(found: Repair, path: str) -> None:
    from iipm_cli.formats.writing import write

    if found.model is None:
        common.warn(f"{path}: not written, as no repair was found; the status is {found.status}")
    else:
        write(found.model, path, warn=common.warn)


def _fields(found: Repair) -> dict[str, Any]:
    return {
        "status": found.status,
        "message": found.message,
        "total": found.total if math.isfinite(found.total) else None,
        "least": found.least if math.isfinite(found.least) else None,
        "changes": [change._asdict() for change in found.changes],
        "repaired_status": found.result and found.result.status,
        "objective": found.objective if math.isfinite(found.objective) else None,
    }


def _print(console: Screen, source: str, found: Repair) -> None:
    if found.status == "feasible":
        common.say(console, f"{source} is feasible, and needs no change.", "bold green")
    elif found.model is None:
        verdict = " cannot be repaired" if found.status == "infeasible" else f": no repair ({found.status})"
        common.say(console, f"{source}{verdict}.", "bold red")
    else:
        count = counted(len(found.changes), "bound")
        common.say(console, f"{source} becomes feasible by moving {count}:", "bold")
        console.print()
        _print_changes(console, found.changes)
        console.print()
        weighted = any(change.weight != 1 for change in found.changes)
        total = f"The total {'weighted ' * weighted}change is {found.total:.10g}"
        if found.least == found.total:
            common.say(console, f"{total}, and none is less.")
        else:
            common.say(
                console, f"{total}. The least is {found.least:.10g}, but doubles cannot move so finely."
            )
    if found.result is None:
        common.say(console, found.message, "yellow")
    elif found.result.status == "unbounded":
        common.say(
            console, f"The objective is {'then ' * bool(found.changes)}unbounded; iipm explain shows why."
        )
    else:
        best = "The best objective with such a change" if found.changes else "The optimum"
        common.say(console, f"{best} is {objective_text(found.objective, found.result.gap)}.")


def _print_changes(console: Screen, changes: tuple[Change, ...]) -> None:
    from iipm_cli.cli.layout import print_named_numbers

    listed = changes[:MOST_SHOWN]
    numbers = {
        "from": [change.old for change in listed],
        "to": [change.new for change in listed],
        "by": [change.new - change.old for change in listed],
    }
    if any(change.weight != 1 for change in listed):
        numbers["weight"] = [change.weight for change in listed]
    names = [f"{change.side} of {change.kind} {change.name}" for change in listed]
    print_named_numbers(console, "bound", names, numbers)
    if len(changes) > MOST_SHOWN:
        common.say(console, f"  and {len(changes) - MOST_SHOWN:,} smaller ones, which --json lists")
