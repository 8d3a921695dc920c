"""Each solver behind one interface. They run in worker processes, and import their library only there."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from iipm_cli import Model

REFUSED = "refused"
"""The status of a model that a peer's licence does not cover. It does not count against that peer."""


class Settings(NamedTuple):
    time_limit: float
    threads: int
    vertex: bool


class Outcome(NamedTuple):
    status: str
    objective: float
    iterations: int
    phase_seconds: dict[str, float] | None = None


class Solver:
    """Only `read` and the call that `prepare` returns are timed. Tolerances are each solver's defaults."""

    label: str
    package: str

    def read(self, path: str) -> Any:
        from iipm_cli.formats.reading import load

        return load(path, warn=lambda message: None)

    def prepare(self, model: Any, settings: Settings) -> Callable[[], Outcome]:
        """A call that solves what `read` returned, from scratch."""
        raise NotImplementedError


@dataclass
class Iipm(Solver):
    device: str = "cpu"
    label: str = "iipm"
    package = "iipm"

    def prepare(self, model: Model, settings: Settings) -> Callable[[], Outcome]:
        from iipm_cli import solve

        def call() -> Outcome:
            result = solve(model, relax=True, device=self.device, **settings._asdict())
            # A failed crossover leaves the status optimal, but has not done what is being timed.
            failed = settings.vertex and result.status == "optimal" and result.col_basis is None
            status = "no_basis" if failed else result.status
            return Outcome(status, result.objective, result.iterations, result.phase_seconds)

        return call


@dataclass
class Highs(Solver):
    algorithm: str
    label: str
    package = "highspy"

    def read(self, path: str) -> Any:
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        if highs.readModel(path) == highspy.HighsStatus.kError:
            raise ValueError("HiGHS cannot read the file")
        return highs

    def prepare(self, model: Any, settings: Settings) -> Callable[[], Outcome]:
        import highspy

        options = {
            "solver": self.algorithm,
            "solve_relaxation": True,
            "run_crossover": "on" if settings.vertex else "off",
            "time_limit": settings.time_limit,
            "threads": settings.threads,
        }
        for name, value in options.items():
            if model.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value}; install highspy[extras]")

        def call() -> Outcome:
            model.run()
            status = model.modelStatusToString(model.getModelStatus()).lower().removesuffix(" reached")
            info = model.getInfo()
            count = info.simplex_iteration_count if self.algorithm == "simplex" else info.ipm_iteration_count
            return Outcome(status.replace(" ", "_"), info.objective_function_value, count)

        return call


class Piqp(Solver):
    label, package = "PIQP", "piqp"

    def prepare(self, model: Model, settings: Settings) -> Callable[[], Outcome]:
        import piqp
        from scipy.sparse import csc_matrix

        sign, equal = -1.0 if model.maximize else 1.0, model.row_lower == model.row_upper
        rows = model.A.tocsr()
        arguments = (
            *(csc_matrix((model.columns, model.columns)), sign * model.c),
            *(csc_matrix(rows[equal]), model.row_upper[equal]),
            *(csc_matrix(rows[~equal]), model.row_lower[~equal], model.row_upper[~equal]),
            *(model.col_lower.copy(), model.col_upper.copy()),
        )
        names = {"solved": "optimal", "primal_infeasible": "infeasible", "dual_infeasible": "unbounded"}

        def call() -> Outcome:
            solver = piqp.SparseSolver()
            solver.setup(*arguments)
            status = solver.solve().name.removeprefix("PIQP_").lower()
            objective = float(model.c @ solver.result.x) + model.offset
            return Outcome(names.get(status, status), objective, solver.result.info.iter)

        return call


class Clarabel(Solver):
    label, package = "Clarabel", "clarabel"

    def prepare(self, model: Model, settings: Settings) -> Callable[[], Outcome]:
        import clarabel
        import numpy as np
        from scipy import sparse

        # Clarabel's form is Ax + s = b, with s zero in the equations and nonnegative in the rest.
        rows = sparse.vstack([model.A, sparse.eye_array(model.columns)], format="csr")
        lower, upper = np.r_[model.row_lower, model.col_lower], np.r_[model.row_upper, model.col_upper]
        equal = lower == upper
        above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        A = sparse.csc_matrix(sparse.vstack([rows[equal], rows[above], -rows[below]]))
        b = np.r_[upper[equal], upper[above], -lower[below]]
        equations = int(equal.sum())
        cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(b) - equations)]
        sign, P = -1.0 if model.maximize else 1.0, sparse.csc_matrix((model.columns, model.columns))
        options = clarabel.DefaultSettings()
        options.verbose, options.time_limit, options.max_threads = (
            False,
            settings.time_limit,
            settings.threads,
        )
        names = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}

        def call() -> Outcome:
            solution = clarabel.DefaultSolver(P, sign * model.c, A, b, cones, options).solve()
            status, objective = str(solution.status), sign * solution.obj_val + model.offset
            return Outcome(names.get(status, status), objective, solution.iterations)

        return call


class Copt(Solver):
    """Without a licence it takes only small models, and the others have the status `refused`."""

    label, package = "COPT barrier", "coptpy"

    def prepare(self, model: Model, settings: Settings) -> Callable[[], Outcome]:
        import coptpy
        from scipy.sparse import csc_matrix

        COPT, problem = coptpy.COPT, coptpy.Envr().createModel()
        options = {
            "Logging": 0,
            "LpMethod": 2,
            "Crossover": int(settings.vertex),
            "TimeLimit": settings.time_limit,
            "Threads": settings.threads,
        }
        for name, value in options.items():
            problem.setParam(name, value)
        bounds = (model.row_lower, model.row_upper, model.col_lower, model.col_upper)
        finite = (bound.clip(-COPT.INFINITY, COPT.INFINITY) for bound in bounds)
        problem.loadMatrix(model.c.copy(), csc_matrix(model.A, copy=True), *finite)
        problem.setObjSense(COPT.MAXIMIZE if model.maximize else COPT.MINIMIZE)
        names = {
            COPT.OPTIMAL: "optimal",
            COPT.INFEASIBLE: "infeasible",
            COPT.UNBOUNDED: "unbounded",
            COPT.TIMEOUT: "time_limit",
        }

        def call() -> Outcome:
            try:
                problem.solveLP()
            except coptpy.CoptError as error:
                if error.retcode != COPT.RETCODE_LICENSE:
                    raise
                return Outcome(REFUSED, math.nan, 0)
            status = names.get(problem.status, "failed")
            objective = problem.lpobjval + model.offset if status == "optimal" else math.nan
            return Outcome(status, objective, problem.barrieriter)

        return call


class Cupdlpx(Solver):
    """A first-order method on a GPU. Its own default of 1e-4 would miss the objective, so it gets 1e-8."""

    label, package = "cuPDLPx", "cupdlpx"

    def prepare(self, model: Model, settings: Settings) -> Callable[[], Outcome]:
        import cupdlpx
        from scipy.sparse import csr_matrix

        sign, PDLP = -1.0 if model.maximize else 1.0, cupdlpx.PDLP
        bounds = (model.row_lower, model.row_upper, model.col_lower, model.col_upper)
        problem = cupdlpx.Model(sign * model.c, csr_matrix(model.A), *(bound.copy() for bound in bounds))
        problem.setParams(
            TimeLimit=settings.time_limit, OptimalityTol=1e-8, FeasibilityTol=1e-8, OutputFlag=False
        )
        names = {
            PDLP.OPTIMAL: "optimal",
            PDLP.PRIMAL_INFEASIBLE: "infeasible",
            PDLP.DUAL_INFEASIBLE: "unbounded",
            PDLP.TIME_LIMIT: "time_limit",
        }

        def call() -> Outcome:
            problem.optimize()
            status = names.get(problem.Status, "failed")
            objective = sign * problem.ObjVal + model.offset if status == "optimal" else math.nan
            return Outcome(status, objective, problem.IterCount)

        return call


SOLVERS: dict[str, Solver] = {
    "iipm": Iipm(),
    "iipm-gpu": Iipm("gpu", "iipm on a GPU"),
    "cupdlpx": Cupdlpx(),
    "ipx": Highs("ipx", "HiGHS IPX"),
    "hipo": Highs("hipo", "HiGHS HiPO"),
    "simplex": Highs("simplex", "HiGHS dual simplex"),
    "piqp": Piqp(),
    "clarabel": Clarabel(),
    "copt": Copt(),
    "highs": Highs("choose", "HiGHS, the fastest of three"),
}
HIGHS = ("ipx", "hipo", "simplex")
"""What "highs" stands for. The simplex comes last, since on large models it gains most from being stopped."""
