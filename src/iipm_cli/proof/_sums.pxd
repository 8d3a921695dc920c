from libc.math cimport fabs

from iipm_cli.data._arrays cimport Csc


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline void accumulate(double* total, double* lost, double term) noexcept nogil:
    """Add a term, and keep what the sum loses by rounding, so that a long sum is as accurate as a short one."""
    cdef double before = total[0], after = before + term, taken = after - before
    lost[0] += (before - (after - taken)) + (term - taken)
    total[0] = after


cdef inline (double, double) column_sum(const Csc* A, int j, const double* y) noexcept nogil:
    """Entry j of Aᵀy and of |A|ᵀ|y|."""
    cdef int k
    cdef double term, total = 0, lost = 0, terms = 0
    for k in range(A.indptr[j], A.indptr[j + 1]):
        term = A.data[k] * y[A.indices[k]]
        accumulate(&total, &lost, term)
        terms += fabs(term)
    return total + lost, terms
