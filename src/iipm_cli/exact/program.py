"""A problem in rational numbers, with a variable for each row's activity."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.exact.decimals import Integers, decimal_parts, powers_of_ten
from iipm_cli.exact.vectors import Line, Vector

if TYPE_CHECKING:
    from iipm_cli.problem import Ints, Matrix, Problem


def with_activities(A: Matrix) -> Matrix:
    """[A, −I]."""
    own = np.arange(A.rows, dtype=np.int32)
    return A._replace(
        columns=A.columns + A.rows,
        indptr=np.concatenate((A.indptr, own + (len(A.data) + 1))),
        indices=np.concatenate((A.indices, own)),
        data=np.concatenate((A.data, np.full(A.rows, -1.0))),
    )


class RationalProgram:
    """Minimise costsᵀv subject to Mv = 0 and lowers ≤ v ≤ uppers, where v is x and then Ax.

    M is [A, −I] with each row times the power of ten that makes it whole. The reduced costs of v are z and
    then y. A missing bound is stored as 0.
    """

    def __init__(self, problem: Problem, widening: float) -> None:
        self.m, self.n = problem.A.rows, problem.A.columns
        self.matrix = matrix = with_activities(problem.A)
        significands, exponents = decimal_parts(matrix.data)
        least = np.zeros(self.m, dtype=np.int64)
        np.minimum.at(least, matrix.indices, exponents)
        self.entries = significands * powers_of_ten(exponents - least[matrix.indices])
        """Those of M, in the order of `matrix`."""

        self.columns = _lines(matrix.indptr, matrix.indices, self.entries)
        by_row = np.argsort(matrix.indices, kind="stable")
        self.column_of = column_of = np.arange(matrix.columns, dtype=np.int32).repeat(np.diff(matrix.indptr))
        row_starts = np.searchsorted(matrix.indices[by_row], np.arange(self.m + 1)).astype(np.int32)
        self.rows = _lines(row_starts, column_of[by_row], self.entries[by_row])
        self._keys = column_of.astype(np.int64) * self.m + matrix.indices

        lower = np.concatenate((problem.col_lower, problem.row_lower))
        upper = np.concatenate((problem.col_upper, problem.row_upper))
        self.costs = Vector.of(np.concatenate((problem.c, np.zeros(self.m))))
        self.lowers, self.uppers = Vector.of(lower), Vector.of(upper)
        self.has_lower, self.has_upper = np.isfinite(lower), np.isfinite(upper)
        self.fixed = lower == upper
        if widening:
            margins = Vector.of(np.concatenate((np.zeros(self.n), np.full(self.m, widening))))
            self.lowers, self.uppers = self.lowers - margins, self.uppers - -margins
            self.fixed[self.n :] = False

    def entries_at(self, rows: Ints, columns: Ints) -> list[Any]:
        """Entries of M, all of which must be nonzero."""
        places = self._keys.searchsorted(columns.astype(np.int64) * self.m + rows)
        return list(self.entries[places])


def _lines(starts: Ints, indices: Ints, entries: Integers) -> list[Line]:
    pairs = list(zip(indices.tolist(), entries.tolist(), strict=True))
    return [pairs[start:stop] for start, stop in pairwise(starts.tolist())]
