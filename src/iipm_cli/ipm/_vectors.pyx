"""Dense vector loops. Sums keep eight lanes in a fixed order, so they vectorise and always round alike."""
from libc.math cimport fabs

from iipm_cli._arrays cimport doubles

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


cdef vectorised combine_lanes(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil:
    cdef double lane[2 * LANES]
    cdef Py_ssize_t i = 0, j, k
    while i + 2 * LANES <= n:
        for j in range(2 * LANES):
            lane[j] = start[i + j]
        for k in range(count):
            for j in range(2 * LANES):
                lane[j] += weights[k] * rows[k * stride + i + j]
        for j in range(2 * LANES):
            total[i + j] = lane[j]
        i += 2 * LANES
    for j in range(i, n):
        lane[0] = start[j]
        for k in range(count):
            lane[0] += weights[k] * rows[k * stride + j]
        total[j] = lane[0]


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
    combine_lanes(total, start, rows, stride, weights, count, n)


def size_of(vector):
    """‖vector‖∞, and 0 for an empty one."""
    return largest(doubles(vector, 0), len(vector))
