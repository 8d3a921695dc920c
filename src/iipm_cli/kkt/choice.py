"""Which solver a run's Newton systems get, at its start and if the first one fails."""

from collections.abc import Callable

from iipm_cli.device._device import Device
from iipm_cli.kkt._point import Point
from iipm_cli.kkt._solver import Solver
from iipm_cli.kkt.setup import Cholesky, Mumps, Setup
from iipm_cli.linalg import memory
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.machine._clock import Clock

NEARLY_DONE = 1e-6
"""Below this relative gap, an inaccurate factor is kept: the optimal face shows through its errors."""

WAYS_OUT = (
    "--linear-solver mumps can spread a factor over machines with mpiexec, "
    "or keep it on disk with --out-of-core DIR"
)
NO_ROOM = (
    f"No Cholesky factor fits in memory, so a basis preconditions the Newton system, slowly; {WAYS_OUT}."
)
NEW_SYSTEM = (
    "The Cholesky factor has lost its accuracy: from here on, a basis preconditions the Newton system."
)


class Choice:
    def __init__(self, setup: Setup, clock: Clock, note: Callable[[str], None]) -> None:
        self._matrix, self._factor, self._threads, _ = setup
        self._clock, self._note = clock, note
        self._factored: Solver | None = None

    def first(self) -> Solver:
        """Factored with D = I, and without the rows that depend on others."""
        if isinstance(factor := self._factor, Cholesky) and (reason := factor.shortfall):
            # A batch gives a model that lacks only the other jobs' memory all of it later.
            if not factor.yields or memory.is_shared():
                raise MemoryError(f"{reason}; --linear-solver basis needs no factor, and {WAYS_OUT}")
            self._note(NO_ROOM)
            self._factor = None
        return self._started(None)

    def replacement(self, point: Point, gap: float) -> WeightedSystem | None:
        """For a factor that has lost its accuracy at this relative gap, or None to keep it."""
        if gap <= NEARLY_DONE or (isinstance(self._factor, Cholesky) and not self._factor.yields):
            return None
        self._note(NEW_SYSTEM)
        return self.without_factor(point.solver.system)

    def factored(self, solver: Solver) -> Solver:
        """For milder weights than an iterate's: a factor again, if this solver has had to give its own up."""
        if solver.system.form != "basis" or self._factor is None:
            return solver
        self._factored = self._factored or self._started(solver.system.device)
        return self._factored

    def without_factor(self, before: WeightedSystem | None) -> WeightedSystem:
        """The basis stays on the CPU, wherever the vectors of the system `before` it are."""
        from iipm_cli.linalg.iterative._preconditioned import PreconditionedSystem

        if before and before.device.is_host:
            return PreconditionedSystem(self._matrix, before.device, self._clock)
        system = PreconditionedSystem(self._matrix, Device(self._threads), self._clock)
        if not before:
            return system
        from iipm_cli.linalg.iterative._hosted import HostedSystem

        return HostedSystem(system, before)

    def _started(self, device: Device | None) -> Solver:
        system: WeightedSystem
        if isinstance(self._factor, Mumps):
            from iipm_cli.linalg.mumps.system import MumpsSystem

            system = MumpsSystem(
                self._matrix, self._factor.folder, device or Device(self._threads), self._clock
            )
        else:
            system = (
                self._factor.analysis.system(self._clock, device)
                if self._factor
                else self.without_factor(None)
            )
        system.drop_dependent_rows()
        return Solver(system)
