"""`scipy.optimize.linprog`'s arguments and result, over iipm."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

from iipm_cli.adapters._running import run
from iipm_cli.adapters.settings import Settings, is_known, settings_from
from iipm_cli.data._checks import largest
from iipm_cli.errors import ModelError, OptionError
from iipm_cli.model import Model
from iipm_cli.options import METHODS, Options

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from numpy.typing import ArrayLike

    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
# SciPy's options, and the keyword of `solve` that each one sets.
SCIPY_OPTIONS = {
    "maxiter": "max_iter",
    "time_limit": "time_limit",
    "presolve": "presolve",
    "autoscale": "scale",
    "tol": "eps",
    "primal_feasibility_tolerance": "eps",
    "dual_feasibility_tolerance": "eps",
    "ipm_optimality_tolerance": "eps",
}
NONNEGATIVE = (0, None)
SWITCHES = ("disp", "presolve", "autoscale")
EDGE_WEIGHTS = ("dantzig", "devex", "steepest", "steepest-devex")
# These tune the insides of SciPy's own algorithms, and do not change what is asked for.
IGNORED_OPTIONS = frozenset(
    {"simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes", "rr", "rr_method"}
    | {"alpha0", "beta", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"}
    | {"bland", "maxupdate", "mast", "pivot"}
)
STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "Numerical difficulties encountered."),
}


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = NONNEGATIVE,
    method: str = "arc",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    vertex: bool | None = None,
    tolerance: float | None = None,
) -> Any:
    """Minimise cᵀx subject to A_ub·x ≤ b_ub, A_eq·x = b_eq and the bounds, as `scipy.optimize.linprog` does.

    Returns SciPy's `OptimizeResult`, with the fields and status codes of its default method. Each of SciPy's
    method names means "arc". `options` takes SciPy's options and the keywords of `iipm_cli.solve`.
    The solution is a vertex, unless `vertex=False` or a `tolerance` asks for an interior one.
    Integer variables raise ValueError.
    """
    given = {name: value for name, value in (options or {}).items() if value is not None}
    for name, value in list(given.items()):
        if name in ("maxiter", "max_iter") and isinstance(value, float) and value.is_integer():
            given[name] = value = int(value)  # as in maxiter=1e4
        if not _is_valid(name, value):
            message = f"Invalid option value: {name} is {given.pop(name)!r}; using the default"
            warnings.warn(message, OptimizeWarning, stacklevel=2)
    shown = given.pop("disp", False)
    keywords = {"method": _method(method), "vertex": vertex, "tolerance": tolerance}
    settings = _settings({name: value for name, value in keywords.items() if value is not None} | given)
    if integrality is not None and np.any(integrality):
        raise ModelError(
            "integrality asks for integer or semi-continuous variables, and iipm solves only linear "
            "programs; leave it out to solve the relaxation, or use scipy.optimize.milp"
        )
    if x0 is not None:
        warnings.warn("x0 is not used: the method chooses its own start", OptimizeWarning, stacklevel=2)
    model, inequalities = _model(c, A_ub, b_ub, A_eq, b_eq, bounds)

    def visit(iteration: int, x: Floats) -> None:
        assert callback is not None
        point = _point(model, inequalities, x, np.asarray(model.A @ x))
        callback(_record(**point, nit=iteration, phase=1, status=0, success=False, message=""))

    def row_name(row: int) -> str:
        return f"A_ub[{row}]" if row < inequalities else f"A_eq[{row - inequalities}]"

    result = run(model, settings, shown=shown, row_name=row_name, visit=None if callback is None else visit)
    return _answer(model, inequalities, result)


def _method(method: str) -> str:
    name = method.lower()
    if name not in (*METHODS, *SCIPY_METHODS):
        raise OptionError(f"Unknown solver {method!r}; use one of {', '.join(METHODS + SCIPY_METHODS)}")
    return name if name in METHODS else "arc"


def _is_valid(name: str, value: Any) -> bool:
    """False for a value of one of SciPy's options that SciPy, too, would warn of and pass over."""
    if name in SWITCHES:
        return np.ndim(value) == 0 and value in (False, True)
    if name == "simplex_dual_edge_weight_strategy":
        return isinstance(value, str) and value in EDGE_WEIGHTS
    if name in SCIPY_OPTIONS:
        try:
            Options(**{SCIPY_OPTIONS[name]: value})
        except OptionError:
            return False
    return True


def _settings(given: dict[str, Any]) -> Settings:
    chosen: dict[str, Any] = {}
    unknown = {}
    for name, value in given.items():
        ours = SCIPY_OPTIONS.get(name, name)
        if name in IGNORED_OPTIONS:
            continue
        if not is_known(ours):
            unknown[name] = value
            continue
        # One tolerance stands for all of SciPy's, so the tightest of those given decides.
        chosen[ours] = min(value, chosen[ours]) if ours == "eps" and ours in chosen else value
        if name != ours and is_known(name):  # HiGHS's tolerances mean more where crossover is off.
            chosen[name] = value
    if unknown:
        warnings.warn(f"Unrecognized options detected: {unknown}", OptimizeWarning, stacklevel=3)
    settings = settings_from(chosen, {"vertex": True})
    if settings.warning:
        warnings.warn(settings.warning, OptimizeWarning, stacklevel=3)
    return settings._replace(ignored=())


def _model(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> tuple[Model, int]:
    """The model, and how many of its first rows are inequalities."""
    if c is None:
        raise TypeError("c is None; give one cost per variable")
    costs = _vector(c, "c")
    if not len(costs):
        raise ModelError("c is empty; give one cost per variable")
    A_ub, b_ub = _constraints(A_ub, b_ub, len(costs), "ub")
    A_eq, b_eq = _constraints(A_eq, b_eq, len(costs), "eq")
    row_lower = np.concatenate([np.full(len(b_ub), -np.inf), b_eq])
    row_upper = np.concatenate([b_ub, b_eq])
    dense = isinstance(A_ub, np.ndarray) and isinstance(A_eq, np.ndarray)
    A = np.concatenate((A_ub, A_eq)) if dense else sparse.vstack(list(map(sparse.csr_array, (A_ub, A_eq))))
    return Model(costs, A, row_lower, row_upper, *_bounds(bounds, len(costs))), len(b_ub)


def _array(values: Any, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except ValueError as error:
        raise TypeError(f"{name} is not an array of numbers: {error}") from None


def _require_finite(values: Floats, name: str) -> None:
    if not largest(np.ascontiguousarray(values)) < np.inf:
        raise ModelError(f"{name} must not contain inf, nan or None")


def _vector(values: Any, name: str) -> Floats:
    array = _array(values, name)
    if array.ndim != 1 and (array := np.atleast_1d(array.squeeze())).ndim != 1:
        raise ModelError(f"{name} has shape {array.shape}; give a 1-D array")
    _require_finite(array, name)
    return array


def _constraints(A: Any, b: Any, columns: int, kind: str) -> tuple[Any, Floats]:
    if A is None and b is None:
        return np.zeros((0, columns)), np.zeros(0)
    if A is None:
        A = np.zeros((0, columns))
    elif not sparse.issparse(A):
        A = _array(A, f"A_{kind}")
    if A.ndim != 2 or A.shape[1] != columns:
        raise ModelError(f"A_{kind} has shape {A.shape}; give a 2-D array with {columns} columns, like c")
    if not isinstance(A, np.ndarray):
        # The model checks the indices, which SciPy would trust, and adds repeated entries as floats.
        try:
            A = Model(np.zeros(columns), A).A
        except ModelError as error:
            raise ModelError(f"A_{kind}{str(error).removeprefix('A')}") from None
    else:
        _require_finite(A, f"A_{kind}")
    sides = _vector([] if b is None else b, f"b_{kind}")
    if len(sides) != A.shape[0]:
        raise ModelError(f"b_{kind} has {len(sides)} values; give {A.shape[0]}, one per row of A_{kind}")
    return A, sides


def _bounds(bounds: Any, columns: int) -> tuple[Floats | float, Floats | float]:
    """From one (lower, upper) pair for all variables, or a pair for each; None or NaN is no bound."""
    if bounds is NONNEGATIVE:
        return 0.0, np.inf
    if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    try:
        pairs = np.atleast_2d(np.array([] if bounds is None else bounds, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds are not (lower, upper) pairs of numbers or None: {error}") from None
    if pairs.shape == (1, 0):
        pairs = np.array([[0, np.inf]])
    if pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        raise ModelError(f"bounds has shape {pairs.shape}; give one (lower, upper) pair or {columns} pairs")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _record(**fields: Any) -> Any:
    """SciPy's result class, whose fields no type checker knows."""
    return OptimizeResult(**fields)


def _point(model: Model, inequalities: int, x: Floats, activities: Floats) -> dict[str, Any]:
    gaps = model.row_upper - activities
    slack, con = gaps[:inequalities], gaps[inequalities:]
    return {"x": np.array(x), "fun": float(model.c @ x), "slack": slack, "con": con}


def _answer(model: Model, inequalities: int, result: Result) -> Any:
    status, message = STATUSES[result.status]
    answer = _record(status=status, success=status == 0, message=f"{message} {result.message}".strip())
    answer.update(nit=result.iterations, crossover_nit=result.pivots, x=None, fun=None, slack=None, con=None)
    parts: dict[str, Any] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if answer.success:
        x, y, z = result.x, result.duals, result.reduced_costs
        answer.update(_point(model, inequalities, x, result.activities))
        answer.update(mip_node_count=0, mip_dual_bound=0.0, mip_gap=0.0)
        parts = {
            "ineqlin": (answer.slack, y[:inequalities].copy()),
            "eqlin": (answer.con, y[inequalities:].copy()),
            "lower": (x - model.col_lower, np.where((z > 0) & np.isfinite(model.col_lower), z, 0.0)),
            "upper": (model.col_upper - x, np.where((z < 0) & np.isfinite(model.col_upper), z, 0.0)),
        }
    for name, (residual, marginals) in parts.items():
        answer[name] = _record(residual=residual, marginals=marginals)
    return answer
