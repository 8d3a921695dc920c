"""Rows gathered from a modelling tool that keeps its constraints as objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from scipy.sparse import csr_array

if TYPE_CHECKING:
    from collections.abc import Iterable

    import numpy as np


class Rows:
    """A constraint matrix and its bounds, gathered a row at a time. A bound of None is no bound."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._values: list[float] = []

    def add(
        self, columns: Iterable[int], values: Iterable[float], lower: float | None, upper: float | None
    ) -> None:
        self._columns.extend(columns)
        self._values.extend(values)
        self._starts.append(len(self._columns))
        self.lower.append(lower_bound(lower))
        self.upper.append(upper_bound(upper))

    def matrix(self, columns: int) -> csr_array[np.float64]:
        entries: Any = (self._values, self._columns, self._starts)
        return csr_array(entries, shape=(len(self.lower), columns), dtype=float)


def lower_bound(bound: float | None) -> float:
    return float("-inf") if bound is None else bound


def upper_bound(bound: float | None) -> float:
    return float("inf") if bound is None else bound
