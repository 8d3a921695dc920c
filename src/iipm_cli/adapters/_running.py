"""What the adapters share: rows gathered from a modelling tool, a plain log, and the call to the solver."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from scipy.sparse import csr_array

from iipm_cli import __version__, solver
from iipm_cli.errors import OptionError
from iipm_cli.options import Options
from iipm_cli.result import Iterate, Observer, Result, Start
from iipm_cli.text import objective_text

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping

    import numpy as np

    from iipm_cli.model import Model
    from iipm_cli.problem import Floats

OPTION_NAMES = frozenset(field.name for field in fields(Options)) - {"maximize", "ranging"}
"""The keywords of `solve` that an adapter passes on: the sense is the model's, and ranges have no place."""

# The log has every iteration up to this one, then every tenth up to ten times as many, and so on.
FULLY_LOGGED = 100


def checked_options(given: Mapping[str, Any]) -> Options:
    for name in given:
        if name not in OPTION_NAMES:
            raise OptionError(f"option {name!r} is unknown; use one of {', '.join(sorted(OPTION_NAMES))}")
    return Options(**given)


class Rows:
    """A constraint matrix and its limits, gathered a row at a time. A limit of None is no limit."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._values: list[float] = []

    def add(
        self, columns: Iterable[int], values: Iterable[float], lower: float | None, upper: float | None
    ) -> None:
        self._columns.extend(columns)
        self._values.extend(values)
        self._starts.append(len(self._columns))
        self.lower.append(lower_limit(lower))
        self.upper.append(upper_limit(upper))

    def matrix(self, columns: int) -> csr_array[np.float64]:
        entries: Any = (self._values, self._columns, self._starts)
        return csr_array(entries, shape=(len(self.lower), columns), dtype=float)


def lower_limit(limit: float | None) -> float:
    return float("-inf") if limit is None else limit


def upper_limit(limit: float | None) -> float:
    return float("inf") if limit is None else limit


class _Follower(Observer):
    def __init__(self, log: bool, visit: Callable[[int, Floats], None] | None) -> None:
        self._log, self._visit = log, visit

    def start(self, start: Start) -> None:
        if self._log:
            if start.reason:
                print(start.reason)
            print(f"{'iter':>6} {'objective':>16} {'mu':>9} {'|r_b|':>9} {'|r_c|':>9} {'theta':>9}")

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        stride = 1
        while iterate.iteration > FULLY_LOGGED * stride:
            stride *= 10
        if self._log and iterate.iteration % stride == 0:
            sizes = " ".join(f"{size:9.2e}" for size in (iterate.mu, iterate.rb, iterate.rc, iterate.theta))
            print(f"{iterate.iteration:6} {iterate.primal_objective:16.8e} {sizes}", flush=True)
        if self._visit:
            self._visit(iterate.iteration, x())


def run(
    model: Model, options: Options, *, log: bool, visit: Callable[[int, Floats], None] | None = None
) -> Result:
    """Solve, calling `visit(iteration, x)` at each point.

    Ctrl-C raises KeyboardInterrupt: as a mere status, it would let the caller's loop go on to the next model.
    """
    if log:
        print(f"iipm {__version__}: {model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros")
    result = solver.run(model, options, _Follower(log, visit) if log or visit else None)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if log:
        objective = objective_text(result.objective, result.gap)
        print(f"{result.status}: objective {objective} after {result.iterations} iterations")
        if result.message:
            print(result.message)
    return result
