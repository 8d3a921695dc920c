"""The pattern of the matrix that is factored."""
cimport numpy as cnp

from iipm_cli._arrays cimport Csc, csc, empty, ints, longs, own_ints, zeros
from iipm_cli._clock cimport Clock


cdef class Graph:
    """Nodes are the rows of A, then its `kept` columns. A kept column is joined to its rows;
    any other column joins its rows to each other. No node is its own neighbour."""

    def __init__(self, matrix, kept, Clock clock not None):
        cdef Csc A = csc(matrix)
        cdef list work = []
        cdef int count = len(kept), i, j, k, p
        cdef const int32_t* kept_columns = ints(kept, count)
        cdef int32_t* node = own_ints(work, A.columns)  # of a kept column; others keep 0
        for k in range(count):
            node[kept_columns[k]] = A.rows + k
        cdef int32_t* row_start = own_ints(work, A.rows + 2)
        cdef int32_t* row_columns = own_ints(work, A.indptr[A.columns])
        list_by_row(A, row_start, row_columns)

        self.size, self.kept = A.rows + count, kept
        self.indptr = zeros(self.size + 1, cnp.NPY_INT64)
        self.indices = empty(4 * <int64_t>A.indptr[A.columns] + self.size, cnp.NPY_INT32)
        cdef int64_t* start = longs(self.indptr, 0)
        cdef int32_t* out = ints(self.indices, 0)
        cdef int32_t* seen = own_ints(work, A.rows)
        cdef int64_t used = 0, room = len(self.indices)
        for i in range(self.size):
            if used + self.size > room:
                room = 2 * room
                self.indices.resize(room, refcheck=False)
                out = ints(self.indices, 0)
            if i < A.rows:
                used += row_neighbours(A, i, row_columns + row_start[i], row_start[i + 1] - row_start[i],
                                       node, seen, out + used)
            else:
                j = kept_columns[i - A.rows]
                for p in range(A.indptr[j], A.indptr[j + 1]):
                    out[used] = A.indices[p]
                    used += 1
            start[i + 1] = used
            if i % 64 == 63:
                clock.poll()
        self.indices.resize(used, refcheck=False)
        self.start, self.neighbours = start, ints(self.indices, 0)


cdef void list_by_row(Csc A, int32_t* start, int32_t* columns) noexcept nogil:
    cdef int i, j, p
    for p in range(A.indptr[A.columns]):
        start[A.indices[p] + 2] += 1
    for i in range(A.rows):
        start[i + 2] += start[i + 1]
    for j in range(A.columns):
        for p in range(A.indptr[j], A.indptr[j + 1]):
            i = A.indices[p] + 1
            columns[start[i]] = j
            start[i] += 1


cdef inline int row_neighbours(Csc A, int row, const int32_t* columns, int count, const int32_t* node,
                               int32_t* seen, int32_t* out) noexcept nogil:
    cdef int found = 0, i, j, k, p
    seen[row] = row + 1
    for k in range(count):
        j = columns[k]
        if node[j]:
            out[found] = node[j]
            found += 1
            continue
        for p in range(A.indptr[j], A.indptr[j + 1]):
            # Written always and counted only if new: a branch here could not be predicted.
            i = out[found] = A.indices[p]
            found += seen[i] != row + 1
            seen[i] = row + 1
    return found
