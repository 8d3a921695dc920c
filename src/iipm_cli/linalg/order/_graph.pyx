"""The pattern of the matrix that is factored."""
cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int8_t

from iipm_cli.data._arrays cimport Csc, codes, csc, empty, ints, longs, own_ints, zeros
from iipm_cli.machine._clock cimport Clock

from iipm_cli.data._matrices import transposed
from iipm_cli.linalg import memory


cdef class Graph:
    """Nodes are the rows of A, then its `kept` columns. A kept column is joined to its rows;
    any other column joins its rows to each other. No node is its own neighbour.

    Raises MemoryError as soon as it has over `most_edges` edges, each counted at both ends.
    """

    def __init__(self, matrix, kept, Clock clock not None, double most_edges=INFINITY):
        cdef Incidence incidence = Incidence(matrix, kept)
        cdef int rows = incidence.A.rows, node
        self.size, self.kept = rows + len(kept), kept
        cdef int64_t used = 0, room = 4 * <int64_t>incidence.A.indptr[incidence.A.columns] + self.size
        self.indptr, self.indices = zeros(self.size + 1, cnp.NPY_INT64), empty(room, cnp.NPY_INT32)
        cdef int64_t* start = longs(self.indptr, 0)
        cdef int32_t* out = ints(self.indices, 0)
        with nogil:
            for node in range(self.size):
                if used + self.size > room:
                    room = 2 * room
                    with gil:
                        memory.require(sizeof(int32_t) * room)
                        self.indices.resize(room, refcheck=False)
                        out = ints(self.indices, 0)
                if node < rows:
                    used += incidence.of_row(node, out + used)
                else:
                    used += incidence.of_kept(node - rows, out + used)
                start[node + 1] = used
                if used > most_edges:
                    with gil:
                        raise MemoryError("the graph of this form has too many edges")
                if node % 64 == 63:
                    clock.poll()
        self.indices.resize(used, refcheck=False)
        self.start, self.neighbours = start, ints(self.indices, 0)

    def low_degree_nodes(self, int degree):
        """1 for each of a set of nodes with at most this many neighbours, no two of them adjacent."""
        marks = zeros(self.size, cnp.NPY_INT8)
        cdef int8_t* chosen = codes(marks, self.size)
        cdef int64_t p
        cdef int i
        for i in range(self.size):
            if self.start[i + 1] - self.start[i] <= degree:
                chosen[i] = True
                for p in range(self.start[i], self.start[i + 1]):
                    chosen[i] &= 1 - chosen[self.neighbours[p]]
        return marks

    def after_eliminating(self, marks):
        """The graph on the other nodes, in their order. No two marked nodes may be adjacent."""
        cdef list work = []
        cdef const int8_t* gone = codes(marks, self.size)
        cdef const int64_t* start = self.start
        cdef int32_t* number = own_ints(work, self.size)
        cdef int32_t* seen = own_ints(work, self.size)  # 1 + the last node that had this one for a neighbour
        cdef Graph rest = Graph.__new__(Graph)
        cdef int64_t p, q, degree, used = 0, room = 1
        cdef int i, j, k
        for i in range(self.size):
            number[i], degree = rest.size, start[i + 1] - start[i]
            rest.size += not gone[i]
            room += degree * (degree - 2) + 1 if gone[i] else degree
        rest.indptr, rest.indices = zeros(rest.size + 1, cnp.NPY_INT64), empty(room, cnp.NPY_INT32)
        cdef int64_t* end = longs(rest.indptr, 0) + 1
        cdef int32_t* out = ints(rest.indices, 0)
        with nogil:
            for i in range(self.size):
                if gone[i]:
                    continue
                seen[i] = i + 1
                for p in range(start[i], start[i + 1]):
                    j = self.neighbours[p]
                    for q in range(start[j] if gone[j] else p, start[j + 1] if gone[j] else p + 1):
                        k = self.neighbours[q]
                        out[used] = number[k]
                        used += seen[k] != i + 1
                        seen[k] = i + 1
                end[number[i]] = used
        rest.indices.resize(used, refcheck=False)
        rest.start, rest.neighbours = end - 1, ints(rest.indices, 0)
        return rest


@cython.final
cdef class Incidence:
    """Writes out the neighbours of one node at a time, and returns their number."""

    cdef list work
    cdef Csc A
    cdef const int32_t* kept
    cdef int32_t* node       # of each kept column; 0 for the others
    cdef int32_t* row_start
    cdef int32_t* row_columns
    cdef int32_t* seen       # 1 + the last row that had this one for a neighbour

    def __init__(self, matrix, kept):
        cdef Csc A = csc(matrix)
        cdef int j
        self.A, self.kept, self.work = A, ints(kept, 0), []
        self.node, self.seen = own_ints(self.work, A.columns), own_ints(self.work, A.rows)
        for j in range(len(kept)):
            self.node[self.kept[j]] = A.rows + j
        by_row = transposed(matrix, False)
        self.work.append(by_row)
        self.row_start, self.row_columns = ints(by_row.indptr, 0), ints(by_row.indices, 0)

    cdef int of_kept(self, int k, int32_t* out) noexcept nogil:
        cdef int first = self.A.indptr[self.kept[k]], length = self.A.indptr[self.kept[k] + 1] - first, p
        for p in range(length):
            out[p] = self.A.indices[first + p]
        return length

    cdef int of_row(self, int row, int32_t* out) noexcept nogil:
        cdef int64_t meetings = 0
        cdef int found = 0, j, k
        for k in range(self.row_start[row], self.row_start[row + 1]):
            j = self.row_columns[k]
            if self.node[j]:
                out[found] = self.node[j]
                found += 1
            else:
                meetings += self.A.indptr[j + 1] - self.A.indptr[j]
        if meetings > self.A.rows:
            return found + self.by_marking(row, out + found)
        return found + self.by_listing(row, out + found)

    cdef inline int by_listing(self, int row, int32_t* out) noexcept nogil:
        """Each row met is written, and counted only if new: a branch here could not be predicted."""
        cdef const int32_t* indices = self.A.indices
        cdef int32_t* seen = self.seen
        cdef Py_ssize_t found = 0, i, j, k, p
        seen[row] = row + 1
        for k in range(self.row_start[row], self.row_start[row + 1]):
            j = self.row_columns[k]
            if not self.node[j]:
                for p in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    i = out[found] = indices[p]
                    found += seen[i] != row + 1
                    seen[i] = row + 1
        return found

    cdef inline int by_marking(self, int row, int32_t* out) noexcept nogil:
        """Faster where the same rows are met many times: mark them all, then look through every row."""
        cdef const int32_t* indices = self.A.indices
        cdef int32_t* seen = self.seen
        cdef Py_ssize_t found = 0, i, j, k, p
        for k in range(self.row_start[row], self.row_start[row + 1]):
            j = self.row_columns[k]
            if not self.node[j]:
                for p in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    seen[indices[p]] = row + 1
        seen[row] = 0
        for i in range(self.A.rows):
            out[found] = i
            found += seen[i] == row + 1
        return found
