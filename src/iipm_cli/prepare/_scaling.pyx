"""The loops behind `scaling.py`."""
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t

from iipm_cli.data._arrays cimport Csc, csc, doubles, own_doubles

cdef union Bits:
    double number
    uint64_t bits


cdef inline double power_of_two(double value) noexcept nogil:
    """The nearest power of two, so that scaling rounds nothing, kept far from overflow."""
    cdef Bits rounded
    rounded.number = min(max(value, 1e-100), 1e100) * sqrt(2.0)
    rounded.bits &= 0x7FF0000000000000ULL
    return rounded.number


cdef inline double factor(double low, double high, bint geometric) noexcept nogil:
    if high == 0:
        return 1
    return 1 / (sqrt(low) * sqrt(high)) if geometric else power_of_two(1 / high)


def balance(matrix, row_scales, column_scales, bint geometric):
    """Rescale each row, then each column, and return the largest ratio of entries left in a column.

    A geometric pass brings the product of the largest and the smallest entry to 1. Otherwise the largest
    entry comes near 1, and the factors are powers of two.
    """
    cdef Csc A = csc(matrix)
    cdef double* row_scale = doubles(row_scales, A.rows)
    cdef double* column_scale = doubles(column_scales, A.columns)
    cdef list work = []
    cdef double* lows = own_doubles(work, A.rows)
    cdef double* highs = own_doubles(work, A.rows)
    cdef double size, low, high, spread = 1
    cdef int i, j, k
    with nogil:
        for i in range(A.rows):
            lows[i] = INFINITY
        for j in range(A.columns):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                i, size = A.indices[k], fabs(A.data[k]) * column_scale[j]
                lows[i], highs[i] = min(lows[i], size), max(highs[i], size)
        for i in range(A.rows):
            row_scale[i] = factor(lows[i], highs[i], geometric)
        for j in range(A.columns):
            low, high = INFINITY, 0
            for k in range(A.indptr[j], A.indptr[j + 1]):
                size = fabs(A.data[k]) * row_scale[A.indices[k]]
                low, high = min(low, size), max(high, size)
            column_scale[j] = factor(low, high, geometric)
            if high > spread * low:
                spread = high / low
    return spread
