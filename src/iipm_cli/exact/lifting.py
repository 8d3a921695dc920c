"""Solve a square integer system by p-adic lifting and rational reconstruction (Dixon's method).

The matrix is factored once, modulo a prime p. Each solve with those factors gives one more digit of x in base
p. When there are as many digits as in a numerator and the denominator together, Euclid's algorithm recovers
the fractions. So the work follows the length of the answer, and the matrix's condition does not matter.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import gcd, is_prime, mpz

from iipm_cli.exact._modular import PRIME_BITS, ModularLU
from iipm_cli.exact.decimals import Integers, integers
from iipm_cli.exact.effort import Effort, product_words

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from iipm_cli.problem import Ints

SPARE_BITS = 32
"""A fraction is checked as the answer if it is this much shorter than the digits that it fits."""

GROWTH = 1.4
"""When the digits are too few, their number is multiplied by this."""

SMALL = 6
"""A matrix up to this size is inverted outright, which is quicker than setting out to lift."""

LONG_SIDE = 0.1
"""A matrix is also inverted if it has no more places than this share of the right-hand side's bits."""

CHUNK = 200_000
"""Digits are converted this many at a time, with a look at the clock in between."""


@cache
def prime(rank: int) -> int:
    """The primes that the kernel can work with, from the largest down."""
    candidate = prime(rank - 1) - 2 if rank else 2**PRIME_BITS - 1
    while not is_prime(candidate):
        candidate -= 2
    return candidate


class IntegerSystem:
    """A square matrix, by its entries. It can be solved with only if `factors.rank` is its size."""

    def __init__(
        self, size: int, rows: Ints, columns: Ints, entries: Integers, p: int, effort: Effort
    ) -> None:
        self.size, self.p, self.effort = size, mpz(p), effort
        self.matrix = rows, columns, entries
        bits = _bits(entries)
        self.norm_bits = bits + size.bit_length()
        digits = _digits(entries, self.p, bits // (PRIME_BITS - 1) + 1)
        self.factors = ModularLU(size, rows, columns, digits[0] % p, p, effort.words_left(), effort.clock)
        effort.spend(500 + 3 * digits.size, self.factors.operations)
        places, which = digits.nonzero()
        self.terms = rows[which], columns[which], places.astype(np.int32), digits[places, which]
        self.weights = np.arange(1, size + 1) ** 2 % 4093 + 1
        self.denominator = mpz(1)
        """That of the solutions so far. It divides the determinant, so the next is likely to need it too."""

    def solve(self, b: Integers, transposed: bool) -> tuple[Integers, Any]:
        """The numerators of the solution, and their common denominator."""
        b_bits = _bits(b)
        if self.size <= SMALL or self.size**2 <= b_bits * LONG_SIDE:
            adjugate, determinant = self._inverse
            self.effort.spend(50 + 2 * self.size**2, self.size**2 * b_bits * determinant.bit_length() / 4096)
            tops = b @ adjugate if transposed else adjugate @ b
            shared = gcd(determinant, *tops)
            return tops // shared, determinant // shared
        return self._lifted(b, b_bits, transposed)

    @cached_property
    def _inverse(self) -> tuple[Integers, Any]:
        """Numerators and a positive denominator, by Bareiss's fraction-free elimination."""
        size, (rows, columns, entries) = self.size, self.matrix
        work = np.eye(size, 2 * size, size, dtype=np.int64).astype(object)
        work[rows, columns] = entries
        divisor = mpz(1)
        for k in range(size):
            self.effort.spend(100 + 6 * size**2, 6 * size**2 * product_words(divisor.bit_length()))
            other = k + np.flatnonzero(work[k:, 0])[0]
            work[[k, other]] = work[[other, k]]
            pivot, row = work[k, 0], work[k, 1:]
            work = (work[:, 1:] * pivot - work[:, :1] * row) // divisor
            work[k], divisor = row, pivot
        return (work, divisor) if divisor > 0 else (-work, -divisor)

    def _lifted(self, b: Integers, b_bits: int, transposed: bool) -> tuple[Integers, Any]:
        rows, columns, places, values = self.terms
        terms = (columns, rows, places, values) if transposed else self.terms
        steps = (b_bits + self.denominator.bit_length() + self.norm_bits + 2 * SPARE_BITS) // PRIME_BITS + 2
        digits = _digits(b, self.p, b_bits // (PRIME_BITS - 1) + 1)
        carries, done = np.zeros(2 * self.size, dtype=np.int64), 0
        while True:
            steps = max(steps, len(digits))
            self.effort.spend(500, (steps - done) * (self.factors.entries + len(values) + 30 * self.size))
            digits = np.concatenate((digits, np.zeros((steps - len(digits), self.size), dtype=np.int64)))
            self.factors.lift(transposed, terms, digits, done, carries, self.effort.clock)
            if (numerators := self._reconstructed(digits, b_bits)) is not None:
                return numerators, self.denominator
            done, steps = steps, int(steps * GROWTH) + 2

    def _reconstructed(self, digits: NDArray[np.int64], b_bits: int) -> Integers | None:
        """The numerators over a new `denominator`, or None if the digits are too few."""
        # A mixture of the unknowns has their common denominator, but for a small factor now and then.
        high, low = np.divmod(digits, 2**25)
        mixed = ((high @ self.weights).astype(object) << 25) + (low @ self.weights).astype(object)
        modulus = self.p ** len(digits)
        mixture = _number(mixed[:, None], self.p)[0] * self.denominator
        if (fraction := _fraction(mixture % modulus, modulus, self.effort)) is None:
            return None
        denominator = self.denominator * fraction[1]

        # Numerators need fewer digits than fractions do. All are used if the mixture misleads as to how few.
        bits = max(fraction[0].bit_length() + self.norm_bits, denominator.bit_length() + b_bits)
        enough = (bits + 2 * SPARE_BITS) // (PRIME_BITS - 1) + 1
        for count in sorted({min(enough, len(digits)), len(digits)}):
            if (found := self._numerators(digits[:count], denominator, b_bits)) is not None:
                numerators, self.denominator = found
                return numerators
        return None

    def _numerators(self, digits: NDArray[np.int64], bottom: Any, b_bits: int) -> tuple[Integers, Any] | None:
        """Numerators n and a multiple d of `bottom` with Bn = db.

        That holds modulo the power of p, so it is exact once both sides are under half of that power.
        """
        modulus = self.p ** len(digits)
        half, room = modulus // 2, modulus.bit_length() - 3
        parts, width = [], CHUNK // len(digits) + 1
        for start in range(0, self.size, width):
            chunk = digits[:, start : start + width]
            self.effort.spend(2 * chunk.size, 6 * chunk.shape[1] * product_words(room))
            parts.append((_number(chunk, self.p) * bottom + half) % modulus - half)
        tops = np.concatenate(parts)
        while bottom.bit_length() + b_bits <= room:
            longest = max(tops.tolist(), key=abs)
            if longest.bit_length() + self.norm_bits <= room:
                return tops, bottom
            fraction = _fraction(longest % modulus, modulus, self.effort)
            if fraction is None or fraction[1] == 1:
                break
            tops, bottom = (tops * fraction[1] + half) % modulus - half, bottom * fraction[1]
        return None


def _fraction(residue: Any, modulus: Any, effort: Effort) -> tuple[Any, Any] | None:
    """The size of the numerator, and the denominator, of a short fraction that is congruent to the residue.

    Such a fraction shows in Euclid's algorithm as a remainder with a very large quotient.
    """
    a, b, s, t = modulus, residue, mpz(0), mpz(1)
    large, words = mpz(2) ** SPARE_BITS, modulus.bit_length() // 32
    batch = min(words * 8 + 8, 1000)
    while True:
        effort.spend(4 * batch, words * batch)
        for _ in range(batch):
            if not b:
                return (b, t) if a > large else None
            quotient, rest = divmod(a, b)
            if quotient > large:
                return b, t
            a, b, s, t = b, rest, t, s + quotient * t


def _bits(numbers: Integers) -> int:
    return int(max(numbers.max(), -numbers.min()).bit_length())


def _digits(numbers: Integers, p: Any, count: int) -> NDArray[np.int64]:
    """Row k has each number's digit of pᵏ, with that number's sign."""
    if count == 1:
        return numbers.astype(np.int64)[None, :]
    nonzero = np.flatnonzero(numbers)
    parts = abs(numbers[nonzero])[None, :]
    for level in reversed(range((count - 1).bit_length())):
        power = p ** (1 << level)
        high = parts // power
        parts = np.stack((parts - high * power, high), axis=1).reshape(2 * len(parts), -1)
        parts = parts[: -(-count >> level)]
    digits = np.zeros((count, len(numbers)), dtype=np.int64)
    digits[:, nonzero] = parts.astype(np.int64) * np.where(numbers[nonzero] < 0, -1, 1)
    return digits


def _number(digits: NDArray[Any], p: Any) -> Integers:
    """For each column, the sum of digits[k]·pᵏ."""
    parts, power = digits.astype(object), integers([p])
    while len(parts) > 1:
        paired = parts[0::2]
        paired[: len(parts) // 2] += parts[1::2] * power
        parts, power = paired, power * power
    number: Integers = parts[0]
    return number
