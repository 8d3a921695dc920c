"""`iipm verify`: recheck a solution file without solving."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH, Number

if TYPE_CHECKING:
    from iipm_cli.analysis.verification import Verification
    from iipm_cli.data.claim import Claim
    from iipm_cli.model import Model
    from iipm_cli.proof.exact import Finding

EPILOG = """\b
Example:
  iipm solve model.mps --solution answer.json
  iipm verify model.mps answer.json

\b
Exit codes:
  0 the file proves its status  7 it does not
  1 a file is unreadable        2 wrong usage
"""
_VERDICTS = {
    "optimal": "the point is optimal",
    "infeasible": "the model is infeasible",
    "unbounded": "the model is unbounded",
}


@click.command("verify", epilog=EPILOG)
@click.argument("model_file", metavar="MODEL", type=PATH)
@click.argument("solution_file", metavar="SOLUTION", type=PATH)
@common.format_flag
@click.option(
    "--tolerance",
    type=Number(),
    default=1e-6,
    metavar="T",
    help="The largest error; 0 asks for an exact proof.  [default: 1e-6]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def command(model_file: str, solution_file: str, format: str | None, tolerance: float, as_json: bool) -> None:
    """Recheck that the JSON file SOLUTION proves its status for MODEL.

    Nothing is solved, and errors are computed exactly. One of the files may be - for standard input.
    """
    if not 0 <= tolerance < 1:
        raise click.UsageError(f"--tolerance is {tolerance!r}; give a number of at least 0 and below 1")
    if model_file == solution_file == "-":
        raise click.UsageError("standard input can hold only one of MODEL and SOLUTION")
    from iipm_cli.analysis.verification import judged, verification_of
    from iipm_cli.formats.solution.claim import MalformedSolution, read_content

    source = common.source_name(solution_file)
    try:
        content = read_content(solution_file, source)
        model, _ = common.load_model(model_file, format)
        claim, finding = judged(model, content, source, tolerance)
    except MalformedSolution as error:
        raise common.Failure(str(error)) from None
    verification = verification_of(claim, finding, tolerance)
    if as_json:
        common.print_json(dataclasses.asdict(verification))
    else:
        _print_finding(source, model, claim, finding, verification)
    if not finding.proved:
        raise click.exceptions.Exit(common.EXIT_NOT_VERIFIED)


def _shown(claim: Claim, finding: Finding, tolerance: float) -> str:
    """What a file that passes has shown, and no more."""
    if finding.exact:
        return f"Verified exactly, with no tolerance: {_VERDICTS[claim.status]}."
    parts = []
    if (violation := finding.violation) is not None:
        broken = f"breaks {violation.where} by {violation.value:.1e} and nothing by more"
        parts.append(f"the point {broken if violation.value else 'is feasible'}")
    if claim.status == "optimal" and claim.given_up:
        parts.append(f"it need not be optimal, but gives up at most {claim.given_up:g} of the optimum")
    elif claim.status == "optimal":
        parts.append("it is optimal for a model close to this one")
    else:
        stray = next(m.value for m in finding.measures if m.name == "stray against terms")
        changed = f" once entries of the matrix change by up to {stray:.1e} of themselves" if stray else ""
        parts.append(f"the ray holds{changed}")
    return f"Verified to a tolerance of {tolerance:g}, not exactly: {'; '.join(parts)}."


def _print_finding(
    source: str, model: Model, claim: Claim | None, finding: Finding, verification: Verification
) -> None:
    console = common.Screen()
    if claim is not None:
        common.say(console, f"{source} claims: {_statement(model, claim)}", "bold")
    if finding.measures:
        common.say(console, f"{'':19}  {'worst':>8}  {'limit':>8}", "bold")
        for measure in finding.measures:
            figures = f"{measure.value:8.1e}  {measure.limit:8.1e}"
            line = f"{measure.name:19}  {figures}  {'ok   ' if measure.holds else 'FAILS'}  {measure.where}"
            common.say(console, line.rstrip(), None if measure.holds else "red")
    if claim is not None and finding.proved:
        common.say(console, _shown(claim, finding, verification.tolerance), "bold green")
        return
    line = f"Not verified; {verification.message}."
    if finding.violation and not finding.measures[0].holds:
        line += f" The point breaks {finding.violation.where} by {finding.violation.value:.1e}."
    common.say(console, line, "bold red")


def _statement(model: Model, claim: Claim) -> str:
    """The claim, with whatever makes its problem differ from the one in the model's file."""
    parts: list[str] = [claim.status]
    if claim.status == "optimal":
        parts.append(f"objective {claim.objective:.10g}")
    if claim.status == "infeasible" and claim.crossed is not None:
        kind, index = claim.crossed
        parts.append(
            f"as the bounds of {kind} {(model.row_names if kind == 'row' else model.col_names)[index]} cross"
        )
    if claim.status == "optimal" and claim.given_up:
        parts.append(f"with up to {claim.given_up:g} of the optimum given up to later objectives")
    if claim.later_unbounded:
        parts.append("with a ray among the optima, for a later objective that is not checked")
    if claim.widened:
        parts.append("with rows widened by a hair")
    if claim.maximize != model.maximize:
        parts.append(f"when {'maximised' if claim.maximize else 'minimised'}, against the model's own sense")
    if claim.relaxed and model.integer.any():
        parts.append("with integer columns relaxed")
    return ", ".join(parts)
