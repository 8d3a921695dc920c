"""A solver for CVXPY: `problem.solve(solver=IIPM())`. Importing this module makes `solver="IIPM"` work."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli import __version__
from iipm_cli.adapters._running import ONLY_LINEAR, integer_refusal, needing, run
from iipm_cli.adapters.settings import settings_from
from iipm_cli.kept import Solver
from iipm_cli.model import Model

with needing("CVXPY", "cvxpy"):
    from cvxpy import SolverError, settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import defines
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

__all__ = ["IIPM"]

STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
}
# CVXPY or its own interfaces read these keywords of `solve`, and pass them on with the solver's.
CVXPY_OPTIONS = frozenset({"use_quad_obj", "reoptimize", "highs_options"})


class IIPM(ConicSolver):  # type: ignore[misc]
    """Solves a problem that CVXPY can reduce to a linear program.

    The keywords, here or in `problem.solve`, are those of `iipm_cli.solve`.
    """

    BOUNDED_VARIABLES = True
    # Integer variables get as far as `solve_via_data`, where it is known whether to relax or refuse them.
    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Any) -> None:
        super().__init__()
        settings_from(options)
        self._options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a problem's compiled form, and its last answer, for as long as the solver is equal."""
        return type(other) is type(self) and other._options == self._options

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "IIPM"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return f"@misc{{iipm,\n  title = {{iipm {__version__}}},\n  author = {{{{the iipm authors}}}}\n}}"

    def can_solve(self, problem_form: Any) -> bool:
        if not super().can_solve(problem_form):
            raise SolverError(f"the problem has quadratic or conic terms; {ONLY_LINEAR}")
        return True

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        given = {name: value for name, value in solver_opts.items() if name not in CVXPY_OPTIONS}
        chosen = settings_from({**self._options, **solver_opts.get("highs_options", {}), **given})
        program = data[settings.PARAM_PROB]
        if program.is_mixed_integer() and not chosen.options.relax:
            integer = next(v for v in program.variables if v.attributes["integer"] or v.attributes["boolean"])
            raise SolverError(integer_refusal(integer.name()))
        model, cache = _model(data), {} if solver_cache is None else solver_cache
        kept = cache.get(self.name())
        if warm_start and isinstance(kept, Solver) and kept.model._matrix[:2] == model._matrix[:2]:
            kept._take(model)
        else:
            kept = cache[self.name()] = Solver(model)
        result = run(kept, chosen, shown=verbose, row_name=lambda row: _row_name(program, row))
        if result.status == "stalled":
            raise SolverError(f"iipm stalled. {result.message}")
        return result

    def invert(self, result: Result, inverse_data: Any) -> Any:
        """The duals of an infeasible problem are its Farkas ray, as with CVXPY's other solvers."""
        status = STATUSES[result.status]
        statistics = {
            settings.SOLVE_TIME: result.solve_seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }

        def duals(values: Floats) -> Any:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(0.0 - values, extract_dual_value, constraints)

        if status in settings.SOLUTION_PRESENT:
            value = result.objective + inverse_data[settings.OFFSET]
            primal = {inverse_data[self.VAR_ID]: result.x.copy()}
            return Solution(status, value, primal, duals(result.duals), statistics)
        solution = failure_solution(status, statistics)
        if status == settings.INFEASIBLE and result.certificate is not None:
            solution.dual_vars = duals(result.certificate)
        return solution


# `solver_path` takes only names. The lists from which CVXPY picks a default solver stay as they are.
defines.SOLVER_MAP_CONIC["IIPM"] = IIPM()


def _model(data: dict[str, Any]) -> Model:
    """CVXPY's form is Ax + s = b, with s = 0 in the first rows and s ≥ 0 in the rest."""
    costs, row_upper = data[settings.C], data[settings.B]
    row_lower = np.where(np.arange(len(row_upper)) < data[ConicSolver.DIMS].zero, row_upper, -np.inf)
    program = data[settings.PARAM_PROB]

    def bounds(side: str, absent: float) -> Floats:
        given = data[side] if side in data else getattr(program, side)  # CVXPY 1.6 leaves them there.
        return np.full(len(costs), absent if given is None else given, dtype=float)

    lower, upper = bounds(settings.LOWER_BOUNDS, -np.inf), bounds(settings.UPPER_BOUNDS, np.inf)
    binary = [index[0] for index in program.x.boolean_idx]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return Model(costs, data[settings.A], row_lower, row_upper, lower, upper)


def _row_name(program: Any, row: int) -> str:
    """By the constraint's `id`, which CVXPY's reductions keep, and the entry in column-major order."""
    for constraint in program.constraints:
        if row < constraint.size:
            break
        row -= constraint.size
    return f"constraint {constraint.id}" + (f"[{row}]" if constraint.size > 1 else "")
