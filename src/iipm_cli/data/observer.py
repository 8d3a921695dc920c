"""What a solve reports on the way, and to whom."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from iipm_cli.problem import Floats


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
    _replaced_pivots = 0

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

    def details(self, lines: Callable[[], Iterable[str]]) -> None:
        """Called with the makings of lines that only a log has room for."""
