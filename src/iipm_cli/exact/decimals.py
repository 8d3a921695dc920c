"""What a double means: the shortest decimal that reads back as it, so that 0.1 is 1/10."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

if TYPE_CHECKING:
    from iipm_cli.problem import Floats

Integers: TypeAlias = NDArray[Any]
"""An array of objects, each an integer of any length."""


def decimal_parts(doubles: Floats) -> tuple[Integers, NDArray[np.int64]]:
    """Significands and exponents of ten for finite doubles."""
    distinct, places = np.unique(doubles, return_inverse=True)
    significands, exponents = [], []
    for number in distinct.tolist():
        digits, _, power = repr(number).partition("e")
        whole, _, part = digits.partition(".")
        part = part.rstrip("0")
        significands.append(mpz(int(whole + part)))
        exponents.append(int(power or 0) - len(part))
    return integers(significands)[places], np.array(exponents, dtype=np.int64)[places]


def powers_of_ten(exponents: NDArray[np.int64]) -> Integers:
    """For exponents of 0 or more."""
    return integers([mpz(10) ** power for power in range(int(exponents.max(initial=0)) + 1)])[exponents]


def integers(values: list[Any]) -> Integers:
    return np.fromiter(values, dtype=object, count=len(values))
