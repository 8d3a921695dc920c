"""A solver for PuLP: `problem.solve(IIPM())`. Importing this module makes `pulp.getSolver("IIPM")` work."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.adapters._rows import Rows, lower_bound, upper_bound
from iipm_cli.adapters._running import ONLY_LINEAR, integer_refusal, needing, run
from iipm_cli.adapters.settings import Settings, options_in, settings_from
from iipm_cli.data.start import WarmStart
from iipm_cli.errors import ModelError
from iipm_cli.model import Model

with needing("PuLP", "pulp"):
    import pulp

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.result import Result

__all__ = ["IIPM"]

# From PuLP 4 on, a solve returns a record with one of these statuses. Before, it returned a number.
RETURNS_STATS = hasattr(pulp, "LpSolveStatus")
STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "iteration_limit": "IterationLimit",
    "time_limit": "TimeLimit",
    "stalled": "NumericalError",
}
# Arguments of PuLP's solvers that are no options of `solve`. The first two are used here; the others
# concern an external program or branching.
PULP_ARGUMENTS = frozenset(
    {"logPath", "warmStart", "keepFiles", "path", "timeMode", "gapRel", "gapAbs", "maxNodes"}
)


class IIPM(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem in this process, and sets `varValue`, `dj`, `pi` and `slack` as CBC does.

    `mip`, `msg`, `timeLimit`, `logPath` and `warmStart` are PuLP's usual arguments. Other keywords are those
    of `iipm_cli.solve`, which `options` takes as "name=value" texts.
    Integer variables raise PulpSolverError unless `relax=True` or `mip=False`.
    """

    name = "IIPM"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        options: Sequence[str | tuple[str, Any]] | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=list(options or ()), **keywords)
        self._settings()

    def _settings(self) -> Settings:
        """Read at each solve, since PuLP's users change `optionsDict` and the attributes in between."""
        given = {name: value for name, value in self.optionsDict.items() if name not in PULP_ARGUMENTS}
        listed = {} if self.timeLimit is None else {"time_limit": self.timeLimit}
        for each in self.options:
            # PuLP's interface to Gurobi takes (name, value) pairs.
            listed.update(options_in(each) if isinstance(each, str) else [each])
        return settings_from(listed | given, {"relax": not self.mip})

    def available(self) -> bool:
        return True

    def copy(self) -> IIPM:
        return type(self)(self.mip, self.msg, self.timeLimit, options=self.options, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        began = pulp.apis.core.clocks() if RETURNS_STATS else None
        result = self._solve(lp)
        status = STATUSES[result.status]
        if RETURNS_STATS:
            return self.buildStats(lp, pulp.LpSolveStatus[status], result.status == "optimal", start=began)
        lp.assignStatus(
            getattr(pulp, f"LpStatus{status}", pulp.LpStatusNotSolved),
            getattr(pulp, f"LpSolution{status}", pulp.LpSolutionNoSolutionFound),
        )
        return int(lp.status)

    def _solve(self, lp: Any) -> Result:
        settings = self._settings()
        if lp.has_sos() if hasattr(lp, "has_sos") else lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError(f"the problem has SOS constraints; {ONLY_LINEAR}")
        variables = lp.variables()
        # A dictionary until PuLP 3.3, and a method since.
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        try:
            model = _model(lp, variables, constraints)
        except ModelError as error:
            raise pulp.PulpSolverError(str(error)) from error
        if not settings.options.relax:
            model = _without_integers(model, variables)
        start = _start(variables) if self.optionsDict.get("warmStart") else None
        result = run(
            model,
            settings,
            shown=self.msg,
            log_file=self.optionsDict.get("logPath"),
            start=start,
            row_name=lambda i: constraints[i].name or f"row {i}",
        )
        _assign(result, variables, constraints)
        return result


# This is all that `addSolver` does, which older versions lack.
pulp.apis._all_solvers.append(IIPM)


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    # By hash, as PuLP itself tells variables apart: they may share a name, a deep copy is another object,
    # and comparing two of them builds a constraint.
    column = {hash(variable): j for j, variable in enumerate(variables)}
    rows = Rows()
    for constraint in constraints:
        terms = list(constraint.items())
        columns = (column[hash(variable)] for variable, _ in terms)
        rows.add(columns, (value for _, value in terms), constraint.getLb(), constraint.getUb())
    costs, offset = [0.0] * len(variables), 0.0
    if (objective := lp.objective) is not None:
        offset = objective.constant
        for variable, cost in objective.items():
            costs[column[hash(variable)]] += float(cost)
    return Model(
        costs,
        rows.matrix(len(variables)),
        rows.lower,
        rows.upper,
        [lower_bound(variable.lowBound) for variable in variables],
        [upper_bound(variable.upBound) for variable in variables],
        offset=offset,
        maximize=lp.sense == pulp.LpMaximize,
    )


def _without_integers(model: Model, variables: list[Any]) -> Model:
    """Fix each integer variable that nothing depends on, or that has only one value. Any other is refused."""
    integer = np.array([variable.cat == pulp.LpInteger for variable in variables], bool)
    if not integer.any():
        return model
    lower, upper = np.ceil(model.col_lower), np.floor(model.col_upper)
    used = (model.c != 0) | (np.diff(model._matrix.indptr) > 0)
    for j in np.flatnonzero(integer & used & (lower < upper)):
        raise pulp.PulpSolverError(integer_refusal(variables[j].name, "use IIPM(relax=True)"))
    value = np.maximum(lower, np.minimum(upper, 0))
    return model.replace(
        col_lower=np.where(integer, value, model.col_lower),
        col_upper=np.where(integer, np.minimum(value, upper), model.col_upper),
    )


def _start(variables: list[Any]) -> WarmStart | None:
    """The variables' present values, if any has one."""
    values = [variable.varValue for variable in variables]
    if all(value is None for value in values):
        return None
    return WarmStart(x=np.array([value or 0.0 for value in values], float))


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum every value is cleared, so that none is left over from an earlier solve."""
    solved = result.status == "optimal"
    # PuLP 4 ignores an assignment of None to `dj`, `pi` and `slack`.
    cleared = math.nan if RETURNS_STATS else None
    for variable, value, cost in zip(
        variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True
    ):
        variable.varValue, variable.dj = (value, cost) if solved else (None, cleared)
    for row, activity, dual in zip(
        constraints, result.activities.tolist(), result.duals.tolist(), strict=True
    ):
        row.slack, row.pi = (-float(row.constant) - activity, dual) if solved else (cleared, cleared)
