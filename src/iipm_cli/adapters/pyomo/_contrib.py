"""The solver behind `pyomo.contrib.solver`, Pyomo's newer interface."""

from __future__ import annotations

import io
import time
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader, util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.core.staleflag import StaleFlagManager

from iipm_cli.adapters.pyomo._persistent import Persistent
from iipm_cli.adapters.pyomo._translation import VERSION, Translation
from iipm_cli.adapters.settings import settings_from

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "iteration_limit": TerminationCondition.iterationLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "stalled": TerminationCondition.error,
}
# Pyomo has renamed this class, and its `get_primals` to `get_vars`.
LoaderBase: Any = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase


class ContribSolver(SolverBase):  # type: ignore[misc]
    """`solver_options` takes the keywords of `iipm_cli.solve`."""

    CONFIG = SolverBase.CONFIG()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def _translated(self, block: Any, given: Mapping[str, Any]) -> Translation:
        return Translation(block, settings_from(given))

    def solve(self, model: Any, **keywords: Any) -> Any:
        began, timestamp = time.perf_counter(), datetime.now(UTC)
        config = self.config(value=keywords, preserve_implicit=True)
        limits = {"threads": config.threads, "time_limit": config.time_limit}
        given = {name: value for name, value in limits.items() if value is not None}
        translation = self._translated(model, given | config.solver_options.value())
        StaleFlagManager.mark_all_as_stale()
        log = io.StringIO()
        result = translation.solve(streams=[log, *config.tee])
        optimal = result.status == "optimal"
        if not optimal and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError()

        results = Results()
        results.solver_name, results.solver_version, results.solver_config = self.name, VERSION, config
        results.solver_log = log.getvalue()
        results.termination_condition = CONDITIONS[result.status]
        results.solution_status = SolutionStatus.optimal if optimal else SolutionStatus.noSolution
        results.solution_loader = loader = _Loader(model, translation, result)
        if optimal and translation.objectives:
            results.incumbent_objective = results.objective_bound = result.objective
        results.extra_info.iterations, results.extra_info.pivots = result.iterations, result.pivots
        if config.load_solutions:
            if not optimal:
                raise util.NoFeasibleSolutionError()
            # Older versions load no suffixes.
            load = loader.load_solution if hasattr(loader, "load_solution") else loader.load_vars
            load()
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time = timestamp, time.perf_counter() - began
        timing.iipm_time, timing.timer = result.solve_seconds, config.timer
        return results


class PersistentContribSolver(Persistent, ContribSolver):
    pass


class _Loader(LoaderBase):  # type: ignore[misc]
    def __init__(self, model: Any, translation: Translation, result: Result) -> None:
        self._pyomo_model, self._result = model, result
        self._variables, self._constraints = translation.variables, translation.constraints

    def get_number_of_solutions(self) -> int:
        return int(self._result.status == "optimal")

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._values(self._variables, self._result.x, vars_to_load, util.NoSolutionError)

    get_primals = get_vars

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        costs = self._result.reduced_costs
        return self._values(self._variables, costs, vars_to_load, util.NoReducedCostsError)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(self._values(self._constraints, self._result.duals, cons_to_load, util.NoDualsError))

    def _values(
        self, components: list[Any], values: Floats, wanted: Sequence[Any] | None, missing: type[Exception]
    ) -> Any:
        if not self.get_number_of_solutions():
            raise missing()
        found = ComponentMap(zip(components, values.tolist(), strict=True))
        return found if wanted is None else ComponentMap((one, found[one]) for one in wanted if one in found)
