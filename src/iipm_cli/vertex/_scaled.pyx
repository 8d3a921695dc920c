"""The passes that make a `program.ScaledMatrix`."""
from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Csc, csc, doubles, own_doubles, own_ints
from iipm_cli.data._digits cimport decimal_tail

from iipm_cli.prepare import scaling
from iipm_cli.problem import Matrix

# An earlier scaling no longer suits if the entries of a column span more than this, or all of a row's are less
# than its inverse. A new scaling ends once it is as narrow.
cdef double NARROW = scaling.NARROW


def kept_factors(matrix, earlier):
    """The earlier program's row factors, and column factors to go with them; None if they no longer suit."""
    cdef Csc A = csc(matrix)
    cdef const double* row_unit = doubles(earlier.units, earlier.columns + A.rows) + <int>earlier.columns
    cdef list arrays = []
    cdef double* r = own_doubles(arrays, A.rows)
    cdef double* c = own_doubles(arrays, A.columns)
    cdef double* heaviest = own_doubles(arrays, A.rows)
    cdef double size, low, high
    cdef int i, j, k, exponent
    for i in range(A.rows):
        r[i] = 1 / row_unit[i]
    for j in range(A.columns):
        low, high = INFINITY, 0
        for k in range(A.indptr[j], A.indptr[j + 1]):
            size = fabs(A.data[k]) * r[A.indices[k]]
            low, high = min(low, size), max(high, size)
        if high > NARROW * low or not (high == 0 or 1e-100 < high < 1e100):
            return None
        frexp(high * sqrt(0.5), &exponent)
        c[j] = ldexp(1, -exponent)
        for k in range(A.indptr[j], A.indptr[j + 1]):
            i = A.indices[k]
            heaviest[i] = max(heaviest[i], fabs(A.data[k]) * r[i] * c[j])
    for i in range(A.rows):
        if 0 < heaviest[i] < 1 / NARROW:
            return None
    return arrays[0], arrays[1]


def in_units(matrix, row_factors, column_factors, earlier=None):
    """W = [RAC, −I], the decimal tails of its entries, and the units of its variables.

    A tail takes as long as ten entries, so it is copied where the program `earlier` has the same number.
    """
    cdef Csc A = csc(matrix), old = A, old_W = A
    cdef const double* r = doubles(row_factors, A.rows)
    cdef const double* c = doubles(column_factors, A.columns)
    cdef const double* old_tail = NULL
    cdef int i, j, k, was, end, count = A.indptr[A.columns], known = 0
    cdef list arrays = []
    cdef int32_t* start = own_ints(arrays, A.columns + A.rows + 1)
    cdef int32_t* index = own_ints(arrays, count + A.rows)
    cdef double* value = own_doubles(arrays, count + A.rows)
    cdef double* tail = own_doubles(arrays, count + A.rows)
    cdef double* unit = own_doubles(arrays, A.columns + A.rows)
    if earlier is not None:
        old, old_W = csc(earlier.A), csc(earlier.matrix.W)
        old_tail, known = doubles(earlier.matrix.tails, old.indptr[old.columns]), old.columns
    with nogil:
        for j in range(A.columns):
            start[j + 1], unit[j] = A.indptr[j + 1], c[j]
            was, end = old.indptr[min(j, known)], old.indptr[min(j + 1, known)]
            for k in range(A.indptr[j], A.indptr[j + 1]):
                index[k] = i = A.indices[k]
                value[k] = A.data[k] * (r[i] * c[j])
                if was < end and old.data[was] == A.data[k] and old_W.data[was] != 0:
                    tail[k] = old_tail[was] * (value[k] / old_W.data[was])
                else:
                    tail[k] = decimal_tail(A.data[k]) * (r[i] * c[j])
                was += 1
        for i in range(A.rows):
            start[A.columns + i + 1], index[count + i], value[count + i] = count + i + 1, i, -1
            unit[A.columns + i] = 1 / r[i]
    return Matrix(A.rows, A.columns + A.rows, arrays[0], arrays[1], arrays[2]), arrays[3], arrays[4]
