"""Fractions as text. GMP converts them, since Python's own conversion is quadratic and capped in length."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gmpy2 import mpz

if TYPE_CHECKING:
    from collections.abc import Iterable
    from fractions import Fraction


def fraction_texts(fractions: Iterable[Fraction]) -> list[str]:
    """What `str` would give for each."""
    endings = {1: ""}
    texts = []
    for fraction in fractions:
        if (ending := endings.get(fraction.denominator)) is None:
            ending = endings[fraction.denominator] = f"/{mpz(fraction.denominator).digits()}"
        texts.append(mpz(fraction.numerator).digits() + ending)
    return texts
