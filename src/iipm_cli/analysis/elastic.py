"""The problem whose optimum is the least weighted change of bounds that makes another feasible.

Each bound that may move gets a column for how far it does, at the cost of its weight. That of a row's bound
is a unit column. That of a column's bound is a copy of the column, so that AAᵀ keeps its pattern.
"""

from typing import NamedTuple

import numpy as np

from iipm_cli.problem import BASIC, Basis, Floats, Ints, Matrix, Problem
from iipm_cli.vertex.program import listed


class Elastic(NamedTuple):
    """A variable is a column of the original, or after those a row's activity."""

    problem: Problem
    """The original's columns, then one for each entry of `variables`."""
    variables: Ints
    signs: Floats
    """−1 where the added column lowers a lower bound, and 1 where it raises an upper one."""

    @property
    def columns(self) -> int:
        return self.problem.A.columns - len(self.variables)

    def costs(self, c: Floats) -> Floats:
        """The original's objective, in the columns of this problem."""
        padded = np.concatenate((c, np.zeros(self.problem.A.rows)))
        return np.concatenate((c, self.signs * padded[self.variables]))

    def parts(self, x: Floats, activities: Floats) -> tuple[Floats, Floats]:
        """Each variable of the original at this problem's point: its part within its bounds, and the rest."""
        rows = np.clip(activities, self.problem.row_lower, self.problem.row_upper)
        within = np.concatenate((x[: self.columns], rows))
        beyond = np.zeros(len(within))
        np.add.at(beyond, self.variables, self.signs * x[self.columns :])
        return within, beyond

    def basis(self, basis: Basis) -> Basis:
        """For the original: a variable is basic if its added column is."""
        added = slice(self.columns, self.problem.A.columns)
        own = np.delete(basis, added)
        own[self.variables[basis[added] == BASIC]] = BASIC
        return own


def elastic(problem: Problem, weights: Floats) -> Elastic:
    """A weight for each variable; an infinite one keeps its bounds where they are."""
    A, n = problem.A, problem.A.columns
    lowers = np.concatenate((problem.col_lower, problem.row_lower))
    uppers = np.concatenate((problem.col_upper, problem.row_upper))
    movable = np.isfinite(weights) & (lowers < np.inf) & (uppers > -np.inf)
    # Between bounds that cross, every value costs the same, and outside them it costs more.
    crossed = movable & (lowers > uppers)
    lowers, uppers = np.where(crossed, uppers, lowers), np.where(crossed, lowers, uppers)
    sides = [listed(movable & np.isfinite(bounds)) for bounds in (lowers, uppers)]
    variables, signs = np.concatenate(sides), np.repeat([-1.0, 1.0], [len(side) for side in sides])
    widened = Problem(
        _columns_of(A, np.concatenate((np.arange(n), variables)), np.concatenate((np.ones(n), signs))),
        np.concatenate((np.zeros(n), weights[variables])),
        0.0,
        lowers[n:],
        uppers[n:],
        np.concatenate((lowers[:n], np.zeros(len(variables)))),
        np.concatenate((uppers[:n], np.full(len(variables), np.inf))),
    )
    return Elastic(widened, variables, signs)


def _columns_of(A: Matrix, chosen: Ints, factors: Floats) -> Matrix:
    """Multiples of columns of [A, −I]."""
    own = np.arange(A.rows, dtype=np.int32)
    starts = np.concatenate((A.indptr, A.indptr[-1] + 1 + own))
    counts = np.diff(starts)[chosen]
    indptr = np.concatenate(([0], np.cumsum(counts)))
    if indptr[-1] >= np.iinfo(np.int32).max:
        raise MemoryError("the model is too large to repair; protect the bounds of its columns")
    entries = np.arange(indptr[-1]) + np.repeat(starts[chosen] - indptr[:-1], counts)
    data = np.concatenate((A.data, np.full(A.rows, -1.0)))[entries] * np.repeat(factors, counts)
    indices = np.concatenate((A.indices, own))[entries]
    return Matrix(A.rows, len(chosen), indptr.astype(np.int32), indices, data)
