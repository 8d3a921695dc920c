"""A's columns, each with its entries in the factor's order. Its rows are places in the factor until `renumber`.

Columns of equal length are stored together. A loop over a few entries costs less than the
mispredicted branch that would end it, so loops go over runs of one length.
"""
cimport cython
from libc.stdint cimport int8_t
from libc.string cimport memset

from iipm_cli.data._arrays cimport Csc, csc, ints, own_codes, own_doubles, own_ints, own_longs
from iipm_cli.linalg.cholesky._cliques cimport Tail, Tails, tails_by_row
from iipm_cli.linalg.symbolic._layout cimport Layout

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

    cdef void renumber(self, const int32_t* node) noexcept:
        """Give the rows their numbers in A again, once the assembly has found its positions."""
        cdef Py_ssize_t p
        for p in range(self.start[self.count]):
            self.rows[p] = node[self.rows[p]]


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


cdef inline bint starts_run(Columns self, int k) noexcept:
    if k % WINDOW == 0 or k == self.short or k == self.eliminated:
        return True
    return self.start[k + 1] - self.start[k] != self.start[k] - self.start[k - 1]


cdef int find_runs(Columns self) except -1:
    cdef int k, p, length, total = 0
    for k in range(self.count):
        total += starts_run(self, k)
    self.runs = <Run*>own_longs(self.owned, total * ((sizeof(Run) + 7) // 8))
    for k in range(self.count):
        if starts_run(self, k):
            p, length = self.start[k], self.start[k + 1] - self.start[k]
            self.runs[self.run_count] = Run(self.original + k, self.rows + p, self.values + p, 0, length)
            self.run_count += 1
            self.short_runs += k < self.short
            self.eliminated_runs += k < self.eliminated
        self.runs[self.run_count - 1].count += 1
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
