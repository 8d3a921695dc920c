"""The matrix that pivoting works on."""
import numpy as np

from libc.math cimport fabs, ilogb, ldexp, rint
from libc.stdint cimport int32_t

from iipm_cli._arrays cimport Csc, csc, doubles, own_doubles, own_ints

from iipm_cli.problem import Matrix

cdef int PASSES = 3
# Units within 2 to the power of plus or minus this keep every bound and tolerance in floating-point range.
cdef double LARGEST_EXPONENT = 200


def augmented(matrix):
    """[RAC, −I], and the unit of each of its variables: C's diagonal, then R⁻¹'s.

    Units are powers of two, so no digit changes. They bring the geometric mean of each row near 1, and
    then the largest entry of each column, which is what the thresholds on pivots assume.
    """
    cdef Csc A = csc(matrix)
    cdef int j, k, m = A.rows, n = A.columns, entries = A.indptr[n]
    own = np.arange(m, dtype=np.int32)
    indptr, indices = np.concatenate((matrix.indptr, own + (entries + 1))), np.concatenate((matrix.indices, own))
    values, all_units = np.full(entries + m, -1.0), np.zeros(n + m)
    cdef double* data = doubles(values, entries)
    cdef double* units = doubles(all_units, n + m)
    cdef double largest
    find_row_units(&A, units + n)
    for j in range(n):
        largest = 0
        for k in range(A.indptr[j], A.indptr[j + 1]):
            data[k] = A.data[k] / units[n + A.indices[k]]
            largest = max(largest, fabs(data[k]))
        units[j] = power_of_two(-exponent(largest)) if largest else 1
        for k in range(A.indptr[j], A.indptr[j + 1]):
            data[k] *= units[j]
    return Matrix(m, n + m, indptr, indices, values), all_units


cdef int find_row_units(const Csc* A, double* units) except -1:
    """Fit each entry's exponent by a row's part plus a column's, by least squares for each in turn."""
    cdef list work = []
    cdef int32_t* exponents = own_ints(work, A.indptr[A.columns])
    cdef int32_t* lengths = own_ints(work, A.rows)
    cdef double* parts = own_doubles(work, A.rows)
    cdef double* sums = own_doubles(work, A.rows)
    cdef int i, j, k, sweep
    cdef double column_part
    for k in range(A.indptr[A.columns]):
        exponents[k] = exponent(A.data[k])
        lengths[A.indices[k]] += 1
    for sweep in range(PASSES):
        for j in range(A.columns):
            column_part = 0
            if sweep:
                for k in range(A.indptr[j], A.indptr[j + 1]):
                    column_part += exponents[k] - parts[A.indices[k]]
                column_part /= max(A.indptr[j + 1] - A.indptr[j], 1)
            for k in range(A.indptr[j], A.indptr[j + 1]):
                sums[A.indices[k]] += exponents[k] - column_part
        for i in range(A.rows):
            parts[i], sums[i] = sums[i] / max(lengths[i], 1), 0
    for i in range(A.rows):
        units[i] = power_of_two(parts[i])
    return 0


cdef inline int exponent(double value) noexcept nogil:
    """Of the nearest power of two."""
    return ilogb(value * 0.7071) + 1


cdef inline double power_of_two(double exponent) noexcept nogil:
    return ldexp(1, <int>rint(min(max(exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT)))
