"""Which solver a run's Newton systems get, at its start and if the first one fails."""

from collections.abc import Callable

from iipm_cli._clock import Clock
from iipm_cli.kkt._solver import Solver
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg.system import Analysis

NEARLY_DONE = 1e-4
"""Below this relative gap, an inaccurate factor is kept: the optimal face shows through its errors."""

NO_ROOM = "No Cholesky factor fits in memory, so a basis preconditions the Newton system."
NEW_SYSTEM = (
    "The Cholesky factor has lost its accuracy: from here on, a basis preconditions the Newton system."
)


class Choice:
    def __init__(self, analysis: Analysis, clock: Clock, note: Callable[[str], None]) -> None:
        self._analysis, self._clock, self._note = analysis, clock, note
        self._factored: Solver | None = None

    def first(self) -> Solver:
        """Factored with D = I, and without the rows that depend on others."""
        if not self._analysis.fits:
            self._note(NO_ROOM)
        system = self._analysis.system(self._clock) if self._analysis.fits else self.without_factor()
        solver = Solver(system, self._clock)
        solver.drop_dependent_rows()
        return solver

    def replacement(self, gap: float) -> WeightedSystem | None:
        """For a factor that has lost its accuracy at this relative gap, or None to keep it."""
        if gap <= NEARLY_DONE:
            return None
        self._note(NEW_SYSTEM)
        return self.without_factor()

    def factored(self, solver: Solver) -> Solver:
        """For milder weights than an iterate's: a factor again, if this solver has had to give its own up."""
        if solver.system.form != "basis" or not self._analysis.fits:
            return solver
        self._factored = self._factored or self.first()
        return self._factored

    def without_factor(self) -> WeightedSystem:
        from iipm_cli.linalg.iterative._preconditioned import PreconditionedSystem

        return PreconditionedSystem(self._analysis.matrix, self._clock)
