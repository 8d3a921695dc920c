"""What a solve found, for the parts that make or read it."""

from __future__ import annotations

from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeAlias, get_args

from iipm_cli import __version__

if TYPE_CHECKING:
    from fractions import Fraction

    from iipm_cli.data.model import ModelData
    from iipm_cli.options import Method
    from iipm_cli.problem import Basis, Floats

Status: TypeAlias = Literal[
    "optimal", "infeasible", "unbounded", "iteration_limit", "time_limit", "stalled", "interrupted"
]
BasisStatus: TypeAlias = Literal["basic", "lower", "upper", "free"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultData:
    """A `Result` without the methods that write or show it."""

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
    device: str = "cpu"
    """Where the iteration ran: "cpu", or the name of the card."""
    device_memory_bytes: int | None = field(default=None, repr=False)
    """The most that the solve held on that card."""
    version: str = field(default=__version__, repr=False)
    peak_memory_bytes: int | None = field(default=None, repr=False)
    """The most that the process has held at once, also before this solve."""
    factor_nonzeros: int = field(default=0, repr=False)
    resumed_at: int = 0
    """The iteration of the checkpoint that the solve went on from."""
    _model: ModelData | None = field(default=None, repr=False)
    _basis: ClassVar[Basis | None] = None
    """From which a solve's own result makes `col_basis` and `row_basis` when they are first asked for."""

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Self:
        """Much quicker than the constructor. A function under "_rest" gives the other fields on demand."""
        result = cls.__new__(cls)
        object.__setattr__(result, "__dict__", fields)
        return result

    def __getstate__(self) -> dict[str, Any]:
        """Also makes the fields that were left for later."""
        fields = vars(self)
        if rest := fields.get("_rest"):
            fields.update(rest() | fields)
            fields.pop("_rest", None)
        return fields

    @property
    def _solved(self) -> ModelData:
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


class _Late:
    """Stands in the class for a field, and so is asked while a result has no value for it."""

    def __init__(self, name: str, default: object) -> None:
        self._name, self._default = name, default

    def __get__(self, result: ResultData | None, owner: type) -> object:
        if result is None:
            return self._default
        if self._name in ("col_basis", "row_basis") and result._basis is not None:
            import numpy as np

            words = np.array(get_args(BasisStatus), object)
            statuses, columns = tuple(words[result._basis].tolist()), len(result.x)
            vars(result).update(col_basis=statuses[:columns], row_basis=statuses[columns:])
            return vars(result)[self._name]
        return result.__getstate__().get(self._name, self._default)


for _field in fields(ResultData):
    setattr(
        ResultData, _field.name, _Late(_field.name, None if _field.default is MISSING else _field.default)
    )
