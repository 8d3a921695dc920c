"""`iipm explain`: which rows of an infeasible model conflict, or where an unbounded one escapes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH, check_model_name
from iipm_cli.errors import ModelError
from iipm_cli.options import Options

if TYPE_CHECKING:
    from iipm_cli.analysis.explanation import Explanation

EPILOG = """\b
Examples:
  iipm explain model.lp
  iipm explain model.mps --output conflict.lp --time-limit 60

\b
Exit codes:
  0 optimal     1 input, output or memory  2 wrong usage  3 infeasible
  4 unbounded   5 time limit, no verdict   6 stalled      130 interrupted
"""


@click.command("explain", epilog=EPILOG)
@click.argument("file", type=PATH)
@common.format_flag
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@click.option("--output", type=PATH, metavar="FILE.lp|mps", help="Write the conflict as a small model.")
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds, with the set so far.")
@click.option("--relax", is_flag=True, help="Treat integer columns as continuous.")
@click.option("--maximize/--minimize", default=None, help="Use this sense, whatever the file says.")
def command(file: str, format: str | None, as_json: bool, output: str | None, **chosen: Any) -> None:
    """Show why the linear program in FILE has no optimum.

    If it is infeasible: rows that cannot hold together within the columns' bounds, but can once any one
    of them is dropped. If it is unbounded: the columns that can move for ever.
    """
    options = Options(**chosen)
    if output is not None:
        check_model_name(output)
    common.check_outputs([output], [file], are_models=True)
    model, _ = common.load_model(file, format)
    from iipm_cli.analysis.diagnosis import diagnose
    from iipm_cli.analysis.explanation import FIELDS, named

    try:
        diagnosis = diagnose(model, options)
    except ModelError as error:
        raise ModelError(f"{common.source_name(file)}: {error}") from None
    found = named(model, diagnosis)
    try:
        if output is not None:
            _write(found, output)
    finally:
        # The search may have been long, so a file that cannot be written does not cost its outcome.
        if as_json:
            common.print_json({name: getattr(found, name) for name in FIELDS})
        else:
            from iipm_cli.cli.explain_report import print_explanation

            print_explanation(common.Screen(), file, model, diagnosis)
    common.exit_with(found.status)


def _write(found: Explanation, path: str) -> None:
    from iipm_cli.formats.writing import write

    if (conflict := found.model) is None:
        common.warn(f"{path}: not written, as there is no conflict to show; the status is {found.status}")
    else:
        write(conflict, path, warn=common.warn)
