"""Vectors of fractions that are not kept in lowest terms.

The gcd of a long numerator and its denominator costs as much as a hundred additions, and nearly always comes
to 1. The gcd of two denominators is quick, because those of one basis share nearly all their factors. So sums
are taken over the least common denominator, and fractions are reduced once, for the final answer.
"""

from __future__ import annotations

import math
import numbers
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import gcd, mpz

from iipm_cli.exact._blocks import subtract
from iipm_cli.exact.decimals import decimal_parts, integers, powers_of_ten

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from decimal import Decimal

    from numpy.typing import NDArray

    from iipm_cli.exact.effort import Effort
    from iipm_cli.problem import Floats

Ratio: TypeAlias = tuple[Any, Any]
"""A numerator and a positive denominator."""

ZERO, ONE = mpz(0), mpz(1)

LONG_DENOMINATOR = 300
"""From this many bits, one gcd for all the fractions over a denominator is quicker than one for each."""

QUOTIENT_BITS = 64
"""Enough of a quotient to round it to a double."""


class Vector:
    """The numbers tops[i]/bottoms[i], with positive bottoms."""

    __slots__ = ("bottoms", "tops")

    def __init__(self, tops: list[Any], bottoms: list[Any]) -> None:
        self.tops, self.bottoms = tops, bottoms

    @classmethod
    def zeros(cls, size: int) -> Vector:
        return cls([ZERO] * size, [ONE] * size)

    @classmethod
    def of(cls, doubles: Floats, written: Mapping[int, Decimal] | None = None) -> Vector:
        """The shortest decimals of the doubles, with 0 for an infinite one."""
        significands, exponents = decimal_parts(np.where(np.isfinite(doubles), doubles, 0), written)
        tops = significands * powers_of_ten(np.maximum(exponents, 0))
        return cls(tops.tolist(), powers_of_ten(np.maximum(-exponents, 0)).tolist())

    def __len__(self) -> int:
        return len(self.tops)

    def __getitem__(self, index: int) -> Ratio:
        return self.tops[index], self.bottoms[index]

    def __setitem__(self, index: int, value: Ratio) -> None:
        self.tops[index], self.bottoms[index] = value

    def __neg__(self) -> Vector:
        return Vector([-top for top in self.tops], self.bottoms.copy())

    def __sub__(self, other: Vector) -> Vector:
        """For an `other` with short denominators."""
        mine, theirs = integers(self.bottoms), integers(other.bottoms)
        tops = integers(self.tops) * theirs - integers(other.tops) * mine
        return Vector(tops.tolist(), (mine * theirs).tolist())

    def part(self, start: int = 0, stop: int | None = None) -> Vector:
        """A copy of a slice."""
        return Vector(self.tops[start:stop], self.bottoms[start:stop])

    def add(self, index: int, top: Any, bottom: Any) -> None:
        subtract(self.tops, self.bottoms, index, -1, top, bottom)

    def nbytes(self) -> int:
        """The memory that the digits would take if no two entries shared a denominator."""
        pairs = zip(self.tops, self.bottoms, strict=True)
        return sum(top.bit_length() + bottom.bit_length() for top, bottom in pairs if top) // 8

    def dot(self, other: Vector, effort: Effort) -> Ratio:
        total = Vector.zeros(1)
        for a, b, c, d in zip(self.tops, self.bottoms, other.tops, other.bottoms, strict=True):
            if a and c:
                effort.poll()
                total.add(0, a * c, b * d)
        return total[0]

    def signs(self) -> NDArray[np.int8]:
        return np.array([(1 if top > 0 else -1) if top else 0 for top in self.tops], dtype=np.int8)

    def exponents(self, indices: Iterable[int]) -> NDArray[np.int64]:
        """log₂ of the size of these entries, to within 1. It means nothing for a zero."""
        tops, bottoms = self.tops, self.bottoms
        return np.array([tops[i].bit_length() - bottoms[i].bit_length() for i in indices], dtype=np.int64)

    def floats(self, exponent: int = 0) -> Floats:
        """The nearest double to each entry times 2^exponent."""
        pairs, up, down = zip(self.tops, self.bottoms, strict=True), max(exponent, 0), max(-exponent, 0)
        return np.array([nearest(a << up, b << down) if a else 0.0 for a, b in pairs])

    def normalized(self, effort: Effort) -> Vector:
        """This nonzero vector, scaled so that its largest entry has size 1."""
        effort.reserve(2 * self.nbytes())
        top, bottom = ZERO, ONE
        nonzero = np.flatnonzero(self.signs())
        exponents = self.exponents(nonzero.tolist())
        for index in nonzero[exponents >= exponents.max() - 1].tolist():
            effort.poll()
            if abs(self.tops[index]) * bottom > top * self.bottoms[index]:
                top, bottom = abs(self.tops[index]), self.bottoms[index]
        scaled = Vector.zeros(len(self))
        for index in nonzero.tolist():
            effort.poll()
            shared = gcd(bottom, self.bottoms[index])
            scaled[index] = self.tops[index] * (bottom // shared), top * (self.bottoms[index] // shared)
        return scaled

    def fractions(self, effort: Effort) -> tuple[Fraction, ...]:
        """In lowest terms."""
        effort.reserve(self.nbytes())
        groups = defaultdict(list)
        for index, top in enumerate(self.tops):
            if top:
                groups[self.bottoms[index]].append(index)
        fractions = [Fraction(0)] * len(self)
        for bottom, members in groups.items():
            if bottom.bit_length() < LONG_DENOMINATOR:
                for index in members:
                    effort.poll()
                    fractions[index] = Fraction(int(self.tops[index]), int(bottom))
                continue
            # Any factor that a numerator shares with the denominator, the product of them all shares too.
            product = ONE
            for index in members:
                effort.poll()
                product = product * self.tops[index] % bottom
            suspect = gcd(product, bottom)
            for index in members:
                effort.poll()
                shared = suspect if len(members) == 1 else gcd(self.tops[index], suspect)
                lowest: Any = _LowestTerms(int(self.tops[index] // shared), int(bottom // shared))
                fractions[index] = Fraction(lowest)
        return tuple(fractions)


class _LowestTerms(NamedTuple):
    """`Fraction` takes the terms of a rational number as they are, and does not seek their gcd again."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def nearest(top: Any, bottom: Any) -> float:
    """The double nearest to top/bottom, or ±inf past their range."""
    if bottom.bit_length() > LONG_DENOMINATOR:
        # Only the quotient's first digits matter, and whether anything is left over.
        shift = max(QUOTIENT_BITS + bottom.bit_length() - top.bit_length(), 0)
        quotient, rest = divmod(top << shift, bottom)
        top, bottom = 2 * quotient + bool(rest), 2 << shift
    try:
        return int(top) / int(bottom)
    except OverflowError:
        return math.inf if top > 0 else -math.inf
