"""A solver for PuLP: `problem.solve(IIPM())`."""

from __future__ import annotations

from typing import Any

from iipm_cli.adapters._running import Rows, checked_options, lower_limit, run, upper_limit
from iipm_cli.errors import ModelError
from iipm_cli.model import Model
from iipm_cli.result import Result

try:
    import pulp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("PuLP is not installed; run `pip install pulp`", name="pulp") from error

__all__ = ["IIPM"]

VERDICTS = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
NO_VERDICT = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
# Arguments of PuLP's solvers that concern their files, branching, or a start that is only a hint.
IGNORED_ARGUMENTS = frozenset({"keepFiles", "logPath", "gapRel", "gapAbs", "maxNodes", "warmStart"})


class IIPM(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem in this process, and sets `varValue`, `dj`, `pi` and `slack` as CBC does.

    `mip`, `msg` and `timeLimit` are PuLP's usual arguments; other keywords are those of `iipm_cli.solve`.
    Integer variables raise PulpSolverError unless `relax=True` or `mip=False`.
    """

    name = "IIPM"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        options = {name: value for name, value in options.items() if name not in IGNORED_ARGUMENTS}
        checked_options(options)
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> IIPM:
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        options = checked_options({"relax": not self.mip, "time_limit": self.timeLimit, **self.optionsDict})
        if lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError("the problem has SOS constraints; iipm solves only linear programs")
        variables = lp.variables()
        integer = [variable.name for variable in variables if variable.cat == pulp.LpInteger]
        if integer and not options.relax:
            raise pulp.PulpSolverError(
                f"variable {integer[0]} is integer, and iipm solves only linear programs; "
                "use IIPM(relax=True) to solve the relaxation"
            )
        # A dictionary until PuLP 3.3, and a method since.
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        try:
            model = _model(lp, variables, constraints)
        except ModelError as error:
            raise pulp.PulpSolverError(str(error)) from error
        result = run(model, options, log=bool(self.msg))
        _assign(result, variables, constraints)
        lp.assignStatus(*VERDICTS.get(result.status, NO_VERDICT))
        return int(lp.status)


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    # By identity: variables may share a name, and comparing two of them builds a constraint.
    column = {id(variable): j for j, variable in enumerate(variables)}
    rows = Rows()
    for constraint in constraints:
        terms = list(constraint.items())
        columns = (column[id(variable)] for variable, _ in terms)
        rows.add(columns, (value for _, value in terms), constraint.getLb(), constraint.getUb())
    objective = pulp.LpAffineExpression(lp.objective)
    return Model(
        [objective.get(variable, 0.0) for variable in variables],
        rows.matrix(len(variables)),
        rows.lower,
        rows.upper,
        [lower_limit(variable.lowBound) for variable in variables],
        [upper_limit(variable.upBound) for variable in variables],
        offset=objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
    )


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum every value becomes None, so that none is left over from an earlier solve."""
    solved = result.status == "optimal"
    for variable, value, cost in zip(
        variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True
    ):
        variable.varValue, variable.dj = (value, cost) if solved else (None, None)
    for row, activity, dual in zip(
        constraints, result.activities.tolist(), result.duals.tolist(), strict=True
    ):
        row.slack, row.pi = (-row.constant - activity, dual) if solved else (None, None)
