"""A·x and Aᵀ·y, for every solver and device. A is stored by rows and by columns, so no two workers add to one sum.

The rows keep A's own numbers, not the factor's. Models list their rows and columns by scenario or by hour, so
that is the order in which consecutive columns meet neighbouring rows.
"""
cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memset

from iipm_cli.data._arrays cimport Csc, csc, ints, own_ints
from iipm_cli.device.passes._lines cimport Product


@cython.final
cdef class Products:
    """The entries of each column are in the order in which `nodes` lists the rows, among larger numbers."""

    def __init__(self, matrix, kept, nodes, Device device not None):
        cdef Csc A = csc(matrix)
        cdef list work = []
        cdef int j, k, count = len(kept)
        cdef const int32_t* kept_columns = ints(kept, count)
        cdef int32_t* lengths = own_ints(work, A.columns)
        cdef int32_t* by_row = own_ints(work, A.rows)
        for j in range(A.columns):
            lengths[j] = A.indptr[j + 1] - A.indptr[j]
        for k in range(count):
            lengths[kept_columns[k]] = -1
        self.rows, self.columns = Lines(device), Lines(device)
        store(self.rows, self.columns, A, lengths, by_row, ints(nodes, 0), len(nodes), False)
        if count:
            memset(lengths, 255, A.columns * sizeof(int32_t))
            for k in range(count):
                j = kept_columns[k]
                lengths[j] = A.indptr[j + 1] - A.indptr[j]
            self.kept_rows, self.kept_columns = Lines(device), Lines(device)
            store(self.kept_rows, self.kept_columns, A, lengths, by_row, ints(nodes, 0), len(nodes), True)

    cdef int multiply(self, const double* x, double* out, const double* base, double share) except -1 nogil:
        """out = A·x + share·base. A null base is zero, and it may be `out`."""
        cdef Product job = Product(self.rows.view, x, out, NULL, base, share, NULL, NULL, NULL)
        self.rows.multiply(&job)
        if self.kept_rows is not None:
            job.base, job.share = out, 1
            self.kept_rows.multiply(&job)
        return 0

    cdef int transposed(self, const double* y, double* aty) except -1 nogil:
        cdef Product job = Product(self.columns.view, y, aty, NULL, NULL, 0, NULL, NULL, NULL)
        self.columns.multiply(&job)
        if self.kept_columns is not None:
            self.kept_columns.multiply(&job)
        return 0


cdef int store(
    Lines rows, Lines columns, Csc A, int32_t* by_column, int32_t* by_row, const int32_t* nodes, int size,
    bint without_empty_rows,
) except -1:
    """Store the columns that have a length in `by_column`. Copying row by row, in order, sorts each of them."""
    cdef int i, j, k, p, at
    cdef list work = []
    cdef int32_t* row_start = own_ints(work, A.rows)
    memset(by_row, 0, A.rows * sizeof(int32_t))
    with nogil:
        for j in range(A.columns):
            if by_column[j] > 0:
                for p in range(A.indptr[j], A.indptr[j + 1]):
                    by_row[A.indices[p]] += 1
        for i in range(A.rows if without_empty_rows else 0):
            by_row[i] -= by_row[i] == 0
    rows.arrange(by_row, A.rows)
    columns.arrange(by_column, A.columns)
    cdef int32_t* row_index = rows.index
    cdef double* row_value = rows.value
    cdef int32_t* column_index = columns.index
    cdef double* column_value = columns.value
    with nogil:
        for i in range(A.rows):
            row_start[i] = by_row[i]
        for j in range(A.columns):
            if by_column[j] >= 0:
                for p in range(A.indptr[j], A.indptr[j + 1]):
                    at = by_row[A.indices[p]]
                    by_row[A.indices[p]], row_index[at], row_value[at] = at + 1, j, A.data[p]
        for k in range(size):
            i = nodes[k]
            if i < A.rows:
                for p in range(row_start[i], by_row[i]):
                    at = by_column[row_index[p]]
                    by_column[row_index[p]], column_index[at], column_value[at] = at + 1, i, row_value[p]
    rows.finish()
    return columns.finish()
