"""Why a model has no optimum: its result and, if it is infeasible, a conflict by index."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from iipm_cli import solver
from iipm_cli.analysis.search import Search
from iipm_cli.analysis.subsystem import restricted
from iipm_cli.data._matrices import column_sums
from iipm_cli.data.result import Status
from iipm_cli.machine._clock import Clock
from iipm_cli.model import Model
from iipm_cli.options import Options
from iipm_cli.problem import Floats, Problem
from iipm_cli.proof.rays import farkas
from iipm_cli.proof.tolerances import STRAY_TO_TERMS
from iipm_cli.result import Result

SHORTFALLS = {
    "undecided": "rounding left it open whether some of these rows are needed",
    "time_limit": "the time limit came before every row was shown to be needed",
    "interrupted": "interrupted before every row was shown to be needed",
}
BY_A_HAIR = "the rows conflict by a hair only, so iipm solve widens them and goes on"


class Bound(NamedTuple):
    column: int
    side: Literal["lower", "upper"]
    value: float


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rows and bounds that no point meets."""

    rows: list[int]
    bounds: list[Bound]
    ray: Floats | None
    """The proof, by row of the model. A row or column whose own bounds cross needs none."""
    minimal: bool = True
    """Whether, without any one of the rows, a point meets the others and all of the model's bounds."""


class Diagnosis(NamedTuple):
    status: Status
    message: str
    result: Result
    conflict: Conflict | None = None


def diagnose(model: Model, options: Options, result: Result | None = None) -> Diagnosis:
    """Solve the model unless its result is given, and find a conflict if it has no feasible point.

    The time limit covers both.
    """
    clock = Clock(options.time_limit)
    result = result or solver.run(model, options)
    if result.crossed is not None:
        return Diagnosis(result.status, result.message, result, _crossed(model, *result.crossed))
    # Where the interior method has stalled, pivoting may still find a proof.
    if result.status not in ("infeasible", "stalled") and not result.widened_rows:
        return Diagnosis(result.status, result.message, result)
    problem = model._minimization(False)
    search = Search(problem, None if result.widened_rows else result.certificate, clock)
    search.run()
    interrupted = search.outcome == "interrupted"
    if search.ray is None:
        return Diagnosis("interrupted" if interrupted else result.status, result.message, result)
    rows = np.flatnonzero(search.ray).tolist()
    conflict = Conflict(rows, _bounds_used(problem, search.ray), search.ray, search.outcome == "minimal")
    message = SHORTFALLS.get(search.outcome, BY_A_HAIR if result.widened_rows else "")
    return Diagnosis("interrupted" if interrupted else "infeasible", message, result, conflict)


def as_model(model: Model, conflict: Conflict) -> Model:
    """The conflict's rows and bounds under their own names, with no other bound and no objective."""
    rows = np.zeros(model.rows, bool)
    rows[conflict.rows] = True
    bounded = _with_only(model._minimization(False), conflict.bounds)
    problem, columns = restricted(bounded, rows, also=[bound.column for bound in conflict.bounds])
    return Model._trusted(
        problem,
        maximize=False,
        integer=np.zeros(len(columns), bool),
        name=model.name,
        objective_name=model.objective_name,
        row_names=tuple(model.row_names[row] for row in conflict.rows),
        col_names=tuple(model.col_names[column] for column in columns.tolist()),
    )


def _crossed(model: Model, kind: str, index: int) -> Conflict:
    if kind == "row":
        return Conflict([index], [], None)
    lower, upper = float(model.col_lower[index]), float(model.col_upper[index])
    bounds = [Bound(index, "lower", lower)] if lower > -np.inf else []
    if upper < np.inf:
        bounds.append(Bound(index, "upper", upper))
    return Conflict([], bounds, None)


def _bounds_used(problem: Problem, ray: Floats) -> list[Bound]:
    """The bounds that z = −Aᵀy leans on. An entry that is only rounding counts if the proof needs it."""
    z, sizes = column_sums(problem.A, -ray)
    sides = np.where(z > 0, problem.col_lower, problem.col_upper)
    for noise in (STRAY_TO_TERMS, 0):
        used = np.flatnonzero((abs(z) > noise * sizes) & np.isfinite(sides)).tolist()
        bounds = [Bound(j, "lower" if z[j] > 0 else "upper", float(sides[j])) for j in used]
        if farkas(_with_only(problem, bounds), ray) is not None:
            break
    return bounds


def _with_only(problem: Problem, bounds: list[Bound]) -> Problem:
    sides = {"lower": np.full(problem.A.columns, -np.inf), "upper": np.full(problem.A.columns, np.inf)}
    for column, side, value in bounds:
        sides[side][column] = value
    return problem._replace(col_lower=sides["lower"], col_upper=sides["upper"])
