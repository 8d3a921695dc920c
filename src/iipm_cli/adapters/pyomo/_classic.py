"""The solver behind `pyomo.environ.SolverFactory` and `pyomo.kernel.SolverFactory`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from iipm_cli import __version__
from iipm_cli.adapters.pyomo._persistent import Persistent
from iipm_cli.adapters.pyomo._translation import VERSION, Translation
from iipm_cli.adapters.settings import options_in, settings_from

if TYPE_CHECKING:
    from collections.abc import Mapping

    from iipm_cli.model import Model
    from iipm_cli.result import Result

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
    | {"suffixes", "report_timing", "warmstart", "executable", "validate", "writer_config", "save_results"}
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

    def has_capability(self, capability: str) -> bool:
        return capability == "linear"

    def default_variable_value(self) -> None:
        """None, since a solution lists every variable, and not only those that are not zero."""

    def version(self) -> tuple[int, ...]:
        return VERSION

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        self.options.update(options_in(options) if isinstance(options, str) else dict(options))

    def _translated(self, block: Any, given: Mapping[str, Any]) -> Translation:
        return Translation(block, settings_from(given))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        options_string: str | None = None,
        solver_options: Mapping[str, Any] | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        **more: Any,
    ) -> Any:
        """Return Pyomo's `SolverResults`. Options given here hold for this call only.

        An optimum is loaded into the variables and into the suffixes `dual`, `slack` and `rc`, if the model
        imports them; any other outcome leaves the model as it was. One that is not an LP raises ModelError.
        """
        given = {
            **self.options,
            **(options or {}),
            **(solver_options or {}),
            **options_in(options_string or ""),
        }
        given.update(_without_ignored(more))
        if timelimit is not None:
            given["time_limit"] = timelimit
        translation = self._translated(model, given)
        result = translation.solve(shown=tee)
        if raise_exception_on_nonoptimal_result and result.status != "optimal":
            raise _no_optimum(result)
        results, optimal = _results(translation.model, result), result.status == "optimal"
        if isinstance(model, IBlock):
            # Pyomo counts a limit as a normal end, so callers such as Calliope then ask for the point.
            if optimal or results.solver.status == SolverStatus.aborted:
                solution, symbols = _solution(translation, result)
                solution.symbol_map = symbols
                results.solution.insert(solution)
            if optimal and load_solutions:
                model.load_solution(results.solution(0))
        elif optimal:
            solution, results._smap = _solution(translation, result)
            results.solution.insert(solution)
            if not hasattr(model, "solutions"):  # Only a whole model has it from the start.
                model.solutions = ModelSolutions(model)
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
                _fill_outer_suffixes(model, translation, result)
        return results


class PersistentIIPM(Persistent, IIPM):
    name = "iipm_persistent"


def _no_optimum(result: Result) -> Exception:
    """The error of Pyomo's newer interface, from the versions that have one."""
    try:
        from pyomo.contrib.solver.common.util import NoOptimalSolutionError
    except ImportError:
        error = RuntimeError("no optimal solution was found")
    else:
        error = NoOptimalSolutionError()
    error.add_note(f"iipm's status is {result.status}. {result.message}")
    return error


def _without_ignored(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in IGNORED_ARGUMENTS}


def _solution(translation: Translation, result: Result) -> tuple[Any, Any]:
    """The point, and the map from its labels to the components by which Pyomo loads it."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.stoppedByLimit
    solution.gap = result.gap
    values = zip(translation.variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True)
    for j, (variable, value, cost) in enumerate(values):
        symbols.addSymbol(variable, f"x{j}")
        solution.variable[f"x{j}"] = {"Value": value, "Rc": cost}
    rows = zip(
        translation.constraints, result.duals.tolist(), translation.slacks(result).tolist(), strict=True
    )
    for i, (constraint, dual, slack) in enumerate(rows):
        symbols.addSymbol(constraint, f"c{i}")
        solution.constraint[f"c{i}"] = {"Dual": dual, "Slack": slack}
    for objective in translation.objectives:
        symbols.addSymbol(objective, "objective")
        solution.objective["objective"] = {"Value": result.objective}
    return solution, symbols


def _fill_outer_suffixes(block: Any, translation: Translation, result: Result) -> None:
    """The blocks around a solved one get its duals too, and keep those of their other parts."""
    entries = {
        "dual": (translation.constraints, result.duals),
        "slack": (translation.constraints, translation.slacks(result)),
        "rc": (translation.variables, result.reduced_costs),
    }
    while (block := block.parent_block()) is not None:
        for name, suffix in active_import_suffix_generator(block):
            if name in entries:
                components, values = entries[name]
                suffix.update(zip(components, values.tolist(), strict=True))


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
