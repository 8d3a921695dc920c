"""Dense vector loops. Sums keep eight lanes in a fixed order, so they vectorise and always round alike."""
from libc.math cimport fabs
from libc.string cimport memmove

from iipm_cli.data._arrays cimport doubles

cdef enum:
    LANES = 8

cdef union Bits:
    double number
    long long bits


cdef vectorised dot_lanes(double* result, const double* a, const double* b, int n) noexcept nogil:
    cdef double lane[LANES]
    cdef Py_ssize_t i = 0, k
    for k in range(LANES):
        lane[k] = 0
    while i + LANES <= n:
        for k in range(LANES):
            lane[k] += a[i + k] * b[i + k]
        i += LANES
    cdef double total = ((lane[0] + lane[4]) + (lane[1] + lane[5])) + ((lane[2] + lane[6]) + (lane[3] + lane[7]))
    for k in range(i, n):
        total += a[k] * b[k]
    result[0] = total


cdef vectorised total_lanes(double* result, const double* a, int n) noexcept nogil:
    cdef double lane[LANES]
    cdef Py_ssize_t i = 0, k
    for k in range(LANES):
        lane[k] = 0
    while i + LANES <= n:
        for k in range(LANES):
            lane[k] += a[i + k]
        i += LANES
    for k in range(i, n):
        lane[0] += a[k]
    result[0] = ((lane[0] + lane[4]) + (lane[1] + lane[5])) + ((lane[2] + lane[6]) + (lane[3] + lane[7]))


cdef vectorised largest_bits(double* result, const double* a, int n) noexcept nogil:
    # Sizes order as their bit patterns do, and a maximum of integers vectorises.
    cdef Bits entry, top
    cdef Py_ssize_t i
    cdef long long best = 0
    for i in range(n):
        entry.number = fabs(a[i])
        best = entry.bits if entry.bits > best else best
    top.bits = best
    result[0] = top.number


cdef vectorised add_lanes(double* total, double weight, const double* a, int n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        total[i] += weight * a[i]


cdef inline void add_rows(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, Py_ssize_t n,
) noexcept nogil:
    """For a constant count of up to four. The loop over it must vanish, or GCC vectorises that one."""
    cdef double w0 = weights[0], w1 = weights[1 % count], w2 = weights[2 % count], w3 = weights[3 % count], value
    cdef Py_ssize_t i
    for i in range(n):
        value = start[i] + w0 * rows[i]
        if count > 1:
            value += w1 * rows[stride + i]
        if count > 2:
            value += w2 * rows[2 * stride + i]
        if count > 3:
            value += w3 * rows[3 * stride + i]
        total[i] = value


cdef vectorised combine_lanes(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil:
    while count > 4:
        add_rows(total, start, rows, stride, weights, 4, n)
        start, rows, weights, count = total, rows + 4 * stride, weights + 4, count - 4
    if count == 4:
        add_rows(total, start, rows, stride, weights, 4, n)
    elif count == 3:
        add_rows(total, start, rows, stride, weights, 3, n)
    elif count == 2:
        add_rows(total, start, rows, stride, weights, 2, n)
    elif count == 1:
        add_rows(total, start, rows, stride, weights, 1, n)
    else:
        memmove(total, start, n * sizeof(double))


cdef double sum_of(const double* a, int n) noexcept nogil:
    cdef double result
    total_lanes(&result, a, n)
    return result


cdef double dot(const double* a, const double* b, int n) noexcept nogil:
    cdef double result
    dot_lanes(&result, a, b, n)
    return result


cdef double largest(const double* a, int n) noexcept nogil:
    """‖a‖∞, or NaN if an entry is."""
    cdef double result
    largest_bits(&result, a, n)
    return result


cdef void add_multiple(double* total, double weight, const double* a, int n) noexcept nogil:
    add_lanes(total, weight, a, n)


cdef void combine(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil:
    """total = start + Σₖ weights[k]·rows[k]; total may be start."""
    cdef int i = 0
    while i < n:
        combine_lanes(total + i, start + i, rows + i, stride, weights, count, min(<int>BLOCK, n - i))
        i += BLOCK


def size_of(vector):
    """‖vector‖∞, and 0 for an empty one."""
    return largest(doubles(vector, 0), len(vector))
