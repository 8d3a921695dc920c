"""A problem, and what presolve has left of it."""

from typing import NamedTuple

from iipm_cli.prepare.presolve import Presolved
from iipm_cli.problem import Floats, Problem


class Reduction(NamedTuple):
    problem: Problem
    presolved: Presolved | None

    @property
    def reduced(self) -> Problem:
        """The problem that the method works on."""
        return self.presolved.problem if self.presolved else self.problem

    def restored(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A point of `problem`, from one of `reduced`."""
        return self.presolved.restore(x, y) if self.presolved else (x, y)
