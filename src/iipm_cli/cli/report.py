"""What `iipm solve` prints for people, before and after the table."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.cli.common import say, shown, source_name, suggestion
from iipm_cli.cli.layout import print_fields, print_named_numbers
from iipm_cli.data.text import bytes_text, counted, objective_text
from iipm_cli.formats.smps.shape import shape_of, tree_text

if TYPE_CHECKING:
    from iipm_cli.analysis.fresh import Validation
    from iipm_cli.cli.request import Request
    from iipm_cli.cli.screen import Screen
    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

SMALL_MODEL = 40
"""Up to this many columns, their values are printed."""
NOISE = 1e-8
"""An interior point only nears its zeros. What is this small, in itself and beside the rest, prints as 0."""
HEAVIEST = 8
"""How many entries of a ray are named."""
LONGEST_FRACTION = 60
SOLUTION_ADVICE = "add --solution FILE, or --solution - to print them"
STYLES = {"optimal": "bold green", "infeasible": "bold red", "unbounded": "bold red"}


def print_header(console: Screen, file: str, model: Model, options: Options) -> None:
    sizes = {"row": model.rows, "column": model.columns, "nonzero": model.nonzeros}
    say(
        console,
        f"{source_name(file)}: {', '.join(counted(count, noun) for noun, count in sizes.items())}",
        "bold",
    )
    if shape := shape_of(model):
        say(console, f"The deterministic equivalent of {tree_text(shape)}")
    maximize = model.maximize if options.maximize is None else options.maximize
    goal = f"{'Maximising' if maximize else 'Minimising'} by {options.method_text}"
    if options.relax and (integers := int(model.integer.sum())):
        goal += f", with {counted(integers, 'integer column')} relaxed"
    say(console, goal)


def print_summary(console: Screen, request: Request, result: Result, validation: Validation | None) -> None:
    fields: dict[str, str] = {"Status": result.status}
    if result.finished_by == "tolerance":
        fields["Status"] += f", within {result.tolerance:g}"
    if result.message:
        fields[""] = shown(result.message)
    if result.status not in ("infeasible", "unbounded") and not math.isnan(result.objective):
        fields |= _point_fields(request, result, validation)
    fields["Iterations"] = _iterations(result)
    if result.resumed_at:
        fields["Resumed"] = f"at iteration {result.resumed_at:,}"
    if result.pivots or result.finished_by in ("pivots", "exact"):
        fields["Pivots"] = f"{result.pivots:,}{_why_pivots(request, result)}"
    if result.device_memory_bytes is not None:
        fields["Device"] = shown(
            f"{result.device}, with {bytes_text(result.device_memory_bytes)} of its memory"
        )
    fields["Time"] = f"{result.solve_seconds:.3f} s solving, {request.read_seconds:.3f} s reading"
    console.print()
    print_fields(console, fields, STYLES.get(result.status, "bold yellow"))


def _point_fields(request: Request, result: Result, validation: Validation | None) -> dict[str, str]:
    # With further objectives the gap can be what the first one gave up, and not a doubt about its digits.
    gap = 0 if result.objectives else result.gap
    fields = {"Objective": objective_text(result.objective, gap)}
    if result.status != "optimal":
        fields["Objective"] += " at the best point found"
    if (shape := shape_of(request.model)) and shape.sample:
        fields["Objective"] += ", an estimate from the sample"
        if validation:
            fields["Validated"] = str(validation)
        elif result.status == "optimal":
            advice = "; --validate M tries its plan on M fresh scenarios" * (len(shape.stages) == 2)
            fields["Objective"] += f"\nA sample's optimum is too hopeful on average{advice}."
    if result.objective_exact is not None:
        from iipm_cli.exact.text import fraction_texts

        (text,) = fraction_texts([result.objective_exact])
        too_long = f"a fraction of {len(text):,} characters; --solution FILE has it"
        fields["Exactly"] = text if len(text) <= LONGEST_FRACTION else too_long
    if result.objectives:
        values = zip(request.stage_names, result.objectives[1:], strict=True)
        fields["Then"] = "\n".join(f"{shown(name)} = {objective_text(value, 0)}" for name, value in values)
    fields["Residuals"] = f"primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, relative"
    fields["Violation"] = "none"
    if result.violated_row is not None and result.violation:
        fields["Violation"] = (
            f"{result.violation:.1e} in row {shown(request.model.row_names[result.violated_row])}"
        )
    fields["Gap"] = f"{result.gap:.1e}"
    return fields


def _why_pivots(request: Request, result: Result) -> str:
    """What it took to prove the verdict, where that was more than the user asked for."""
    if result.finished_by == "exact":
        return "" if request.options.exact else "; the verdict needed exact arithmetic"
    if result.finished_by == "pivots" and result.iterations and not request.stages:
        return "; the verdict needed a refined vertex"
    return ""


def _iterations(result: Result) -> str:
    text = f"{result.iterations:,}"
    if result.restarts:
        text += f" with {counted(result.restarts, 'restart')}"
    if result.iteration_bound is not None:
        scope = " for the last start" if result.restarts else ""
        text += f"; the theorem's bound{scope} is {result.iteration_bound:,}"
    return text


def print_ray(console: Screen, file: str, model: Model, result: Result) -> None:
    """For an infeasible or unbounded model, where to look first."""
    if result.crossed is not None:
        _print_crossed(console, model, *result.crossed)
    if result.certificate is None:
        return
    infeasible = result.status == "infeasible"
    kind, entry, names = (
        ("row", "multiplier", model.row_names) if infeasible else ("column", "step", model.col_names)
    )
    ray, support = result.certificate, int(np.count_nonzero(result.certificate))
    heaviest = np.argsort(-abs(ray), kind="stable")[: min(HEAVIEST, support)]
    which = f"The {kind}s that weigh most" + (f", of {support:,}" if support > HEAVIEST else "")
    console.print()
    say(console, f"{which} in the {'proof' if infeasible else 'improving ray'}:")
    print_named_numbers(console, kind, [names[index] for index in heaviest], {entry: ray[heaviest].tolist()})
    purpose = "an irreducible conflict" if infeasible else "the whole ray"
    console.print()
    say(console, f"For {purpose}: {suggestion('explain', file, model, result.maximize)}")
    if infeasible:
        say(
            console,
            f"For the least change that mends it: {suggestion('repair', file, model, result.maximize)}",
        )


def _print_crossed(console: Screen, model: Model, kind: str, index: int) -> None:
    if kind == "row":
        name, lower, upper = model.row_names[index], model.row_lower[index], model.row_upper[index]
    else:
        name, lower, upper = model.col_names[index], model.col_lower[index], model.col_upper[index]
    console.print()
    say(console, f"The {kind} {name} must be at least {lower} and at most {upper}.")


def print_values(console: Screen, model: Model, result: Result) -> None:
    if result.status != "optimal" or not model.columns:
        return
    console.print()
    if shape_of(model):
        _print_first_stage(console, model, result)
        return
    if model.columns > SMALL_MODEL:
        say(console, f"For the values, {SOLUTION_ADVICE}.", "dim")
        return
    numbers = {"value": _tidied(result.x), "reduced cost": _tidied(result.reduced_costs)}
    print_named_numbers(console, "column", model.col_names, numbers)


def _print_first_stage(console: Screen, model: Model, result: Result) -> None:
    """The decisions to take now. Of many, only those that are not zero, and of those the first."""
    from iipm_cli.formats.smps.equivalent import first_stage_columns

    names = first_stage_columns(model)
    values = _tidied(result.x[: len(names)]) if names else []
    listed, which = list(range(len(names))), ""
    if len(names) > SMALL_MODEL:
        nonzero = np.flatnonzero(values).tolist()
        listed, which = nonzero[:SMALL_MODEL], f", {len(nonzero):,} of {len(names):,} not zero"
        which += f"; the first {SMALL_MODEL}" if len(nonzero) > SMALL_MODEL else ""
    say(console, f"First-stage decisions{which}{':' if listed else '.' if names else ': none.'}")
    if listed:
        print_named_numbers(
            console, "column", [names[j] for j in listed], {"value": [values[j] for j in listed]}
        )
    say(console, f"For all stages, {SOLUTION_ADVICE}.", "dim")


def _tidied(numbers: Floats) -> list[float]:
    noise = NOISE * min(1.0, float(abs(numbers).max()))
    return [number if abs(number) >= noise else 0.0 for number in numbers.tolist()]
