"""Random numbers that are the same on every machine.

NumPy promises that only of a generator's raw bits, and a C library's logarithm is not correctly rounded.
So the numbers are made here from those bits, by operations that IEEE 754 fixes to the last place.
"""

import numpy as np

from iipm_cli.problem import Floats

LOG_OF_2 = 0.6931471805599453
# With |z| ≤ 1/3, the series for artanh z has reached the last place after this many terms.
LOG_TERMS = 18


class Draws:
    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, count: int) -> Floats:
        """Strictly between 0 and 1."""
        whole: Floats = (self._bits.random_raw(count) >> np.uint64(12)).astype(float)
        return (whole + 0.5) / 2**52

    def normal(self, count: int) -> Floats:
        """With mean 0 and variance 1, by Marsaglia's polar method."""
        found = np.empty(0)
        while (missing := count - len(found)) > 0:
            x, y = 2 * self.uniform(2 * missing).reshape(2, -1) - 1
            square = x * x + y * y
            x, square = x[square < 1], square[square < 1]
            found = np.append(found, x * np.sqrt(-2 * logarithm(square) / square))
        return found


def logarithm(values: Floats) -> Floats:
    fractions, exponents = np.frexp(values)
    z = (fractions - 1) / (fractions + 1)
    series = np.zeros(len(z))
    for term in reversed(range(LOG_TERMS)):
        series = series * (z * z) + 1 / (2 * term + 1)
    logarithms: Floats = 2 * z * series + exponents * LOG_OF_2
    return logarithms
