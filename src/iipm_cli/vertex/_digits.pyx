"""0.3 / 0.1 is 2.9999999999999996 in binary, and 3 to the person who wrote it."""
import numpy as np

from libc.math cimport fabs, rint

from iipm_cli._arrays cimport doubles

# A number within this fraction of one with ten digits differs from it only by the rounding of the data.
cdef double LAST_BITS = 2e-15


def shortened(numbers):
    """Each number as a short decimal, where that changes only its last few bits. No zero is negative."""
    copy = np.array(numbers, np.float64, order="C")
    cdef Py_ssize_t k, size = copy.size
    cdef double* out = doubles(copy, size)
    for k in range(size):
        out[k] = shorten(out[k]) if out[k] != 0 else 0
    return copy


cdef double shorten(double number) noexcept nogil:
    cdef double decimal, shift = 1, size = fabs(number)
    # Powers of ten are exact up to 1e22, so the quotient is the number that reading those digits gives.
    while size * shift < 1e9 and shift < 1e22:
        shift *= 10
    decimal = rint(number * shift) / shift
    return decimal if size < 1e10 and fabs(decimal - number) <= LAST_BITS * size else number
