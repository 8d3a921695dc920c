"""What a double means: the shortest decimal that reads back as it, so that 0.1 is 1/10."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

if TYPE_CHECKING:
    from collections.abc import Mapping
    from decimal import Decimal

    from iipm_cli.problem import Floats

Integers: TypeAlias = NDArray[Any]
"""An array of objects, each an integer of any length."""

_EXACT_POWERS = np.array([float(10**power) for power in range(23)])


def decimal_parts(
    doubles: Floats, written: Mapping[int, Decimal] | None = None
) -> tuple[Integers, NDArray[np.int64]]:
    """Significands and exponents of ten for finite doubles, or for the longer decimals `written` for some."""
    if written:
        tops, powers = decimal_parts(doubles)
        for index, number in written.items():
            sign, figures, last = number.as_tuple()
            tops[index], powers[index] = mpz("-" * sign + "".join(map(str, figures)), 10), last
        return tops, powers
    distinct, places = np.unique(doubles, return_inverse=True)
    # No two decimals of 15 digits read as the same double, so one that reads back is the one sought.
    shifts = (14 - np.floor(np.log10(np.maximum(abs(distinct), 1e-30)))).clip(0, 22).astype(np.int64)
    scaled = np.rint(distinct * _EXACT_POWERS[shifts])
    short = (abs(scaled) < 1e15) & (scaled / _EXACT_POWERS[shifts] == distinct)
    significands, exponents = np.where(short, scaled, 0).astype(np.int64), -shifts
    if len(long := distinct[~short]):
        # Python prints the digits. The power of ten is then the quotient of the number and those.
        printed = re.sub(r"e[-+]\d+", "", repr(long.tolist())[1:-1].replace(".", ""))
        significands[~short] = np.fromstring(printed, np.int64, sep=",")
        exponents[~short] = np.rint(np.log10(abs(long)) - np.log10(abs(significands[~short])))
    for zeros in (16, 8, 4, 2, 1):
        ending = significands % 10**zeros == 0
        significands[ending] //= 10**zeros
        exponents[ending] += zeros
    exponents[significands == 0] = 0
    return integers(list(map(mpz, significands.tolist())))[places], exponents[places]


def powers_of_ten(exponents: NDArray[np.int64]) -> Integers:
    """For exponents of 0 or more."""
    used = np.bincount(exponents).tolist()
    return integers([count and mpz(10) ** power for power, count in enumerate(used)])[exponents]


def integers(values: list[Any]) -> Integers:
    return np.fromiter(values, dtype=object, count=len(values))
