"""Build a model from whole arrays of columns, rows and entries."""

from math import inf, prod

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from iipm_cli import Model

Shape = tuple[int, ...]


class Blocks:
    """Columns and rows are arrays of their indices. Every other argument is broadcast against those."""

    def __init__(self) -> None:
        self._columns: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []

    def columns(
        self, shape: Shape, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = inf
    ) -> np.ndarray:
        return _append(self._columns, shape, cost, lower, upper)

    def rows(self, shape: Shape, lower: ArrayLike = -inf, upper: ArrayLike = inf) -> np.ndarray:
        return _append(self._rows, shape, lower, upper)

    def equations(self, shape: Shape, value: ArrayLike = 0) -> np.ndarray:
        return self.rows(shape, value, value)

    def add(self, rows: np.ndarray, *terms: tuple[ArrayLike, np.ndarray]) -> None:
        """Each term is coefficients and their columns. Entries in the same place are summed."""
        for coefficients, columns in terms:
            self._entries.append([part.ravel() for part in np.broadcast_arrays(coefficients, rows, columns)])

    def model(self, name: str) -> Model:
        c, col_lower, col_upper = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        A = sparse.csc_array((values, (rows, columns)), shape=(len(row_lower), len(c)))
        return Model(c, A, row_lower, row_upper, col_lower, col_upper, name=name)


def _append(blocks: list[list[np.ndarray]], shape: Shape, *fields: ArrayLike) -> np.ndarray:
    start = sum(len(block[0]) for block in blocks)
    blocks.append([np.broadcast_to(field, shape).astype(float).ravel() for field in fields])
    return np.arange(start, start + prod(shape), dtype=np.int32).reshape(shape)
