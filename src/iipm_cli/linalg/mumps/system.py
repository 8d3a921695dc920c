"""The matrix M of `_factored.pyx` for MUMPS, with the long columns of A kept.

It is scaled so that each row's diagonal is 1. A pivot's size is then the share of it that has not cancelled.
"""

import weakref
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from iipm_cli.device._device import Device
from iipm_cli.linalg.mumps import crew
from iipm_cli.linalg.mumps._bridge import Bridge, weighted_upper
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix

LONG_COLUMN = 32
"""A column with more entries than this is kept out of A·D·Aᵀ, where it would make a dense block."""
NULL_PIVOT = 1e-15
"""A row that has cancelled to this share is rounding noise, and gets y = 0 in this factor."""
DEPENDENT_PIVOT = 1e-11
"""With D = I, a row that has cancelled to this share depends on others."""
THRESHOLD = 1e-6
"""A pivot below this share of its row is delayed. A higher one costs memory; refinement mends the rest."""
COST_PER_FLOP, COST_PER_ENTRY, COST_PER_ROW = 0.1, 2.0, 300.0
"""Nanoseconds, roughly. Only the ratio of a factorisation to a solve is used."""
SOLVES_PER_FACTOR = 10
"""Besides its operations, a factorisation takes as long as this many solves, for assembling its fronts."""


def long_columns(matrix: Matrix) -> Ints:
    """No more of them than there are rows, since a larger border saves nothing."""
    lengths, most = np.diff(matrix.indptr), LONG_COLUMN
    if matrix.columns > matrix.rows:
        most = max(most, np.partition(lengths, -matrix.rows - 1)[-matrix.rows - 1])
    return np.flatnonzero(lengths > most).astype(np.int32)


class MumpsSystem(Bridge):
    """`folder` is where to keep the factor, if not in memory."""

    def __init__(self, matrix: Matrix, folder: str | None, device: Device, clock: Clock) -> None:
        self._crew, self._kept, m = crew.current(), long_columns(matrix), matrix.rows
        super().__init__(matrix, self._kept, np.arange(m + len(self._kept), dtype=np.int32), device, clock)
        self.solve_cost = 1
        A: Any = sp.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(m, matrix.columns))
        self._short = np.setdiff1d(np.arange(matrix.columns), self._kept, assume_unique=True)
        self._by_columns, self._border = A[:, self._short], A[:, self._kept].tocsr()
        self._by_rows = self._by_columns.tocsr()
        self._pattern = _upper_pattern(self._by_rows, self._border)
        self._diagonal = self._pattern.indptr[:-1]
        self._in_border = np.flatnonzero(self._pattern.indices[: self._pattern.indptr[m]] >= m)
        self._dependent = np.zeros(m, bool)
        self._key = self._crew.new_key()
        self._opening: tuple[int, str | None] | None = (len(self._diagonal), folder)
        weakref.finalize(self, self._crew.discard, self._key).atexit = False  # type: ignore[misc,unused-ignore]

    def dependent_for(self, clock: Clock) -> int:
        return self._crew.run(self._find_dependent, clock)

    def factor_for(self, d: Floats, give: Floats | None, clock: Clock) -> None:
        self._crew.run(partial(self._factor, d, give, NULL_PIVOT), clock)

    def solve_for(self, side: Floats, clock: Clock) -> Floats:
        return self._crew.run(partial(self._solve, side), clock) if self.rows else side

    # The rest runs on MUMPS's thread.

    def _find_dependent(self) -> int:
        self._dependent[:] = False
        count = self._factor(np.ones(self.columns), None, DEPENDENT_PIVOT)
        if count:
            # petsc4py does not list the null pivots, but only their unknowns vanish for a random target.
            target = np.random.default_rng(0).uniform(1, 2, len(self._diagonal))
            null = np.argsort(abs(self._crew.order(self._key, "solve", own=target)))[:count]
            self._dependent[null[null < self.rows]] = True
        return int(self._dependent.sum())

    def _factor(self, d: Floats, give: Floats | None, null: float) -> int:
        if not self.rows:
            return 0
        if self._opening:
            self._crew.order(
                self._key, "open", *self._opening, own=(self._pattern.indptr, self._pattern.indices)
            )
            self._opening = None
        nonzeros, flops, nulls = self._crew.order(
            self._key, "factor", THRESHOLD, null, own=self._scaled(d, give)
        )
        self.factor_nonzeros, self.flops, self.replaced_pivots = nonzeros, flops, nulls
        self.solve_cost = COST_PER_ENTRY * nonzeros + COST_PER_ROW * len(self._diagonal)
        self.factor_cost = COST_PER_FLOP * flops + SOLVES_PER_FACTOR * self.solve_cost
        return int(nulls)

    @np.errstate(all="ignore")
    def _scaled(self, d: Floats, give: Floats | None) -> Floats:
        """The matrix's entries. A dependent row is left out by a scale of zero, unless there is give."""
        m, pattern, border = self.rows, self._pattern, self._border
        values = weighted_upper(self._by_rows, self._by_columns, d[self._short], pattern)
        values[self._in_border], values[self._diagonal[m:]] = border.data, -1 / d[self._kept]
        if give is not None:
            values[self._diagonal[:m]] += give
        sizes = abs(values[self._diagonal])
        if len(self._kept):
            squares = border.power(2)
            inverse = np.where(sizes[:m] > 0, 1 / sizes[:m], 0)
            sizes[m:] += squares.T @ inverse
            sizes[:m] = np.where(sizes[:m] > 0, sizes[:m], squares @ (1 / sizes[m:]))
        self._scale = np.where(sizes > 0, 1 / np.sqrt(sizes), 0)
        left_out = np.flatnonzero(self._dependent if give is None else ())
        self._scale[left_out] = 0
        values *= np.repeat(self._scale, np.diff(pattern.indptr))
        values *= self._scale[pattern.indices]
        values[self._diagonal[left_out]] = 1
        return np.nan_to_num(values, copy=False, posinf=0, neginf=0)

    @np.errstate(all="ignore")
    def _solve(self, side: Floats) -> Floats:
        found: Floats = self._scale * self._crew.order(self._key, "solve", own=self._scale * side)
        return found


def _upper_pattern(short: sp.csr_array, border: sp.csr_array) -> sp.csr_array:
    """Each row begins with its diagonal."""
    (m, kept), marks = border.shape, short.astype(bool)
    product = sp.triu(marks @ marks.T + sp.eye_array(m, dtype=bool), format="csr")
    blocks = [[product, border.astype(bool)], [None, sp.eye_array(kept, dtype=bool)]]
    pattern: sp.csr_array = sp.block_array(blocks, format="csr") if kept else product
    if pattern.nnz > np.iinfo(np.int32).max:
        raise MemoryError("A·D·Aᵀ has more than 2³¹ entries; use --linear-solver basis")
    pattern.sort_indices()
    pattern.indptr, pattern.indices = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
    return pattern
