"""A solver for linopy, and so for PyPSA. Importing this module makes `solver_name="iipm"` work."""

from __future__ import annotations

import functools
import multiprocessing
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

import iipm_cli
from iipm_cli.adapters._running import ONLY_LINEAR, integer_refusal, needing, run
from iipm_cli.adapters.settings import Settings, settings_from, switch
from iipm_cli.errors import ModelError, ModelWarning
from iipm_cli.formats.solution.basis import write_basis
from iipm_cli.formats.solution.start import read_start
from iipm_cli.formats.solution.writer import write_solution
from iipm_cli.kept import Solver
from iipm_cli.model import Model

with needing("linopy", "linopy"):
    import linopy
    from linopy import constants, solvers

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

__all__: list[str] = []

# linopy has no hook for outside solvers, so this module relies on insides that change between its series.
KNOWN_SERIES = "0.10"
if not linopy.__version__.startswith(f"{KNOWN_SERIES}."):
    raise ImportError(
        f"iipm's plugin knows linopy {KNOWN_SERIES}, and {linopy.__version__} is installed; "
        f"run `pip install 'linopy=={KNOWN_SERIES}.*'`"
    )

# A limit is "ok" only on request, since PyPSA then loads a point that need not be feasible.
LIMITS = ("iteration_limit", "time_limit")
STATUSES = {
    "optimal": ("ok", "optimal"),
    "infeasible": ("warning", "infeasible"),
    "unbounded": ("warning", "unbounded"),
    "iteration_limit": ("warning", "iteration_limit"),
    "time_limit": ("warning", "time_limit"),
    "stalled": ("error", "internal_solver_error"),
}
LOAD_BEST = "load_best_point"


class IIPM(solvers.Solver):  # type: ignore[misc]
    """Takes linopy's arrays, whatever `io_api` says. The options are the keywords of `iipm_cli.solve`."""

    display_name = "iipm"
    features = frozenset(
        solvers.SolverFeature[name] for name in ("DIRECT_API", "SOLUTION_FILE_NOT_NEEDED", "IIS_COMPUTATION")
    )
    supports_persistent_update = True
    result: Result | None = None
    """iipm's own account of the last solve, by position in `model.matrices`."""

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build(self, **arguments: Any) -> None:
        self.io_api = "direct"
        super()._build(**arguments)

    def _build_direct(self, **arguments: Any) -> None:
        model = self.model
        if model.is_quadratic:
            raise ModelError(f"the objective is quadratic; {ONLY_LINEAR}")
        for name in (*model.binaries, *model.integers):
            if not self._settings().options.relax:
                raise ModelError(integer_refusal(name))
        arrays = model.matrices
        self.solver_model = Model(
            arrays.c,
            arrays.A,
            np.where(arrays.sense != "<", arrays.b, -np.inf),
            np.where(arrays.sense != ">", arrays.b, np.inf),
            arrays.lb,
            arrays.ub,
            maximize=model.objective.sense == "max",
        )
        self._kept, self.sense = Solver(self.solver_model), model.sense
        self._cache_model_labels(model)

    def _apply_begin(self, *label_indices: Any) -> Solver:
        """With the next six, this lets `solver.solve(changed)` go on from the last answer."""
        return self._kept

    def _apply_var_bounds(self, kept: Solver, columns: Any, lower: Floats, upper: Floats) -> None:
        kept.set_col_bounds(columns, lower, upper)

    def _apply_con_rhs(self, kept: Solver, diff: Any) -> None:
        kept.set_row_bounds(diff.con_rhs_indices, *diff.con_rhs_as_bounds())

    def _apply_con_coefs(self, kept: Solver, rows: Any, columns: Any, values: Floats) -> None:
        kept.set_entries(rows, columns, values)

    def _apply_obj_linear(self, kept: Solver, columns: Any, values: Floats) -> None:
        kept.set_costs(columns, values)

    def _apply_obj_sense(self, kept: Solver, sense: str) -> None:
        kept._put(maximize=sense == "max")

    def _apply_end(self, kept: Solver) -> None:
        self.solver_model = kept.model

    def _settings(self, **implied: Any) -> Settings:
        given = {name: value for name, value in self.options.items() if name != LOAD_BEST}
        return settings_from(given | implied)

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **arguments: Any,
    ) -> Any:
        settings = self._settings(vertex=True) if basis_fn else self._settings()
        load_best = switch(LOAD_BEST, self.options.get(LOAD_BEST))
        model = self._named() if solution_fn or warmstart_fn or basis_fn else self.solver_model
        start = read_start(warmstart_fn, model, _warn) if warmstart_fn else None
        self.result = result = run(
            self._kept, settings, shown=True, log_file=log_fn, start=start, row_name=self._row_name
        )
        if solution_fn:
            write_solution(model, result, solution_fn)
        if basis_fn and result.col_basis is not None:
            write_basis(model, result, basis_fn)

        solution = constants.Solution()
        loaded = result.status == "optimal" or (load_best and result.status in LIMITS)
        if loaded:
            primal = _by_label(result.x, self._vlabels, self._n_vars)
            dual = _by_label(result.duals, self._clabels, self._n_cons)
            solution = constants.Solution(primal, dual, result.objective)
        level, condition = STATUSES[result.status]
        status = constants.Status.process("ok" if loaded else level, condition)
        status.legacy_status = result.message
        report = constants.SolverReport(
            runtime=result.solve_seconds,
            barrier_iterations=result.iterations,
            simplex_iterations=result.pivots,
        )
        return self._make_result(status, solution, solver_model=self.solver_model, report=report)

    def infeasible_labels(self) -> list[int]:
        """The constraints of one conflict; none if the last solve found the model feasible."""
        if self.result is None:
            raise ValueError("the model has not been solved; solve it first")
        found = iipm_cli.explain(self.result, time_limit=self._settings().options.time_limit)
        return sorted(int(self._clabels[self.result._solved._index("row", name)]) for name in found.rows)

    def _named(self) -> Any:
        """The model with the names that linopy's own files have."""
        return self.solver_model.replace(
            col_names=[f"x{label}" for label in self._vlabels.tolist()],
            row_names=[f"c{label}" for label in self._clabels.tolist()],
        )

    def _row_name(self, row: int) -> str:
        name, coordinates = self.model.constraints.get_label_position(int(self._clabels[row]))
        return f"{name}[{', '.join(map(str, coordinates.values()))}]" if coordinates else str(name)


def _warn(text: str) -> None:
    warnings.warn(text, ModelWarning, stacklevel=2)


def _by_label(values: Floats, labels: Any, size: int) -> Floats:
    """NaN stands at the labels that are masked."""
    array = np.full(size, np.nan)
    array[labels] = values
    return array


def _with_conflicts(compute: Callable[[Any], list[int]]) -> Callable[[Any], list[int]]:
    """linopy's own `compute_infeasibilities` knows three solvers by their classes, and asks no other."""

    @functools.wraps(compute)
    def compute_infeasibilities(model: Any) -> list[int]:
        return model.solver.infeasible_labels() if isinstance(model.solver, IIPM) else compute(model)

    return compute_infeasibilities


class _Inherited:
    """Unpickling this imports the plugin."""


def _register() -> None:
    """linopy finds a solver through a member of the enumeration `SolverName`, and a class of that name."""
    names = solvers.SolverName
    if "IIPM" not in names.__members__:
        member = object.__new__(names)
        vars(member).update(_name_="IIPM", _value_="iipm", _sort_order_=len(names), __objclass__=names)
        type.__setattr__(names, "IIPM", member)
        names._member_map_["IIPM"] = names._value2member_map_["iipm"] = member
        names._member_names_.append("IIPM")
        # Last, so that linopy's default solver stays what it was.
        solvers._SOLVER_PROBE_ORDER += ("iipm",)
        linopy.Model.compute_infeasibilities = _with_conflicts(linopy.Model.compute_infeasibilities)
    # A spawned worker, as in PyPSA's parallel MGA, repeats a script's imports but not a notebook's.
    # It does unpickle its parent's configuration.
    vars(multiprocessing.current_process())["_config"][__name__] = _Inherited()
    solvers.IIPM = IIPM
    solvers.available_solvers.refresh()
    solvers.licensed_solvers.refresh()


_register()
