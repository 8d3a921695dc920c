# Sums in about twice the working precision. The proof has its own, so that it shares no code with a solve.
from libc.math cimport fma


cdef inline double rounding_of_sum(double a, double b, double total) noexcept nogil:
    cdef double taken = total - a
    return (a - (total - taken)) + (b - taken)


cdef inline void subtract(
    double* total, double* error, double entry, double entry_tail, double high, double low
) noexcept nogil:
    """total + error loses (entry + entry_tail)·(high + low)."""
    cdef double product = entry * high, remainder = fma(entry, high, -product), new = fma(-1, product, total[0])
    error[0] += rounding_of_sum(total[0], -product, new) - remainder - (entry * low + entry_tail * high)
    total[0] = new
