"""What can be attempted on a problem, and what can come of it."""

from __future__ import annotations

from enum import Enum, auto
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from iipm_cli.errors import DeviceError, TimeLimitReached
from iipm_cli.machine.background import LEAST_ENTRIES
from iipm_cli.machine.resources import thread_count

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from iipm_cli.data.observer import Observer
    from iipm_cli.data.progress import Progress
    from iipm_cli.exact.solving import ExactAnswer
    from iipm_cli.finish.hair import Hair
    from iipm_cli.ipm.xi import Sizes
    from iipm_cli.options import Options
    from iipm_cli.prepare.presolve import Presolved
    from iipm_cli.problem import Basis, Floats, Problem
    from iipm_cli.proof.digits import Digits
    from iipm_cli.proof.optimality import Evidence
    from iipm_cli.vertex.solving import Pivoted


class Given(NamedTuple):
    """A point from a start or a checkpoint. The iteration begins near it, and no worse one is reported."""

    point: Evidence
    has_duals: bool
    is_near: bool = True
    """Otherwise the iteration starts cold."""


class Task(NamedTuple):
    """One solve: the model as a minimisation, and whom to tell of it."""

    problem: Problem
    options: Options
    maximize: bool
    observer: Observer | None
    progress: Progress
    digits: Digits = MappingProxyType({})
    """For an exact solve, in the model's own sense."""
    given: Given | None = None

    @property
    def threads(self) -> int:
        """For passes over the model's own matrix."""
        return thread_count(self.options.threads) if len(self.problem.A.data) >= LEAST_ENTRIES else 1

    def note(self, text: str) -> None:
        if self.observer:
            self.observer.note(text)

    def begin(self, phase: str) -> None:
        if self.observer:
            self.observer.phase(phase)

    def detail(self, lines: Callable[[], Iterable[str]]) -> None:
        if self.observer:
            self.observer.details(lines)


class Attempt(Enum):
    RUN = auto()
    """The method, with far bounds left out."""
    WITH_BOUNDS = auto()
    """The method, with the far bounds put back that the last run reached."""
    RESTART = auto()
    """The method from a larger ξ, for the rules that may not widen it."""
    DIAGNOSE = auto()
    """The default method, only to learn whether there is an optimum."""
    FIND_POINT = auto()
    """The default method without costs, for the feasible point that an improving ray needs."""
    WARM = auto()
    """Pivots from an earlier solve's basis, which the caller has made."""
    PIVOT = auto()
    """Crossover and simplex pivots from the last point."""
    EXACT = auto()
    """The simplex method in rational arithmetic, from the last basis."""


class Finding(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    HAS_OPTIMUM = auto()
    """A diagnosis found an optimum, which the user's method has yet to reach."""
    RAY = auto()
    """An improving ray, with no feasible point as yet."""
    FAR_BOUND = auto()
    """An answer that holds only without the far bounds."""
    XI_TOO_SMALL = auto()
    """Or there is no optimum: from a fixed ξ the two look alike."""
    THETA_TOO_LARGE = auto()
    """δ(v) passed τ with a fixed θ that would take it there from any ξ."""
    PAST_BOUND = auto()
    """The theorem's bound on the iterations came, far from an optimum."""
    UNPROVED = auto()
    """Nothing that passes the check, for rounding or for a hair's infeasibility."""
    ITERATION_LIMIT = auto()
    TIME_LIMIT = auto()
    INTERRUPTED = auto()
    NO_MEMORY = auto()
    DEVICE_FAILED = auto()


VERDICTS = (Finding.OPTIMAL, Finding.INFEASIBLE, Finding.UNBOUNDED)
HALTS = {
    TimeLimitReached: Finding.TIME_LIMIT,
    KeyboardInterrupt: Finding.INTERRUPTED,
    MemoryError: Finding.NO_MEMORY,
    DeviceError: Finding.DEVICE_FAILED,
}
"""The exceptions that end an attempt with an outcome."""


class Run(NamedTuple):
    """How a run of the method began, and what it suggests for another."""

    xi: float
    bound: int | None
    sizes: Sizes | None
    most_theta: float | None = None


class Reduced(NamedTuple):
    """A point of a presolved problem, where pivots are cheaper than on the model."""

    presolved: Presolved
    x: Floats
    y: Floats


class Outcome(NamedTuple):
    attempt: Attempt
    finding: Finding
    point: Evidence | None = None
    """Where the attempt ended, measured on the task's problem."""
    ray: Floats | None = None
    hair: Hair | None = None
    run: Run | None = None
    cause: str = ""
    """The words of the error that halted it."""
    reduced: Reduced | None = None
    pivoted: Pivoted | None = None
    exact: ExactAnswer | None = None
    fractions: dict[str, object] | None = None
    """The exact answer in lowest terms, as fields of a `Result`."""
    pivots: int = 0
    refuted: bool = False
    """Whether evidence passed the check, but not the second look."""
    widened: bool = False
    """Whether the pivots ended on a problem with widened rows, also if only by their rounding."""

    @property
    def basis(self) -> Basis | None:
        answer = self.exact or self.pivoted
        return answer.basis if answer else None


def halt_finding(error: BaseException) -> Finding:
    return next(finding for kind, finding in HALTS.items() if isinstance(error, kind))
