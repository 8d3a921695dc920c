"""Matrices that several parts make from a `problem.Matrix`."""
from libc.stdint cimport INT32_MAX, int32_t

from iipm_cli.data._arrays cimport Csc, csc, doubles, ints, own_doubles, own_ints

import numpy as np

from iipm_cli.problem import Matrix


def transposed(matrix, bint with_values=True):
    """Aᵀ, which is A stored by row. Without the values, its `data` is empty."""
    cdef Csc A = csc(matrix)
    cdef int i, j, k, count = A.indptr[A.columns]
    cdef list arrays = []
    cdef int32_t* start = own_ints(arrays, A.rows + 2)
    cdef int32_t* index = own_ints(arrays, count)
    cdef double* value = own_doubles(arrays, count * with_values)
    with nogil:
        for k in range(count):
            start[A.indices[k] + 2] += 1
        for i in range(A.rows):
            start[i + 2] += start[i + 1]
        # Entry i + 1 moves from the start of row i to its end.
        for j in range(A.columns):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                i = A.indices[k] + 1
                index[start[i]] = j
                if with_values:
                    value[start[i]] = A.data[k]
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


def with_entries(matrix, int rows, int columns, at_rows, at_columns, values, bint adding):
    """The matrix, grown to this shape, with each value in turn added to its entry or put in its place."""
    cdef Csc A = csc(matrix)
    cdef Py_ssize_t count = len(values)
    cdef const int32_t* row = ints(at_rows, count)
    cdef const int32_t* column = ints(at_columns, count)
    cdef const double* given = doubles(values, count)
    cdef int i, j, k, end, turn = 0, size = 0
    cdef bint by_row = True, by_column = True
    if A.rows > rows or A.columns > columns or count + A.indptr[A.columns] >= INT32_MAX:
        raise ValueError("the matrix cannot shrink, or grow so large")
    for k in range(count):
        if not (0 <= row[k] < rows and 0 <= column[k] < columns):
            raise ValueError("an index is out of range")
        if k:
            by_row = by_row and row[k - 1] <= row[k]
            by_column = by_column and column[k - 1] + (row[k - 1] > row[k]) <= column[k]
    cdef list arrays = []
    cdef int32_t* start = own_ints(arrays, columns + 1)
    cdef int32_t* index = own_ints(arrays, count + A.indptr[A.columns])
    cdef double* value = own_doubles(arrays, count + A.indptr[A.columns])
    cdef const int32_t* order = NULL
    cdef double total
    if not by_column:
        order = sorted_by(arrays, column, columns, NULL if by_row else sorted_by(arrays, row, rows, NULL, count), count)
    for j in range(columns):
        k, end = A.indptr[min(j, A.columns)], A.indptr[min(j + 1, A.columns)]
        while True:
            i = row[nth(order, turn)] if turn < count and column[nth(order, turn)] == j else rows
            while k < end and A.indices[k] < i:
                index[size], value[size] = A.indices[k], A.data[k]
                k, size = k + 1, size + 1
            if i == rows:
                break
            total = 0
            if k < end and A.indices[k] == i:
                total, k = A.data[k], k + 1
            while turn < count and column[nth(order, turn)] == j and row[nth(order, turn)] == i:
                total, turn = given[nth(order, turn)] + (total if adding else 0), turn + 1
            index[size], value[size] = i, total
            size += total != 0
        start[j + 1] = size
    return Matrix(rows, columns, arrays[0], arrays[1][:size], arrays[2][:size])


cdef inline int nth(const int32_t* order, int k) noexcept:
    return k if order == NULL else order[k]


cdef int32_t* sorted_by(list owner, const int32_t* key, int keys, const int32_t* order, int count) except NULL:
    """A stable counting sort of `order`, for which NULL stands for 0, 1, 2 and so on."""
    cdef int32_t* start = own_ints(owner, keys + 1)
    cdef int32_t* result = own_ints(owner, count)
    cdef int k
    for k in range(count):
        start[key[k] + 1] += 1
    for k in range(keys):
        start[k + 1] += start[k]
    for k in range(count):
        result[start[key[nth(order, k)]]] = nth(order, k)
        start[key[nth(order, k)]] += 1
    return result


def columns_of(A, chosen):
    """These columns, in this order."""
    counts = A.indptr[chosen + 1] - A.indptr[chosen]
    starts = np.concatenate(([0], np.cumsum(counts))).astype(np.int32)
    places = np.arange(starts[len(chosen)]) + np.repeat(A.indptr[chosen] - starts[: len(chosen)], counts)
    return Matrix(A.rows, len(chosen), starts, A.indices[places], A.data[places])


def column_sums(A, y):
    """Aᵀy, and the sum of the sizes of each entry's terms."""
    columns, terms = np.repeat(np.arange(A.columns), np.diff(A.indptr)), A.data * y[A.indices]
    return tuple([np.bincount(columns, each, A.columns).astype(np.float64) for each in (terms, abs(terms))])
