"""Two matrices that several parts make from a `problem.Matrix`."""
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Csc, csc, own_doubles, own_ints

import numpy as np

from iipm_cli.problem import Matrix


def transposed(matrix):
    """Aᵀ, which is A stored by row."""
    cdef Csc A = csc(matrix)
    cdef int i, j, k, count = A.indptr[A.columns]
    cdef list arrays = []
    cdef int32_t* start = own_ints(arrays, A.rows + 2)
    cdef int32_t* index = own_ints(arrays, count)
    cdef double* value = own_doubles(arrays, count)
    for k in range(count):
        start[A.indices[k] + 2] += 1
    for i in range(A.rows):
        start[i + 2] += start[i + 1]
    # Entry i + 1 moves from the start of row i to its end.
    for j in range(A.columns):
        for k in range(A.indptr[j], A.indptr[j + 1]):
            i = A.indices[k] + 1
            index[start[i]], value[start[i]] = j, A.data[k]
            start[i] += 1
    return Matrix(A.columns, A.rows, arrays[0][: A.rows + 1], arrays[1], arrays[2])


def with_activities(A):
    """[A, −I], whose last columns are the rows' activities."""
    own = np.arange(A.rows, dtype=np.int32)
    return Matrix(
        A.rows,
        A.columns + A.rows,
        np.concatenate((A.indptr, own + (len(A.data) + 1))),
        np.concatenate((A.indices, own)),
        np.concatenate((A.data, np.full(A.rows, -1.0))),
    )
