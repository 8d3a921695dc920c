"""Widen the rows of a problem that is infeasible by a hair, and no more of them than its Farkas rays demand.

Widening every row by the whole hair would do, but duals of a million would turn that into another optimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof.rays import least_widening
from iipm_cli.proof.tolerances import HAIR, UNIT

MARGIN = 1.25
"""Rows are widened by this multiple of the least that a ray demands, lest rounding bring it back."""
SINGLE_CONFLICTS = 6
"""After this many rays the conflicts are taken to be many, and all rows are widened together."""
GROWTH = 4.0
"""Each round that widens all rows does so by this multiple of the last."""


class Hair(NamedTuple):
    """A problem, the amount by which each of its rows is widened, and the conflicts that called for that."""

    problem: Problem
    amounts: Floats
    rows: frozenset[int] = frozenset()
    needed: float = 0.0
    rounds: int = 0

    @property
    def widened(self) -> Problem:
        problem = self.problem
        return problem._replace(
            row_lower=problem.row_lower - self.amounts, row_upper=problem.row_upper + self.amounts
        )

    def after(self, ray: Floats) -> Hair | None:
        """The next to try, given a Farkas ray of `widened`; or None if its rows can be widened no further."""
        problem, conflict = self.problem, ray != 0
        needed = max(least_widening(problem, ray), 0.0)
        bounds = np.where(ray > 0, problem.row_lower, problem.row_upper)
        # Less than a few units in a bound's last place would not move it.
        least = 8 * UNIT * np.where(conflict & np.isfinite(bounds), abs(bounds), 0)
        wanted = np.where(conflict, np.maximum(MARGIN * needed, least.max(initial=0)), 0)
        if self.rounds >= SINGLE_CONFLICTS or (wanted <= self.amounts).all():
            wider = GROWTH * max(self.amounts.max(initial=0), wanted.max(initial=0), UNIT * UNIT)
            wanted = np.where(conflict | (self.rounds >= SINGLE_CONFLICTS), wider, 0)
        amounts = np.maximum(self.amounts, np.minimum(wanted, HAIR))
        if (amounts == self.amounts)[conflict].all():
            return None
        rows = self.rows | frozenset(np.flatnonzero(conflict).tolist())
        return Hair(problem, amounts, rows, max(self.needed, needed), self.rounds + 1)


def no_hair(problem: Problem) -> Hair:
    return Hair(problem, np.zeros(problem.A.rows))
