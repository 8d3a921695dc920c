"""Arrays of rational numbers, their products with a sparse matrix, and the doubles that measure them.

Whatever can cancel is computed exactly. Only then is it rounded, and never to zero.
"""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import lcm, mpq, mpz
from numpy.typing import NDArray

from iipm_cli.exact.decimals import Integers, decimal_parts, integers, powers_of_ten

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from decimal import Decimal

    from iipm_cli.problem import Floats, Ints, Matrix

Rational: TypeAlias = Any
"""One of gmpy2's fractions, or an integer."""
Written: TypeAlias = "Mapping[int, Decimal] | None"
"""By index, the numbers that have more digits than their doubles."""
Mask: TypeAlias = NDArray[np.bool_]

TINY = math.ulp(0.0)
"""What stands for a number that is too small for a double."""

CHUNK = 20_000
"""Products are made this many at a time, since each may be thousands of digits long."""


class Rationals(NamedTuple):
    """The numbers tops[i]/bottom. The tops are integers, which add without a gcd, wherever that is short."""

    tops: Integers
    bottom: Any

    @classmethod
    def of(cls, doubles: Floats, written: Written = None) -> Rationals:
        """The shortest decimals that read as these finite doubles."""
        if not np.isfinite(doubles).all():
            raise ValueError("only finite numbers are rational")
        tops, exponents = decimal_parts(doubles, written)
        least = int(exponents.min(initial=0))
        shifted = np.flatnonzero((exponents > least) & (doubles != 0))
        tops[shifted] *= powers_of_ten(exponents[shifted] - least)
        return cls(tops, mpz(10) ** -least)

    @classmethod
    def of_fractions(cls, numbers: Sequence[Rational]) -> Rationals:
        """Denominators with little in common are left as they are, over 1."""
        bottoms = {number.denominator for number in numbers}
        common, most_bits = mpz(1), 4 * int(max(bottoms, default=1)).bit_length() + 2000
        for bottom in bottoms:
            if (common := lcm(common, bottom)).bit_length() > most_bits:
                return cls(integers(list(numbers)), mpz(1))
        factors = {bottom: common // bottom for bottom in bottoms}
        return cls(integers([number.numerator * factors[number.denominator] for number in numbers]), common)

    def at(self, index: int) -> Rational:
        return self.tops[index] / mpq(self.bottom)

    def part(self, which: Mask | slice) -> Rationals:
        return Rationals(self.tops[which], self.bottom)

    def only(self, kept: Mask) -> Rationals:
        """With zero in the other places."""
        return Rationals(np.where(kept, self.tops, mpz(0)), self.bottom)

    def negated(self) -> Rationals:
        return Rationals(-self.tops, self.bottom)

    def minus(self, other: Rationals) -> Rationals:
        mine, theirs, bottom = self._aligned(other)
        return Rationals(mine - theirs, bottom)

    def replaced(self, where: Mask, other: Rationals) -> Rationals:
        if not where.any():
            return self
        mine, theirs, bottom = self._aligned(other)
        return Rationals(np.where(where, theirs, mine), bottom)

    def dot(self, other: Rationals) -> Rational:
        return (self.tops @ other.tops if len(self.tops) else 0) / mpq(self.bottom * other.bottom)

    def floats(self) -> Floats:
        """Within two units in the last place, and ±inf past the range of doubles. Only a zero gives zero."""
        nonzero = np.flatnonzero(self.tops)
        tops, doubles = self.tops[nonzero], np.zeros(len(self.tops))
        try:
            values = tops.astype(float) / float(self.bottom)
        except OverflowError:
            values = np.array([rounded(top, self.bottom) for top in tops.tolist()])
        vanished = np.flatnonzero(values == 0)
        values[vanished] = np.where(tops[vanished] > 0, TINY, -TINY)
        doubles[nonzero] = values
        return doubles

    def _aligned(self, other: Rationals) -> tuple[Integers, Integers, Any]:
        bottom = lcm(self.bottom, other.bottom)
        mine, theirs = (
            tops if own == bottom else tops * integers([bottom // own]) for tops, own in (self, other)
        )
        return mine, theirs, bottom


def rounded(number: Rational, divisor: Any = 1) -> float:
    """The double nearest to the number over a positive integer, or ±inf past their range."""
    try:
        return int(number.numerator) / int(number.denominator * divisor)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def size_of(number: Rational) -> float:
    """Its absolute value as a double, which is zero only if the number is."""
    return max(abs(rounded(number)), TINY) if number else 0.0


def finite(scales: Floats) -> Floats:
    """Overflow makes a scale too small, and so a test too strict."""
    return np.minimum(scales, sys.float_info.max)


def product(first: Floats, second: Floats) -> Floats:
    """Zero exactly where a factor is, whatever underflows or overflows."""
    sign = np.sign(first) * np.sign(second)
    return np.where(sign == 0, 0.0, sign * np.maximum(abs(first * second), TINY))


def ratio(errors: Floats, scales: Floats) -> Floats:
    """For positive scales. It is positive exactly where the error is."""
    return np.where(errors > 0, np.maximum(errors / finite(scales), TINY), 0.0)


def beyond(errors: Floats, allowances: Floats) -> Floats:
    """What is left of each error after its allowance."""
    return np.maximum(errors - finite(np.nan_to_num(allowances)), 0.0)


class ExactMatrix:
    """A sparse matrix of decimals."""

    def __init__(self, size: int, rows: Ints, columns: Ints, magnitudes: Floats, entries: Rationals) -> None:
        self.size, self.rows, self.columns = size, rows, columns
        self.magnitudes, self._entries = magnitudes, entries

    @classmethod
    def with_transpose(cls, A: Matrix, written: Written = None) -> tuple[ExactMatrix, ExactMatrix]:
        columns = np.arange(A.columns, dtype=np.int32).repeat(np.diff(A.indptr))
        entries = abs(A.data), Rationals.of(A.data, written)
        return cls(A.rows, A.indices, columns, *entries), cls(A.columns, columns, A.indices, *entries)

    def times(self, x: Rationals) -> Rationals:
        sums = np.full(self.size, mpz(0), dtype=object)
        needed = np.flatnonzero(x.tops.astype(bool)[self.columns])
        for start in range(0, len(needed), CHUNK):
            chunk = needed[start : start + CHUNK]
            np.add.at(sums, self.rows[chunk], self._entries.tops[chunk] * x.tops[self.columns[chunk]])
        return Rationals(sums, x.bottom * self._entries.bottom)

    def terms(self, x: Floats) -> Floats:
        """|A|x in doubles, for x ≥ 0."""
        return finite(np.bincount(self.rows, self.magnitudes * x[self.columns], self.size).astype(float))
