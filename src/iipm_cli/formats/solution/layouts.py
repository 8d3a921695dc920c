"""Solution files as HiGHS, Gurobi and CBC lay them out, for the scripts that parse those.

Their readers split lines at blanks, so a name's blanks become `_`, as in an MPS file that iipm writes.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.data.text import widening_text
from iipm_cli.formats.printing import fitting
from iipm_cli.formats.printing.fitting import Names, taken
from iipm_cli.formats.solution.names import Kind, names_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import ResultData, Status
    from iipm_cli.formats.printing._printer import Printer
    from iipm_cli.problem import Floats

HIGHS_STATUSES: dict[Status, str] = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "iteration_limit": "Iteration limit reached",
    "time_limit": "Time limit reached",
    "stalled": "Unknown",
    "interrupted": "Interrupted by user",
}
HIGHS_BASIS = {"lower": "0", "basic": "1", "upper": "2", "free": "3"}
HIGHS_BASIS_WORDS = {"lower": "LB", "basic": "BS", "upper": "UB", "free": "FR"}
# Readers take "Stopped on time - objective value" for a feasible point, which an unfinished run has not.
CBC_STATUSES: dict[Status, str] = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "iteration_limit": "Stopped on iterations (no feasible solution)",
    "time_limit": "Stopped on time (no feasible solution)",
    "stalled": "Stopped on difficulties (no feasible solution)",
    "interrupted": "Stopped on ctrl-c (no feasible solution)",
}
NAME_WIDTH = 23
NUMBER_WIDTH = 24


def write_highs(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """What `Highs.writeSolution` writes by default, and `Highs.readSolution` reads."""
    names = _words(model, "column"), _words(model, "row")
    is_optimal = result.status == "optimal"

    def section(*values: Any) -> None:
        for title, labels, each in zip(("Columns", "Rows"), names, values, strict=True):
            out.lines(f"# {title} {len(each)}")
            out.table((labels, " ", each), len(each))

    out.lines("Model status", HIGHS_STATUSES[result.status], "", "# Primal solution values")
    if _has_point(result):
        out.lines("Feasible" if is_optimal or result.status == "unbounded" else "Infeasible")
        out.lines(f"Objective {_objective(model, result)!r}")
        section(result.x + 0.0, result.activities + 0.0)
    else:
        out.lines("None")
    out.lines("", "# Dual solution values")
    if _has_point(result) and result.status != "unbounded":
        out.lines("Feasible" if is_optimal else "Infeasible")
        section(result.reduced_costs + 0.0, result.duals + 0.0)
    else:
        out.lines("None")
    out.lines("", "# Basis", "HiGHS_basis_file v2")
    if result.col_basis is not None and result.row_basis is not None:
        out.lines("Valid")
        section(*([HIGHS_BASIS[each] for each in basis] for basis in (result.col_basis, result.row_basis)))
    else:
        out.lines("None")


def write_highs_pretty(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """HiGHS's `write_solution_style=1`. Its reader, otoole, needs a status on every line.

    Without a basis, a value that is not on a bound is therefore marked BS.
    """
    columns = model.col_lower, model.col_upper, result.x, result.reduced_costs
    rows = model.row_lower, model.row_upper, result.activities, result.duals
    for title, (lower, upper, values, duals), basis in (
        ("Columns", columns, result.col_basis),
        ("Rows", rows, result.row_basis),
    ):
        out.lines(title)
        headings = (f"{heading:{NUMBER_WIDTH}} " for heading in ("Lower", "Upper", "Primal", "Dual"))
        out.lines(f"    Index Status {''.join(headings)}Name")
        if basis is None:
            statuses = np.select([values == lower, values == upper], ["LB", "UB"], "BS")
        else:
            statuses = np.array([HIGHS_BASIS_WORDS[each] for each in basis], "U2")
        statuses[(lower == upper) & (statuses != "BS")] = "FX"
        kept = _kept(result, nonzeros, values, *[duals] * (title == "Rows"))
        starts = [
            f"{k:9}     {status} " for k, status in zip(kept.tolist(), statuses[kept].tolist(), strict=True)
        ]
        numbers = [part for each in (lower, upper, values, duals) for part in (each[kept] + 0.0, " ")]
        out.table(
            (starts, *numbers, _words(model, "row" if title == "Rows" else "column", kept)),
            len(kept),
            (0, *(NUMBER_WIDTH, 0) * 4, 0),
        )
    out.lines("", f"Model status: {HIGHS_STATUSES[result.status]}")
    out.lines("", f"Objective value: {_objective(model, result)!r}")


def write_gurobi(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """Scripts skip exactly two lines of comment. There is no status, so only an optimum has values."""
    hair = f": {widening_text(result, model.row_names.__getitem__)}" if result.widened_rows else ""
    out.lines(f"# Solution for model {fitting.one_line(model.name or model.objective_name)}{hair}")
    if result.status != "optimal":
        out.lines(f"# No solution: the status is {result.status}")
        return
    out.lines(f"# Objective value = {_objective(model, result)!r}")
    kept = _kept(result, nonzeros, result.x)
    out.table((_words(model, "column", kept), " ", result.x[kept] + 0.0), len(kept))


def write_cbc(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """As CBC's `solution` command: the status, then each column's index, name, value and reduced cost."""
    out.lines(f"{CBC_STATUSES[result.status]} - objective value {_objective(model, result)!r}")
    kept = _kept(result, nonzeros, result.x)
    indices, names = [f"{k:7} " for k in kept.tolist()], _words(model, "column", kept)
    fields = (indices, names, " ", result.x[kept] + 0.0, " ", np.nan_to_num(result.reduced_costs[kept]) + 0.0)
    out.table(fields, len(kept), (0, NAME_WIDTH, 0, NUMBER_WIDTH, 0, 0))


def one_word(names: Names) -> Names:
    return fitting.legal_names(names, lambda text: text.replace(" ", "_"))


def _words(model: ModelData, kind: Kind, kept: NDArray[np.intp] | None = None) -> Names | list[str] | bytes:
    if kept is not None and len(kept) < (model.rows if kind == "row" else model.columns):
        return taken(one_word(model.row_names if kind == "row" else model.col_names), kept)
    return names if isinstance(names := names_of(model, kind, b" "), bytes) else one_word(names)


def _has_point(result: ResultData) -> bool:
    return result.status != "infeasible" and bool(np.isfinite(result.x).all())


def _objective(model: ModelData, result: ResultData) -> float:
    """These layouts always hold a finite number: that of the point, or else 0."""
    if math.isfinite(result.objective):
        return float(result.objective) + 0.0
    return float(model.c @ result.x + model.offset) if _has_point(result) else 0.0


def _kept(result: ResultData, nonzeros: bool, *vectors: Floats) -> NDArray[np.intp]:
    if not _has_point(result):
        return np.arange(0)
    return np.flatnonzero(np.any(vectors, axis=0)) if nonzeros else np.arange(len(vectors[0]))


LAYOUTS = {"highs": write_highs, "highs-pretty": write_highs_pretty, "gurobi": write_gurobi, "cbc": write_cbc}
