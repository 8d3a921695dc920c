"""Vectors of rational numbers with no rounding.

Every double is an integer times a power of two, and sums and products of such numbers are so too. A vector
holds Python integers and one shared exponent, which is far quicker than fractions that reduce themselves.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from iipm_cli.problem import Matrix

MANTISSA_BITS = 53


class Exact:
    """The numbers integers[i]·2^exponent. A vector of one entry combines with a vector of any length."""

    def __init__(self, integers: NDArray[Any], exponent: int) -> None:
        self.integers = integers
        self.exponent = exponent

    @classmethod
    def of(cls, doubles: ArrayLike) -> Exact:
        """The exact values of finite doubles."""
        fractions, exponents = np.frexp(np.atleast_1d(np.asarray(doubles, dtype=np.float64)))
        if not np.isfinite(fractions).all():
            raise ValueError("only finite numbers are rational")
        least = int(exponents.min(initial=0))
        mantissas = np.ldexp(fractions, MANTISSA_BITS).astype(np.int64).astype(object)
        return cls(mantissas << (exponents - least).astype(object), least - MANTISSA_BITS)

    def __len__(self) -> int:
        return len(self.integers)

    def __getitem__(self, index: Any) -> Exact:
        return Exact(self.integers[index], self.exponent)

    def __neg__(self) -> Exact:
        return Exact(-self.integers, self.exponent)

    def __abs__(self) -> Exact:
        return Exact(abs(self.integers), self.exponent)

    def __add__(self, other: Exact) -> Exact:
        a, b, exponent = _aligned(self, other)
        return Exact(a + b, exponent)

    def __sub__(self, other: Exact) -> Exact:
        a, b, exponent = _aligned(self, other)
        return Exact(a - b, exponent)

    def __mul__(self, other: Exact) -> Exact:
        return Exact(self.integers * other.integers, self.exponent + other.exponent)

    def signs(self) -> NDArray[np.int8]:
        return (self.integers > 0).astype(np.int8) - (self.integers < 0).astype(np.int8)

    def only(self, kept: NDArray[np.bool_]) -> Exact:
        """The entries where `kept` holds, and zero elsewhere."""
        return Exact(np.where(kept, self.integers, 0), self.exponent)

    def then(self, other: Exact) -> Exact:
        """This vector with the other appended."""
        a, b, exponent = _aligned(self, other)
        return Exact(np.concatenate([a, b]), exponent)

    def maximum(self, other: Exact) -> Exact:
        a, b, exponent = _aligned(self, other)
        return Exact(np.maximum(a, b), exponent)

    def total(self) -> Exact:
        return Exact(np.array([sum(self.integers.tolist())], dtype=object), self.exponent)

    def fraction(self) -> Fraction:
        """The value of a vector of one entry."""
        (integer,) = self.integers
        return int(integer) * Fraction(2) ** self.exponent


ONE = Exact.of(1.0)


def _aligned(a: Exact, b: Exact) -> tuple[NDArray[Any], NDArray[Any], int]:
    if a.exponent > b.exponent:
        return a.integers << (a.exponent - b.exponent), b.integers, b.exponent
    return a.integers, b.integers << (b.exponent - a.exponent), a.exponent


def largest_ratio(above: Exact, below: Exact) -> tuple[Fraction, int | None]:
    """The largest above[i]/below[i] among positive entries of `above`, and its index; or 0 and None.

    `below` must be positive wherever `above` is.
    """
    tops, bottoms = np.broadcast_arrays(*_aligned(above, below)[:2])
    top, bottom, where = 0, 1, None
    for index in np.flatnonzero(tops > 0).tolist():
        if tops[index] * bottom > top * bottoms[index]:
            top, bottom, where = tops[index], bottoms[index], index
    return Fraction(top, bottom), where


def rounded(number: Fraction) -> float:
    """The nearest double, for showing; ±inf past their range."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


class ExactMatrix:
    """A sparse matrix whose products with exact vectors are exact."""

    def __init__(self, matrix: Matrix) -> None:
        self._shape = matrix.rows, matrix.columns
        self._row_of = matrix.indices
        self._column_of = np.repeat(np.arange(matrix.columns), np.diff(matrix.indptr))
        self._entries = Exact.of(matrix.data)

    def times(self, x: Exact) -> tuple[Exact, Exact]:
        """Ax and |A||x|."""
        return _sums(self._entries * x[self._column_of], self._row_of, self._shape[0])

    def transposed_times(self, y: Exact) -> tuple[Exact, Exact]:
        """Aᵀy and |A|ᵀ|y|."""
        return _sums(self._entries * y[self._row_of], self._column_of, self._shape[1])


def _sums(terms: Exact, groups: NDArray[Any], count: int) -> tuple[Exact, Exact]:
    signed, sizes = np.zeros(count, dtype=object), np.zeros(count, dtype=object)
    np.add.at(signed, groups, terms.integers)
    np.add.at(sizes, groups, abs(terms.integers))
    return Exact(signed, terms.exponent), Exact(sizes, terms.exponent)
