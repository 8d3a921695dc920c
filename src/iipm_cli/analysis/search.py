"""From a Farkas ray to an irreducible conflict: narrow the ray, then try to do without each of its rows."""

from collections import deque
from typing import Literal

import numpy as np

from iipm_cli.analysis.subsystem import Subsystem
from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Problem
from iipm_cli.vertex.program import Mask

FIRST_ROWS = 8
GROWTH = 2
"""The heaviest FIRST_ROWS rows are tried first, then GROWTH times as many, and so on."""
FIRST_SWEEP = 16
"""After this many rows were dropped in turn, then GROWTH times as many, all get a quicker test at once."""


class Search:
    """`ray` is a proof at every moment, so a search that is cut short still has a conflict to show."""

    def __init__(self, problem: Problem, ray: Floats | None, clock: Clock) -> None:
        self.ray = ray
        self.outcome: Literal["minimal", "undecided", "time_limit", "interrupted"] = "undecided"
        self._problem, self._clock = problem, clock

    def run(self) -> None:
        try:
            if self._narrow():
                self.outcome = "minimal" if self._filter() else "undecided"
        except TimeLimitReached:
            self.outcome = "time_limit"
        except KeyboardInterrupt:
            self.outcome = "interrupted"

    def _narrow(self) -> bool:
        """Replace the ray by a row of a simplex tableau, from as few of its heaviest rows as will do.

        An interior ray blends every conflict there is. The rows and bounds in a tableau's row are dependent
        in just one way, so none of those bounds can be spared, and usually few of the rows.
        """
        ranks = np.argsort(np.argsort(-self._weights(), kind="stable"))
        count = FIRST_ROWS if self.ray is not None else len(ranks)
        while True:
            rows = ranks < count
            ray = Subsystem(self._problem, rows, self._clock, self.ray).ask(rows).ray
            if ray is not None:
                self.ray = ray
                return True
            if count >= len(ranks):
                return False
            count *= GROWTH

    def _filter(self) -> bool:
        """Drop each row in turn, lightest first. Returns whether all that are left were shown to be needed.

        A row is needed if a point meets all the others, and that point still does when more are dropped.
        """
        rows, needed = self._support(), np.zeros(self._problem.A.rows, bool)
        subsystem = Subsystem(self._problem, rows, self._clock, self.ray)
        waiting = deque(subsystem.rows[np.argsort(self._weights()[rows], kind="stable")].tolist())
        asked, next_sweep, from_end = 0, FIRST_SWEEP, False
        while waiting:
            row = waiting.pop() if from_end else waiting.popleft()
            if needed[row] or not rows[row]:
                continue
            rows[row] = False
            needed[row], ray = subsystem.ask(rows)
            asked += 1
            again, from_end = from_end, False
            if ray is None:
                rows[row] = True
                if needed[row] and (again or asked >= next_sweep):
                    assert self.ray is not None
                    needed[subsystem.needed(rows, row, self.ray[row] > 0)] = True
                    # Moves that end in a tie from this vertex often do not from one at the other end.
                    next_sweep, from_end = GROWTH * asked, not again
                continue
            self.ray = ray
            rows = self._support()
            if GROWTH * np.count_nonzero(rows) < len(subsystem.rows):
                subsystem = Subsystem(self._problem, rows, self._clock, self.ray)
        return bool(needed[rows].all())

    def _support(self) -> Mask:
        assert self.ray is not None
        return np.not_equal(self.ray, 0)

    def _weights(self) -> Floats:
        """How much of the ray each row is, whatever the row's units. An empty row counts as of size 1."""
        A = self._problem.A
        if self.ray is None:
            return np.zeros(A.rows)
        sizes = np.zeros(A.rows)
        np.maximum.at(sizes, A.indices, abs(A.data))
        return abs(self.ray) * np.where(sizes > 0, sizes, 1)
