"""A's columns with their rows in the factor's order, and the products with them.

Columns of equal length are stored together. A loop over a few entries costs less than the
mispredicted branch that would end it, so each short length gets a loop of its own.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int8_t
from libc.string cimport memset

from iipm_cli._arrays cimport Csc, csc, ints, own_codes, own_doubles, own_ints
from iipm_cli.linalg._cliques cimport Tail, Tails, tails_by_row
from iipm_cli.linalg._layout cimport Layout

cnp.import_array()

cdef enum:
    # Columns move only within windows of this many, so that the vectors are still read nearly in order.
    WINDOW = 2048


@cython.final
cdef class Columns:
    def __init__(self, matrix, kept, Layout layout not None, bint allow_short):
        cdef Csc A = csc(matrix)
        self.owned, self.size, self.count = [], layout.size, A.columns
        self.original, self.start = own_ints(self.owned, A.columns), own_ints(self.owned, A.columns + 1)
        self.rows = own_ints(self.owned, A.indptr[A.columns])
        self.values = own_doubles(self.owned, A.indptr[A.columns])
        arrange(self, A, ints(kept, 0), len(kept), SHORT if allow_short else 0)
        find_runs(self)
        copy_sorted(self, A, layout.place)

    cdef void add_product(self, int runs, const double* x, double* out) noexcept nogil:
        """out += A·x over the first `runs` runs."""
        cdef int run, first, length
        cdef Run part
        for run in range(runs):
            part = view(self, run)
            if part.length == 1:
                scatter(part, 1, x, out)
            elif part.length == 2:
                scatter(part, 2, x, out)
            elif part.length == 3:
                scatter(part, 3, x, out)
            elif part.length == 4:
                scatter(part, 4, x, out)
            elif part.length == 5:
                scatter(part, 5, x, out)
            elif part.length == 6:
                scatter(part, 6, x, out)
            else:
                scatter(part, part.length, x, out)

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        cdef int run
        cdef Run part
        for run in range(self.runs):
            part = view(self, run)
            if part.length == 1:
                gather(part, 1, y, aty)
            elif part.length == 2:
                gather(part, 2, y, aty)
            elif part.length == 3:
                gather(part, 3, y, aty)
            elif part.length == 4:
                gather(part, 4, y, aty)
            elif part.length == 5:
                gather(part, 5, y, aty)
            elif part.length == 6:
                gather(part, 6, y, aty)
            else:
                gather(part, part.length, y, aty)


cdef struct Run:
    const int32_t* original
    const int32_t* rows
    const double* values
    int count, length


cdef inline Run view(Columns self, int run) noexcept nogil:
    cdef int first = self.run_start[run], start = self.start[first]
    return Run(self.original + first, self.rows + start, self.values + start,
               self.run_start[run + 1] - first, self.start[first + 1] - start)


cdef inline void scatter(Run run, Py_ssize_t length, const double* x, double* out) noexcept nogil:
    cdef Py_ssize_t k, p
    cdef double factor
    for k in range(run.count):
        factor = x[run.original[k]]
        for p in range(k * length, (k + 1) * length):
            out[run.rows[p]] += run.values[p] * factor


cdef inline void gather(Run run, Py_ssize_t length, const double* y, double* out) noexcept nogil:
    cdef Py_ssize_t k, p
    cdef double total
    for k in range(run.count):
        total = 0
        for p in range(k * length, (k + 1) * length):
            total += run.values[p] * y[run.rows[p]]
        out[run.original[k]] = total


cdef int arrange(Columns self, Csc A, const int32_t* kept, int kept_count, int short) except -1:
    cdef list work = []
    cdef int8_t* is_kept = own_codes(work, A.columns)
    cdef int32_t[SHORT + 2] cursor
    cdef int j, k, first, end, length
    self.eliminated = A.columns - kept_count
    for k in range(kept_count):
        is_kept[kept[k]] = True
        self.original[self.eliminated + k] = kept[k]
    cdef int long_start = self.eliminated
    for first in range(0, A.columns, WINDOW):
        end = min(first + WINDOW, A.columns)
        memset(cursor, 0, sizeof(cursor))
        cursor[0] = self.short
        for j in range(first, end):
            length = A.indptr[j + 1] - A.indptr[j]
            if length <= short and not is_kept[j]:
                cursor[length + 1] += 1
        for k in range(SHORT + 1):
            cursor[k + 1] += cursor[k]
        self.short = cursor[SHORT + 1]
        for j in range(first, end):
            length = A.indptr[j + 1] - A.indptr[j]
            if is_kept[j]:
                continue
            if length <= short:
                self.original[cursor[length]] = j
                cursor[length] += 1
            else:
                long_start -= 1
                self.original[long_start] = j
    for k in range(A.columns):
        self.start[k + 1] = self.start[k] + A.indptr[self.original[k] + 1] - A.indptr[self.original[k]]
    return 0


cdef int find_runs(Columns self) except -1:
    cdef int k, length, previous = -1
    self.run_start = own_ints(self.owned, self.count + 1)
    for k in range(self.count):
        length = self.start[k + 1] - self.start[k]
        if length != previous or k == self.short or k == self.eliminated:
            self.run_start[self.runs] = k
            self.runs += 1
            self.eliminated_runs += k < self.eliminated
        previous = length
    self.run_start[self.runs] = self.count
    return 0


cdef int copy_sorted(Columns self, Csc A, const int32_t* place) except -1:
    """Copying row by row, in the factor's order, sorts every column."""
    cdef list work = []
    cdef int32_t* cursor = own_ints(work, A.columns)
    cdef int32_t* row_at = own_ints(work, self.size)
    cdef Tails by_row = tails_by_row(A.rows, A.indptr, A.indices, 0, A.columns)
    cdef Tail tail
    cdef int i, k, p
    for k in range(A.columns):
        cursor[self.original[k]] = self.start[k]
    for i in range(A.rows):
        row_at[place[i]] = i + 1
    for i in range(self.size):
        if row_at[i]:
            for k in range(by_row.start[row_at[i] - 1], by_row.start[row_at[i]]):
                tail = by_row.tails[k]
                p = cursor[tail.column]
                cursor[tail.column] += 1
                self.rows[p], self.values[p] = i, A.data[tail.start]
    return 0
