"""0.3 / 0.1 is 2.9999999999999996 in binary, and 3 to the person who wrote it."""
import numpy as np

from libc.math cimport fabs, fma, ldexp, rint
from libc.stdint cimport uint64_t

from iipm_cli.data._arrays cimport doubles

# A number within this fraction of one with ten digits differs from it only by the rounding of the data.
cdef double LAST_BITS = 2e-15

cdef union Bits:
    double number
    uint64_t bits

# Numbers from 2⁻²⁵⁶ to 2²⁵⁶ get a tail. For each binary exponent, the largest power of ten that leaves every
# such number at most 15 digits before the point, as a sum of two doubles.
cdef enum:
    EXPONENTS = 256
cdef double[2 * EXPONENTS] TEN_HIGH, TEN_LOW


cdef void fill_powers() noexcept nogil:
    cdef int k
    cdef double high, low, product, quotient, top = ldexp(1, 1 - EXPONENTS)
    for k in range(2 * EXPONENTS):
        high, low = 1, 0
        while top * high <= 1e14:
            product = 10 * high
            high, low = product, fma(10, high, -product) + 10 * low
        while top * high > 1e15:
            quotient = high / 10
            high, low = quotient, (fma(-10, quotient, high) + low) / 10
        TEN_HIGH[k] = high + low
        TEN_LOW[k] = low - (TEN_HIGH[k] - high)
        top *= 2


fill_powers()


cdef inline double nearest_whole(double number) noexcept nogil:
    """For a size below 2⁵¹. Unlike rint, this is never a call."""
    return (number + 6755399441055744.0) - 6755399441055744.0


cdef double decimal_tail(double number) noexcept nogil:
    """The shortest decimal that rounds to the number, less the number."""
    cdef Bits parts
    parts.number = number
    cdef int k = <int>((parts.bits >> 52) & 0x7FF) - 1023 + EXPONENTS, _
    if not 0 <= k < 2 * EXPONENTS or fabs(number) < 1e15 and number == nearest_whole(number):
        return 0
    cdef double power = TEN_HIGH[k], product = number * power
    cdef double distance = (nearest_whole(product) - product) - fma(number, power, -product) - number * TEN_LOW[k]
    # Seventeen digits always do, and the first try may have only fourteen.
    for _ in range(4):
        distance -= nearest_whole(distance)
        if number + distance / power == number:
            return distance / power
        distance, power = 10 * distance, 10 * power
    return 0


def decimal_tails(numbers):
    """What each number lacks of the decimal that its author wrote."""
    cdef Py_ssize_t k, size = len(numbers)
    tails = np.empty(size)
    cdef const double* given = doubles(numbers, size)
    cdef double* out = doubles(tails, size)
    for k in range(size):
        out[k] = decimal_tail(given[k])
    return tails


def shortened(numbers):
    """Each number as a short decimal, where that changes only its last few bits. No zero is negative."""
    if type(numbers) is float:
        return shorten(numbers) if numbers else 0.0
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
