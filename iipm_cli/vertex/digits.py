"""0.3 / 0.1 is 2.9999999999999996 in binary, and 3 to the person who wrote it."""

import numpy as np

from iipm_cli.problem import Floats

SHORT_DIGITS = 10
LAST_DIGITS = 2e-15
"""A number this close, relatively, to one of SHORT_DIGITS digits differs from it by the data's rounding."""

POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])
"""All that are exact in floating point."""


def shortened(numbers: Floats) -> Floats:
    """Each number as a short decimal, where that changes only its last few bits. No zero is negative."""
    sizes = np.fmin(abs(numbers), POWERS_OF_TEN[SHORT_DIGITS])
    decimals = SHORT_DIGITS - np.ceil(np.log10(np.maximum(sizes, 10.0 ** (SHORT_DIGITS - 22))))
    shift = POWERS_OF_TEN[decimals.astype(np.intp)]
    short = np.rint(numbers * shift) / shift
    with np.errstate(invalid="ignore"):
        return np.where(abs(short - numbers) <= LAST_DIGITS * sizes, short, numbers) + 0.0
