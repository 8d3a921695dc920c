"""Arrays of rational numbers, and their products with a sparse matrix."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from gmpy2 import lcm, mpq, mpz
from numpy.typing import NDArray

from iipm_cli.exact.decimals import decimal_parts, integers, powers_of_ten

if TYPE_CHECKING:
    from collections.abc import Mapping
    from decimal import Decimal

    from iipm_cli.problem import Floats, Ints, Matrix

Rational: TypeAlias = Any
"""One of gmpy2's fractions, or an integer."""
Rationals: TypeAlias = NDArray[Any]
Written: TypeAlias = "Mapping[int, Decimal] | None"
"""By index, the numbers that have more digits than their doubles."""
Mask: TypeAlias = NDArray[np.bool_]

ZERO = mpq(0)

CHUNK = 20_000
"""Products are made this many at a time, since each may be thousands of digits long."""


def decimals(doubles: Floats, written: Written = None) -> Rationals:
    """The shortest decimals that read as these finite doubles."""
    if not np.isfinite(doubles).all():
        raise ValueError("only finite numbers are rational")
    significands, exponents = decimal_parts(doubles, written)
    tops = significands * powers_of_ten(np.maximum(exponents, 0))
    return integers(list(map(mpq, tops, powers_of_ten(np.maximum(-exponents, 0)))))


def rounded(number: Rational) -> float:
    """The nearest double, or ±inf past their range."""
    try:
        return int(number.numerator) / int(number.denominator)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def sizes(numbers: Rationals) -> Floats:
    """Absolute values as finite doubles, for scales."""
    return finite(abs(np.array([rounded(number) if number else 0.0 for number in numbers.tolist()])))


def finite(scales: Floats) -> Floats:
    """Overflow makes a scale too small, and so a test too strict."""
    return np.minimum(scales, sys.float_info.max)


def signs(numbers: Rationals) -> NDArray[np.int8]:
    return (numbers > 0).astype(np.int8) - (numbers < 0).astype(np.int8)


def only(numbers: Rationals, kept: Mask) -> Rationals:
    return np.where(kept, numbers, ZERO)


def beyond(errors: Rationals, allowances: Floats) -> Rationals:
    """What is left of each error after its allowance."""
    left = errors.copy()
    for index in np.flatnonzero((errors > 0) & (allowances > 0)).tolist():
        left[index] = max(errors[index] - mpq(min(allowances[index], sys.float_info.max)), ZERO)
    return left


def total(numbers: Rationals) -> Rational:
    tops, bottom = _over_one_denominator(numbers[numbers != 0])
    return sum(tops.tolist(), mpz(0)) / mpq(bottom)


def largest_ratio(errors: Rationals, scales: Floats) -> tuple[Rational, int | None]:
    """The largest ratio of a positive error to its positive scale, and its index; or 0 and None."""
    if not len(wrong := np.flatnonzero(errors > 0)):
        return ZERO, None
    ratios = errors[wrong] / integers(list(map(mpq, finite(scales[wrong]).tolist())))
    place = ratios.argmax()
    return ratios[place], int(wrong[place])


def _over_one_denominator(numbers: Rationals) -> tuple[Rationals, Any]:
    """Integers add without a gcd. But denominators with little in common are left as they are, over 1."""
    bottoms = {number.denominator for number in numbers.tolist()}
    common, most_bits = mpz(1), 4 * int(max(bottoms, default=1)).bit_length() + 2000
    for bottom in bottoms:
        if (common := lcm(common, bottom)).bit_length() > most_bits:
            return numbers, mpz(1)
    factors = {bottom: common // bottom for bottom in bottoms}
    return integers([number.numerator * factors[number.denominator] for number in numbers.tolist()]), common


class ExactMatrix:
    """A sparse matrix of decimals, as integers over one power of ten."""

    def __init__(
        self, size: int, rows: Ints, columns: Ints, doubles: Floats, tops: Rationals, bottom: Any
    ) -> None:
        self.size, self.rows, self.columns = size, rows, columns
        self.magnitudes, self._tops, self._bottom = abs(doubles), tops, bottom

    @classmethod
    def with_transpose(cls, A: Matrix, written: Written = None) -> tuple[ExactMatrix, ExactMatrix]:
        columns = np.arange(A.columns, dtype=np.int32).repeat(np.diff(A.indptr))
        significands, exponents = decimal_parts(A.data, written)
        least = int(exponents.min(initial=0))
        entries = A.data, significands * powers_of_ten(exponents - least), mpz(10) ** -least
        return cls(A.rows, A.indices, columns, *entries), cls(A.columns, columns, A.indices, *entries)

    def times(self, x: Rationals) -> Rationals:
        tops, bottom = _over_one_denominator(x)
        sums = np.zeros(self.size, dtype=object)
        needed = np.flatnonzero((tops != 0)[self.columns])
        for start in range(0, len(needed), CHUNK):
            chunk = needed[start : start + CHUNK]
            np.add.at(sums, self.rows[chunk], self._tops[chunk] * tops[self.columns[chunk]])
        return sums / integers([mpq(bottom * self._bottom)])

    def terms(self, x: Floats) -> Floats:
        """|A|x in doubles, for x ≥ 0."""
        return finite(np.bincount(self.rows, self.magnitudes * x[self.columns], self.size).astype(float))
