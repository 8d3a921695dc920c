"""What a solve reports: on the way, and at the end."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from iipm_cli import __version__

if TYPE_CHECKING:
    from collections.abc import Callable
    from fractions import Fraction
    from os import PathLike

    from iipm_cli.model import Model
    from iipm_cli.options import Method
    from iipm_cli.problem import Floats

Status: TypeAlias = Literal[
    "optimal", "infeasible", "unbounded", "iteration_limit", "time_limit", "stalled", "interrupted"
]
BasisStatus: TypeAlias = Literal["basic", "lower", "upper", "free"]


class _Measures(NamedTuple):
    iteration: int
    mu: float
    nu: float
    delta: float
    rb: float
    rc: float
    theta: float
    primal_objective: float
    dual_objective: float


class Iterate(_Measures):
    """One point of the run. The objectives are in the model's units and sense, the rest in the working ones.

    `iteration` counts the steps of all runs so far, and `theta` is the step that led here: 0 at a start.
    x, y, s and v are read-only copies, made when a callback first asks for them.
    """

    _point: Any = None
    """The run's own, for as long as the observers have this iterate."""

    @cached_property
    def x(self) -> Floats:
        return self._copied("x")

    @cached_property
    def y(self) -> Floats:
        return self._copied("y")

    @cached_property
    def s(self) -> Floats:
        return self._copied("s")

    @cached_property
    def v(self) -> Floats:
        return self._copied("v")

    def _copied(self, name: str) -> Floats:
        if self._point is None:
            raise AttributeError(f"the run has moved on; ask for {name} during the callback, to keep it")
        array: Floats = self._point.copy_of(name)
        array.flags.writeable = False
        return array


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome, in the model's own units and sense: c − Aᵀ·duals − reduced_costs = 0.

    Without a verdict the vectors are the best point found. The objective is NaN for an infeasible model
    and ±inf for an unbounded one, whose x is feasible.
    """

    status: Status
    message: str
    objective: float
    x: Floats = field(repr=False)
    activities: Floats = field(repr=False)
    duals: Floats = field(repr=False)
    reduced_costs: Floats = field(repr=False)
    primal_residual: float
    dual_residual: float
    gap: float
    iterations: int
    method: Method
    xi: float
    maximize: bool
    solve_seconds: float
    phase_seconds: dict[str, float] = field(repr=False)
    restarts: int = 0
    iteration_bound: int | None = None
    """The theorem's bound for the last start, where the method carries it."""
    certificate: Floats | None = field(default=None, repr=False)
    """A Farkas ray, by row, if infeasible; an improving ray, by column, if unbounded."""
    crossed: tuple[Literal["row", "column"], int] | None = None
    """In place of a Farkas ray: the row or column whose own bounds leave it no value."""
    row_basis: tuple[BasisStatus, ...] | None = field(default=None, repr=False)
    col_basis: tuple[BasisStatus, ...] | None = field(default=None, repr=False)
    cost_ranges: Floats | None = field(default=None, repr=False)
    """Shape (columns, 2): the interval of each cost over which the basis stays optimal."""
    rhs_ranges: Floats | None = field(default=None, repr=False)
    """Shape (rows, 2): the same for each row's bound."""
    violation: float = 0.0
    """The most by which x breaks a row, in that row's own units."""
    violated_row: int | None = None
    widened_rows: tuple[int, ...] = ()
    """For an optimal model that is infeasible by a hair: the rows that conflict until they are widened."""
    widening: float = 0.0
    """No less than this on each of `widened_rows` makes them agree."""
    finished_by: Literal["iteration", "tolerance", "pivots", "exact"] = "iteration"
    """What it took to prove the verdict."""
    tolerance: float | None = None
    """The tolerance that the solve was asked to end within, or None for a proof to rounding."""
    pivots: int = 0
    objectives: tuple[float, ...] = ()
    """With ranked objectives, the value of each at x, the model's own first."""
    then_tolerance: float | None = None
    """The share of max(1, |optimum|) that the first of ranked objectives was allowed to give up."""
    objective_exact: Fraction | None = field(default=None, repr=False)
    x_exact: tuple[Fraction, ...] | None = field(default=None, repr=False)
    activities_exact: tuple[Fraction, ...] | None = field(default=None, repr=False)
    duals_exact: tuple[Fraction, ...] | None = field(default=None, repr=False)
    reduced_costs_exact: tuple[Fraction, ...] | None = field(default=None, repr=False)
    certificate_exact: tuple[Fraction, ...] | None = field(default=None, repr=False)
    processes: int = 1
    """How many MPI processes shared the factor."""
    version: str = field(default=__version__, repr=False)
    peak_memory_bytes: int | None = field(default=None, repr=False)
    """The most that the process has held at once, also before this solve."""
    factor_nonzeros: int = field(default=0, repr=False)
    resumed_at: int = 0
    """The iteration of the checkpoint that the solve went on from."""
    _model: Model | None = field(default=None, repr=False)

    @property
    def _solved(self) -> Model:
        if self._model is None:
            raise ValueError("this result does not know its model, and so no names; solve the model again")
        return self._model

    def value(self, name: str | int) -> float:
        """Of the column with this name or index. Raises KeyError if there is none, as the next three do."""
        return float(self.x[self._solved._index("column", name)])

    def reduced_cost(self, name: str | int) -> float:
        return float(self.reduced_costs[self._solved._index("column", name)])

    def activity(self, name: str | int) -> float:
        return float(self.activities[self._solved._index("row", name)])

    def dual(self, name: str | int) -> float:
        return float(self.duals[self._solved._index("row", name)])

    def to_frames(self) -> tuple[Any, Any]:
        """Two pandas frames, of the columns and of the rows, indexed by name."""
        from iipm_cli.formats.solution.frames import frames

        return frames(self._solved, self)

    def write(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write a solution file, by `format` or else by the extension, whole or not at all."""
        from iipm_cli.formats.solution.writer import write_solution

        write_solution(self._solved, self, path, format)

    def _repr_html_(self) -> str:
        from iipm_cli.views import result_view

        return result_view(self, self._model)


class Start(NamedTuple):
    """A run of the loop is about to begin, on a working problem with m rows and n nonnegative variables."""

    reason: str
    """Empty for the first run; afterwards a sentence on why there is another."""
    m: int
    n: int
    xi: float
    theta: float | None
    tau: float | None
    bound: int | None
    """The theorem's bound on this run's iterations, where the method carries it."""
    auxiliary: bool = False
    """Whether the run is on an auxiliary problem, and not on the model."""


class Observer:
    """Follows a solve. The solver prints nothing: the table, the trace and callbacks are subclasses."""

    def start(self, start: Start) -> None:
        """Called before the first iterate of each run."""

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        """Called at each point. During the call, `x()` gives the point in the model's own columns."""

    def note(self, text: str) -> None:
        """Called with a sentence when the solve changes course, between two iterates or after the last."""

    def phase(self, name: str) -> None:
        """Called when work begins that gives no iterates, with words for it such as "Presolving"."""
