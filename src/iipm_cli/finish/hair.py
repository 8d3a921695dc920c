"""Widen the rows of a problem that is infeasible by a hair, and no more of them than its Farkas rays demand.

Widening every row by the whole hair would do, but duals of a million would turn that into another optimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import farkas_sums
from iipm_cli.proof.rays import least_widening, row_units
from iipm_cli.proof.tolerances import HAIR, UNIT

MARGIN = 1.25
"""Rows are widened by this multiple of the least that a ray demands, lest rounding bring it back."""
SINGLE_CONFLICTS = 6
"""After this many rays the conflicts are taken to be many, and all rows are widened together."""
LAST_BITS = 1e-15
"""A conflict of this share of the bounds that make it is their rounding."""
GROWTH = 4.0
"""Each round that widens all rows does so by this multiple of the last."""


class Hair(NamedTuple):
    """A problem, the amount by which each of its rows is widened, and the conflicts that called for that."""

    problem: Problem
    amounts: Floats
    rows: frozenset[int] = frozenset()
    needed: float = 0.0
    rounds: int = 0
    is_rounding: bool = True
    """Whether every conflict lies in the last bits of its bounds, and so is not worth a warning."""

    @property
    def widened(self) -> Problem:
        problem = self.problem
        return problem._replace(
            row_lower=problem.row_lower - self.amounts, row_upper=problem.row_upper + self.amounts
        )

    def after(self, ray: Floats) -> Hair | None:
        """The next to try, given a Farkas ray of `widened`; or None if its rows can be widened no further."""
        problem, conflict = self.problem, ray != 0
        units = row_units(problem)
        needed, share = (max(least_widening(problem, ray, each), 0.0) for each in (1.0, units))
        bounds = np.where(ray > 0, problem.row_lower, problem.row_upper)
        # Less than a few units in a bound's last place would not move it.
        least = 8 * UNIT * np.where(conflict & np.isfinite(bounds), abs(bounds), 0)
        wanted = np.where(conflict, np.maximum(MARGIN * share * units, least.max(initial=0)), 0)
        if self.rounds >= SINGLE_CONFLICTS or (wanted <= self.amounts).all():
            wider = GROWTH * units * (np.maximum(self.amounts, wanted) / units).max(initial=UNIT * UNIT)
            wanted = np.where(conflict | (self.rounds >= SINGLE_CONFLICTS), wider, 0)
        amounts = np.maximum(self.amounts, np.minimum(wanted, HAIR * units))
        if (amounts == self.amounts)[conflict].all():
            return None
        rows = self.rows | frozenset(np.flatnonzero(conflict).tolist())
        _, gain, terms, *_ = farkas_sums(problem, ray, np.ones(len(ray)), 0.0)
        is_rounding = self.is_rounding and gain <= LAST_BITS * terms
        return Hair(problem, amounts, rows, max(self.needed, needed), self.rounds + 1, is_rounding)


def no_hair(problem: Problem) -> Hair:
    return Hair(problem, np.zeros(problem.A.rows))
