"""Fractions as text. GMP converts them, since Python's own conversion is quadratic and capped in length."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq, mpz

if TYPE_CHECKING:
    from collections.abc import Iterable
    from fractions import Fraction

_RATIO = re.compile(r"([-+]?)([0-9]+)(?:/([0-9]+))?")
# The exponent is short, so that a few characters cannot ask for a gigabyte.
_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,4}))?")

LONG = 10_000
"""From this many bits, the memory to convert a fraction is tried first."""
SPARE_BYTES = 1 << 18


def fraction_texts(fractions: Iterable[Fraction]) -> list[str]:
    """What `str` would give for each."""
    endings = {1: ""}
    texts = []
    for fraction in fractions:
        if (bits := fraction.numerator.bit_length() + fraction.denominator.bit_length()) > LONG:
            bytes(SPARE_BYTES + 2 * bits)  # Python raises MemoryError here, where GMP would end the process.
        if (ending := endings.get(fraction.denominator)) is None:
            ending = endings[fraction.denominator] = f"/{mpz(fraction.denominator).digits()}"
        texts.append(mpz(fraction.numerator).digits() + ending)
    return texts


def read_fraction(text: str) -> Any:
    """gmpy2's fraction for P, P/Q or a decimal, or None if the text is none of these."""
    if match := _RATIO.fullmatch(text):
        top, bottom = mpz(match[2], 10), mpz(match[3] or "1", 10)
    elif match := _DECIMAL.fullmatch(text):
        part = match[3] or ""
        exponent = int(match[4] or 0) - len(part)
        top, bottom = mpz(match[2] + part, 10) * mpz(10) ** max(exponent, 0), mpz(10) ** max(-exponent, 0)
    else:
        return None
    return mpq(-top if match[1] == "-" else top, bottom) if bottom else None
