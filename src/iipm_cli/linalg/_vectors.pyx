"""The passes' formulas for the host's own vectors, each built for the widest registers."""
from iipm_cli.data._arrays cimport doubles

cdef extern from * nogil:
    """
    #include "device/cpu.h"
    DISPATCHED(wide_dot, (double *out, const double *a, const double *b, int n), (out, a, b, n)) {
        *out = b ? dot_of(a, b, n) : 0;
    }
    DISPATCHED(wide_largest, (double *out, const double *a, int n), (out, a, n)) { keep_largest(out, a, n); }
    DISPATCHED(wide_combine, (double *out, const double *start, const double *rows, Index stride, const double *weights,
                              int count, int n), (out, start, rows, stride, weights, count, n)) {
        combine(out, start, rows, stride, weights, count, n);
    }
    """
    void wide_dot(double*, const double*, const double*, int)
    void wide_largest(double*, const double*, int)
    void wide_combine(double*, const double*, const double*, Py_ssize_t, const double*, int, int)


cdef double dot(const double* a, const double* b, int n) noexcept nogil:
    cdef double result
    wide_dot(&result, a, b, n)
    return result


cdef void add_multiple(double* total, double weight, const double* a, int n) noexcept nogil:
    wide_combine(total, total, a, 0, &weight, 1, n)


cdef void combine(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil:
    """total = start + Σₖ weights[k]·rows[k]; total may be start."""
    wide_combine(total, start, rows, stride, weights, count, n)


def size_of(vector):
    """‖vector‖∞: 0 for an empty one, and NaN if an entry is."""
    cdef double result = 0
    wide_largest(&result, doubles(vector, 0), len(vector))
    return result
