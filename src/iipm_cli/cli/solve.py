"""`iipm solve`: read a model, solve it, write the files that were asked for, and report."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH
from iipm_cli.cli.forecast import Forecast
from iipm_cli.cli.outputs import Outputs
from iipm_cli.errors import ModelError
from iipm_cli.text import objective_text

if TYPE_CHECKING:
    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.result import Observer, Result

EPILOG = """\b
Examples:
  iipm solve model.mps
  iipm solve model.lp --ranging --solution answer.csv
  iipm solve model.mps.gz --json --time-limit 60
  iipm solve small.lp --method theory --plot run.png

\b
Exit codes:
  0 optimal     1 input, output or memory  2 wrong usage  3 infeasible
  4 unbounded   5 iteration or time limit  6 stalled      130 interrupted
"""


@click.command("solve", epilog=EPILOG)
@click.argument("file", type=PATH)
@common.format_flag
@common.solve_flags
@click.option("-q", "--quiet", is_flag=True, help="Print one line: status and objective.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@click.option(
    "--solution", type=PATH, metavar="FILE", help="Write the solution as .json, .csv or text; - prints it."
)
@click.option("--trace", type=PATH, metavar="FILE.csv", help="Write a row for each iterate.")
@click.option("--plot", type=PATH, metavar="FILE.png|svg", help="Draw the convergence.")
@click.option("--basis", type=PATH, metavar="FILE.bas", help="Write the optimal basis; implies --vertex.")
def command(
    file: str, format: str | None, options: Options, quiet: bool, as_json: bool, **paths: str | None
) -> None:
    """Solve the linear program in FILE, and prove the verdict.

    FILE is MPS or CPLEX LP, plain or compressed with gzip, bzip2 or xz; - reads standard input.
    """
    outputs = Outputs(file, **paths)
    options = outputs.completed(options)
    model, read_seconds = common.load_model(file, format)
    if quiet or as_json:
        forecasts = [Forecast(options)] if options.method == "theory" else []
        result = _solve(file, model, options, outputs.observer(*forecasts))
    else:
        result = _solve_with_table(file, model, options, outputs)
    outputs.write(model, result)
    with outputs.deferring_failure():
        if as_json:
            _print_json(model, result, read_seconds, outputs.prints_solution or options.ranging)
        elif quiet:
            _print_line(model, result, options, outputs.prints_solution)
        else:
            _print_report(file, model, result, read_seconds, outputs.prints_solution)
    outputs.raise_failure()
    common.exit_with(result.status)


def _solve(file: str, model: Model, options: Options, observer: Observer | None) -> Result:
    from iipm_cli.solver import run

    try:
        return run(model, options, observer)
    except ModelError as error:
        raise ModelError(f"{common.source_name(file)}: {error}") from None


def _solve_with_table(file: str, model: Model, options: Options, outputs: Outputs) -> Result:
    from iipm_cli.cli.report import print_header
    from iipm_cli.cli.table import IterationTable

    console = common.make_console()
    with outputs.deferring_failure():
        print_header(console, file, model, options)
    table = IterationTable(console, options)
    try:
        return _solve(file, model, options, outputs.observer(table))
    finally:
        with outputs.deferring_failure():
            table.close()


def _print_report(file: str, model: Model, result: Result, read_seconds: float, with_solution: bool) -> None:
    from iipm_cli.cli import report

    console = common.make_console()
    report.print_summary(console, result, read_seconds)
    report.print_ray(console, file, model, result)
    if result.cost_ranges is not None:
        from iipm_cli.cli import sensitivity

        console.print()
        sensitivity.print_report(console, model, result)
    elif not with_solution:
        report.print_values(console, model, result)
    if with_solution:
        console.print()
        _print_solution(model, result)


def _print_json(model: Model, result: Result, read_seconds: float, with_solution: bool) -> None:
    import json

    from iipm_cli.formats.solution.writer import summary, write_json

    fields = summary(model, result, read_seconds)
    if not with_solution:
        common.print_json(fields)
        return
    # The solution can be large, so it is streamed into the object.
    sys.stdout.write(json.dumps(fields, allow_nan=False).removesuffix("}") + ', "solution": ')
    write_json(model, result, sys.stdout)
    print("}")


def _print_line(model: Model, result: Result, options: Options, with_solution: bool) -> None:
    if with_solution:
        _print_solution(model, result)
    else:
        objective = [] if math.isnan(result.objective) else [objective_text(result.objective, result.gap)]
        print(result.status, *objective)
    lacks_basis = options.vertex and result.status == "optimal" and result.col_basis is None
    if result.status == "stalled" or lacks_basis:
        common.warn(result.message)


def _print_solution(model: Model, result: Result) -> None:
    from iipm_cli.formats.solution.writer import write_text

    write_text(model, result, sys.stdout)
