"""`iipm solve`: read a model, solve it, write the files that were asked for, and report."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any

import click

from iipm_cli.cli import common, signals
from iipm_cli.cli.flags import PATH, Number, given_sample
from iipm_cli.cli.forecast import Forecast
from iipm_cli.cli.outputs import Outputs
from iipm_cli.cli.request import Request, read_request
from iipm_cli.data.text import objective_text
from iipm_cli.formats.smps.shape import shape_of, tree_text
from iipm_cli.formats.solution.writer import FORMATS, summary, write_json

if TYPE_CHECKING:
    from iipm_cli.analysis.fresh import Validation
    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.result import Result

EPILOG = """\b
Examples:
  iipm solve model.mps
  iipm solve model.lp --ranging --solution answer.csv
  iipm solve model.mps.gz --json --time-limit 60
  iipm solve changed.mps --start old.bas --then emissions
  iipm solve large.mps --tolerance 1e-5 --log run.log --checkpoint run.ckpt
  iipm solve stochastic.smps --sample 1000 --seed 7 --validate 5000
  iipm solve small.lp --method theory --plot run.png

\b
Exit codes:
  0 optimal     1 input, output or memory  2 wrong usage  3 infeasible
  4 unbounded   5 iteration or time limit  6 stalled      130 Ctrl-C  143 SIGTERM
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
@click.option(
    "--solution-format",
    type=click.Choice(FORMATS, case_sensitive=False),
    metavar="FORMAT",
    help=f"One of {', '.join(FORMATS)}.  [default: by the extension]",
)
@click.option("--nonzeros", is_flag=True, help="Leave zero values out of the solution, unless json or highs.")
@click.option("--trace", type=PATH, metavar="FILE.csv", help="Write a row for each iterate.")
@click.option("--plot", type=PATH, metavar="FILE.png|svg", help="Draw the convergence.")
@click.option("--log", type=PATH, metavar="FILE", help="Write a plain log, line by line.")
@click.option(
    "--checkpoint", type=PATH, metavar="FILE", help="Save the run in FILE; go on from it if it exists."
)
@click.option("--checkpoint-every", type=float, metavar="S", help="Save every S seconds.  [default: 60]")
@click.option("--basis", type=PATH, metavar="FILE.bas", help="Write the optimal basis; implies --vertex.")
@click.option("--start", type=PATH, metavar="FILE", help="Start from an earlier basis or solution.")
@click.option(
    "--then",
    multiple=True,
    metavar="[min:|max:]ROW",
    help="Optimise this free row among the optima so far. Can be repeated.",
)
@click.option(
    "--then-tolerance",
    type=Number(),
    multiple=True,
    metavar="T",
    help="Let the objective before worsen by this share; once, or for each --then.",
)
@click.option(
    "--validate",
    type=click.IntRange(min=1),
    metavar="M",
    help="Find the cost of a --sample's first-stage decisions on M fresh scenarios.",
)
def command(
    file: str,
    format: str | None,
    options: Options,
    quiet: bool,
    as_json: bool,
    start: str | None,
    then: tuple[str, ...],
    then_tolerance: tuple[float, ...],
    solution_format: str | None,
    nonzeros: bool,
    validate: int | None,
    checkpoint_every: float | None,
    **paths: str | None,
) -> None:
    """Solve the linear program in FILE, and prove the verdict.

    FILE is MPS, CPLEX LP, SMPS or AMPL's .nl, plain or compressed with gzip, bzip2 or xz;
    - reads standard input.
    """
    if start == file == "-":
        raise click.UsageError("FILE and --start cannot both be standard input; give one a file name")
    if as_json and paths["solution"] == "-":
        if solution_format not in (None, "json"):
            raise click.UsageError(
                f"--json prints nothing but JSON; give --solution a file for {solution_format}"
            )
        solution_format = "json"
    if validate and not given_sample():
        raise click.UsageError("--validate judges the plan from a sample; give --sample N too")
    outputs = Outputs(
        file,
        start,
        solution_format=solution_format,
        nonzeros=nonzeros,
        method=options.method_text,
        checkpoint_every=checkpoint_every,
        **paths,
    )
    options = outputs.completed(options)
    request = read_request(file, format, options, start, then, then_tolerance)
    model, read_seconds = request.model, request.read_seconds
    if validate and (stages := len(shape.stages) if (shape := shape_of(model)) else 1) != 2:
        raise click.UsageError(
            f"--validate needs a program of two stages, and this has {stages}; leave it out"
        )
    if options.exact:
        from iipm_cli.solver import rounding_text

        if rounding := rounding_text(model):
            common.warn(f"{common.source_name(file)}: {rounding}")
    if quiet or as_json:
        forecasts = [Forecast(options)] if options.method == "theory" else []
        result = request.solve(outputs.observer(*forecasts), outputs.records)
    else:
        result = _solve_with_table(request, outputs)
    with signals.holding_sigterm():
        outputs.write(model, result)
    validation = None
    if validate and result.status == "optimal":
        from iipm_cli.analysis import fresh

        validation = fresh.validate(model, result, validate, options)
    with outputs.deferring_failure():
        if as_json:
            fields = summary(model, result, read_seconds) | {"validation": validation and validation.fields()}
            _print_json(model, result, fields, outputs.prints_solution or options.ranging)
        elif quiet:
            _print_line(model, result, options, outputs)
            if validation:
                common.warn(f"the plan's objective is {validation}")
        else:
            _print_report(request, result, outputs, validation)
        if validation and validation.stopped:
            common.warn(f"--validate ended after {validation.scenarios:,} scenarios: {validation.stopped}")
        from iipm_cli.data.text import widening_text
        from iipm_cli.solver import missing_ranges_text

        if missing := missing_ranges_text(options, result):
            common.warn(f"{common.source_name(file)}: {missing}")
        if result.widened_rows:
            common.warn(f"{common.source_name(file)}: {widening_text(result, model.row_names.__getitem__)}")
    outputs.raise_failure()
    from iipm_cli.driver.messages import lacked_memory

    if lacked_memory(result, options):
        raise click.exceptions.Exit(1)
    common.exit_with(validation.stopped if validation and validation.stopped else result.status)


def _solve_with_table(request: Request, outputs: Outputs) -> Result:
    from iipm_cli.cli.report import print_header
    from iipm_cli.cli.table import IterationTable

    console = common.Screen()
    with outputs.deferring_failure():
        print_header(console, request.file, request.model, request.options)
    table = IterationTable(console, request.options)
    try:
        return request.solve(outputs.observer(table), outputs.records)
    finally:
        with outputs.deferring_failure():
            table.close()


def _print_report(request: Request, result: Result, outputs: Outputs, validation: Validation | None) -> None:
    from iipm_cli.cli import report

    console, model = common.Screen(), request.model
    report.print_summary(console, request, result, validation)
    report.print_ray(console, request.file, model, result)
    if result.cost_ranges is not None:
        from iipm_cli.cli import sensitivity

        console.print()
        sensitivity.print_report(console, model, result)
    elif not outputs.prints_solution:
        report.print_values(console, model, result)
    if outputs.prints_solution:
        console.print()
        outputs.print_solution(model, result)


def _print_json(model: Model, result: Result, fields: dict[str, Any], with_solution: bool) -> None:
    import json

    if not with_solution:
        common.print_json(fields)
        return
    # The solution can be large, so it is streamed into the object.
    sys.stdout.write(json.dumps(fields, allow_nan=False).removesuffix("}") + ', "solution": ')
    write_json(model, result, sys.stdout)
    print("}")


def _print_line(model: Model, result: Result, options: Options, outputs: Outputs) -> None:
    if outputs.prints_solution:
        outputs.print_solution(model, result)
    else:
        objective = [] if math.isnan(result.objective) else [objective_text(result.objective, result.gap)]
        print(result.status, *objective)
    from iipm_cli.data.start import DROPPED

    if (shape := shape_of(model)) and shape.sample:
        common.warn(f"this is the answer for {tree_text(shape)}")
    lacks_basis = options.vertex and result.status == "optimal" and result.col_basis is None
    if result.status == "stalled" or lacks_basis or result.message.startswith(DROPPED):
        common.warn(result.message)
