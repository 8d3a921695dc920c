"""A problem in rational numbers, with a variable for each row's activity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.data._matrices import with_activities
from iipm_cli.exact.decimals import decimal_parts, powers_of_ten
from iipm_cli.exact.vectors import Vector

if TYPE_CHECKING:
    from iipm_cli.problem import Floats, Ints, Problem
    from iipm_cli.proof.digits import Digits


class RationalProgram:
    """Minimise costsᵀv subject to Mv = 0 and lowers ≤ v ≤ uppers, where v is x and then Ax.

    M is [A, −I] with each row times the power of ten that makes it whole. The reduced costs of v are z and
    then y. A missing bound is stored as 0.
    """

    def __init__(self, problem: Problem, widening: Floats | float, digits: Digits) -> None:
        self.m, self.n = problem.A.rows, problem.A.columns
        self.matrix = matrix = with_activities(problem.A)
        significands, exponents = decimal_parts(matrix.data, digits.get("data"))
        least = np.zeros(self.m, dtype=np.int64)
        np.minimum.at(least, matrix.indices, exponents)
        self.entries = significands * powers_of_ten(exponents - least[matrix.indices])
        """Those of M, in the order of `matrix`."""

        self.column_of = column_of = np.arange(matrix.columns, dtype=np.int32).repeat(np.diff(matrix.indptr))
        self._keys = column_of.astype(np.int64) * self.m + matrix.indices

        lower = np.concatenate((problem.col_lower, problem.row_lower))
        upper = np.concatenate((problem.col_upper, problem.row_upper))
        size = matrix.columns
        starts = {
            "col_lower": 0,
            "row_lower": self.n,
            "col_upper": size,
            "row_upper": size + self.n,
            "c": 2 * size,
        }
        written = {
            at + k: number for name, at in starts.items() for k, number in digits.get(name, {}).items()
        }
        numbers = Vector.of(np.concatenate((lower, upper, problem.c, np.zeros(self.m))), written)
        self.offset = Vector.of(np.array([problem.offset]), digits.get("offset"))
        self.lowers, self.uppers, self.costs = (numbers.part(k * size, (k + 1) * size) for k in range(3))
        self.has_lower, self.has_upper = np.isfinite(lower), np.isfinite(upper)
        self.fixed = lower == upper
        for k in {place % size for place in written}:
            (low, under), (high, beneath) = self.lowers[k], self.uppers[k]
            self.fixed[k] &= low * beneath == high * under
        if np.any(widening):
            margins = Vector.of(np.concatenate((np.zeros(self.n), np.full(self.m, widening))))
            self.lowers, self.uppers = self.lowers - margins, self.uppers - -margins
            self.fixed[self.n :] = False

    def entries_at(self, rows: Ints, columns: Ints) -> list[Any]:
        """Entries of M, all of which must be nonzero."""
        places = self._keys.searchsorted(columns.astype(np.int64) * self.m + rows)
        return list(self.entries[places])
