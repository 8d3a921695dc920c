"""A solver for Pyomo. Importing this module makes `SolverFactory("iipm")` work."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli import __version__
from iipm_cli.adapters._running import Rows, checked_options, lower_limit, run, upper_limit
from iipm_cli.errors import ModelError
from iipm_cli.model import Model

try:
    import pyomo.environ as pyo
    from pyomo.common.collections import Bunch
    from pyomo.core.base.component import ActiveComponent
    from pyomo.core.expr.symbol_map import SymbolMap
    from pyomo.core.expr.visitor import identify_variables
    from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
    from pyomo.repn import generate_standard_repn
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("Pyomo is not installed; run `pip install pyomo`", name="pyomo") from error

if TYPE_CHECKING:
    from collections.abc import Mapping

    from iipm_cli.result import Result

__all__ = ["IIPM"]

STATUSES = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "iteration_limit": (SolverStatus.aborted, TerminationCondition.maxIterations),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "stalled": (SolverStatus.error, TerminationCondition.solverFailure),
}
# Arguments of Pyomo's `solve` that concern the files of an external solver, or a start that is only a hint.
IGNORED_ARGUMENTS = frozenset(
    {"keepfiles", "logfile", "solnfile", "symbolic_solver_labels", "solver_io", "io_options"}
    | {"suffixes", "report_timing", "warmstart"}
)


class IIPM:
    """Solves a Pyomo model in this process. Its options are the keywords of `iipm_cli.solve`."""

    name = "iipm"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**{**(options or {}), **_without_ignored(more)})

    def __enter__(self) -> IIPM:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> Any:
        """Return Pyomo's `SolverResults`. Options given here hold for this call only.

        An optimum is loaded into the variables and into the suffixes `dual` and `rc`, if the model imports
        them; any other outcome leaves the model as it was. A model that is not an LP raises ModelError.
        """
        given = {**self.options, **(options or {}), **_without_ignored(more)}
        if timelimit is not None:
            given["time_limit"] = timelimit
        settings = checked_options(given)
        translation = _Translation(model, settings.relax)
        result = run(translation.model, settings, log=tee)
        results = _results(translation.model, result)
        if result.status == "optimal":
            translation.attach(result, results)
            if load_solutions:
                model.model().solutions.load_from(results)
                results.solution.clear()
        return results


pyo.SolverFactory.register("iipm", doc="The iipm interior-point LP solver")(IIPM)


def _without_ignored(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in IGNORED_ARGUMENTS}


class _Translation:
    """A block's active part as a `Model`, and the components behind its rows and columns."""

    def __init__(self, block: Any, relax: bool) -> None:
        _refuse_other_components(block)
        self._relax = relax
        self._variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._constraints = list(block.component_data_objects(pyo.Constraint, active=True))
        self._objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(self._objectives) > 1:
            raise ModelError(f"the model has {len(self._objectives)} active objectives; leave one active")

        rows = Rows()
        for constraint in self._constraints:
            columns, values, constant = self._linear(constraint.body, constraint)
            lower, upper = lower_limit(constraint.lb), upper_limit(constraint.ub)
            rows.add(columns, values, lower - constant, upper - constant)
        columns, values, offset, maximize = [], [], 0.0, False
        for objective in self._objectives:
            columns, values, offset = self._linear(objective.expr, objective)
            maximize = not objective.is_minimizing()
        costs = np.zeros(len(self._variables))
        costs[columns] = values
        self.model = Model(
            costs,
            rows.matrix(len(costs)),
            rows.lower,
            rows.upper,
            [lower_limit(variable.lb) for variable in self._variables],
            [upper_limit(variable.ub) for variable in self._variables],
            offset=offset,
            maximize=maximize,
        )

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        """Columns, coefficients and constant. Fixed variables and parameters count as their values."""
        try:
            terms = generate_standard_repn(expression, quadratic=False)
            finite = all(map(math.isfinite, (terms.constant, *terms.linear_coefs)))
        except (TypeError, ValueError):
            _refuse_fixed_without_value(expression)
            raise
        if not terms.is_linear():
            raise ModelError(f"{owner.name} is nonlinear; iipm solves only linear programs")
        if not finite:
            raise ModelError(f"{owner.name} has a coefficient or constant that is inf or nan; check its data")
        return list(map(self._column, terms.linear_vars)), list(terms.linear_coefs), terms.constant

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._column_of:
            if variable.ctype is not pyo.Var:
                raise ModelError(f"{variable.name} is a {variable.ctype.__name__}; transform the model first")
            if not (variable.is_continuous() or (self._relax and variable.is_integer())):
                kind = "integer" if variable.is_integer() else "discrete"
                advice = "; pass relax=True to solve the relaxation" if variable.is_integer() else ""
                raise ModelError(
                    f"variable {variable.name} is {kind}, and iipm solves only linear programs{advice}"
                )
            self._column_of[id(variable)] = len(self._variables)
            self._variables.append(variable)
        return self._column_of[id(variable)]

    def attach(self, result: Result, results: Any) -> None:
        """Put the optimum into `results`, with the map by which `model.solutions.load_from` reads it."""
        solution, symbols = Solution(), SymbolMap()
        solution.status, solution.gap = SolutionStatus.optimal, result.gap
        values = zip(self._variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True)
        for j, (variable, value, cost) in enumerate(values):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": value, "Rc": cost}
        for i, (constraint, dual) in enumerate(zip(self._constraints, result.duals.tolist(), strict=True)):
            symbols.addSymbol(constraint, f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": dual}
        for objective in self._objectives:
            symbols.addSymbol(objective, "objective")
            solution.objective["objective"] = {"Value": result.objective}
        results.solution.insert(solution)
        results._smap = symbols


def _refuse_fixed_without_value(expression: Any) -> None:
    for variable in identify_variables(expression):
        if variable.fixed and variable.value is None:
            raise ModelError(f"variable {variable.name} is fixed but has no value; give it one") from None


def _refuse_other_components(block: Any) -> None:
    """SOS, disjunctions, logic and the like would otherwise be dropped without a word."""
    if not isinstance(getattr(block, "parent_component", lambda: None)(), pyo.Block):
        raise ModelError(f"{type(block).__name__} is not supported; give a model of pyomo.environ")
    if not block.parent_component().is_constructed():
        raise ModelError("the model is abstract; solve the result of create_instance()")
    for kind in block.collect_ctypes(active=True) - {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}:
        if issubclass(kind, ActiveComponent):
            raise ModelError(f"the model has an active {kind.__name__}; iipm solves only linear programs")


def _results(model: Model, result: Result) -> Any:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name = f"iipm {__version__}"
    solver.status, solver.termination_condition = STATUSES[result.status]
    solver.termination_message = solver.message = result.message or result.status
    solver.wallclock_time = solver.time = result.solve_seconds
    solver.iterations = result.iterations
    problem.sense = pyo.maximize if model.maximize else pyo.minimize
    problem.number_of_constraints = model.rows
    problem.number_of_variables = problem.number_of_continuous_variables = model.columns
    problem.number_of_nonzeros = model.nonzeros
    if result.status == "optimal":
        problem.lower_bound = problem.upper_bound = result.objective
    return results
