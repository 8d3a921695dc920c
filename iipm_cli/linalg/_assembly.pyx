"""Form the matrix to be factored, in the factor's own storage.

With E the eliminated columns of A and K the kept ones, it is   [ E·D·Eᵀ    K   ]
                                                                [   Kᵀ    −D⁻¹  ]
"""
cimport cython
cimport numpy as cnp
from libc.string cimport memset

from iipm_cli._arrays cimport ints, own_doubles, own_longs
from iipm_cli.linalg._cliques cimport Tail, add_pairs, locate_pairs, tails_by_row
from iipm_cli.linalg._layout cimport row_offset
from iipm_cli.linalg._panel cimport Panel

cnp.import_array()


@cython.final
cdef class Assembly:
    def __init__(self, Layout layout not None, Columns columns not None, Clock clock not None):
        cdef int kept = columns.count - columns.eliminated, k, p, node
        cdef int first = columns.start[columns.eliminated]
        self.layout, self.columns = layout, columns
        self.owned = [locate_pairs(layout, columns.start, columns.rows, columns.short, clock)]
        self.pairs = ints(self.owned[0], 0)
        if columns.short < columns.eliminated:
            self.long_tails = tails_by_row(layout.size, columns.start, columns.rows, columns.short, columns.eliminated)
        self.sums = own_doubles(self.owned, layout.size)
        self.kept_place = layout.place + layout.size - kept
        self.kept_positions = own_longs(self.owned, columns.start[columns.count] - first)
        for k in range(kept):
            node = self.kept_place[k]
            for p in range(columns.start[columns.eliminated + k], columns.start[columns.eliminated + k + 1]):
                self.kept_positions[p - first] = layout.position(max(node, columns.rows[p]), min(node, columns.rows[p]))

    cdef int assemble(self, const double* d, double* magnitude, Clock clock) except -1 nogil:
        """Also give each node the `magnitude` against which its pivot is judged."""
        cdef int j
        memset(self.layout.values, 0, self.layout.entries * sizeof(double))
        self.add_short(d, clock)
        if self.long_tails is not None:
            self.add_long(d, clock)
        for j in range(self.layout.size):
            magnitude[j] = self.layout.values[self.layout.diagonal[j]]
        if self.columns.eliminated < self.columns.count:
            self.add_kept(d, magnitude)
        return 0

    cdef int add_short(self, const double* d, Clock clock) except -1 nogil:
        cdef const int32_t* position = self.pairs
        cdef int run = 0, first, count, length
        while self.columns.run_start[run] < self.columns.short:
            first = self.columns.run_start[run]
            count = self.columns.run_start[run + 1] - first
            length = self.columns.start[first + 1] - self.columns.start[first]
            if length == 1:
                position = add_run(self, position, first, count, 1, d)
            elif length == 2:
                position = add_run(self, position, first, count, 2, d)
            elif length == 3:
                position = add_run(self, position, first, count, 3, d)
            elif length == 4:
                position = add_run(self, position, first, count, 4, d)
            else:
                position = add_run(self, position, first, count, length, d)
            run += 1
            if run % 256 == 0:
                clock.poll()
        return 0

    cdef int add_long(self, const double* d, Clock clock) except -1 nogil:
        """Sum each column of E·D·Eᵀ in a dense vector, then move it into the factor."""
        cdef const int32_t* start = self.long_tails.start
        cdef const int32_t* rows = self.columns.rows
        cdef const double* values = self.columns.values
        cdef double* sums = self.sums
        cdef Py_ssize_t j, k, p
        cdef double scaled
        cdef Tail tail
        for j in range(self.layout.size):
            if start[j] == start[j + 1]:
                continue
            for k in range(start[j], start[j + 1]):
                tail = self.long_tails.tails[k]
                scaled = d[self.columns.original[tail.column]] * values[tail.start]
                for p in range(tail.start, tail.end):
                    sums[rows[p]] += scaled * values[p]
            move_column(self.layout, j, sums)
            if j % 64 == 0:
                clock.poll()
        return 0

    cdef void add_kept(self, const double* d, double* magnitude) noexcept nogil:
        """A row that has only kept columns has a zero diagonal. Its magnitude is about its least a²·d."""
        cdef int first = self.columns.eliminated, j, k, p
        cdef const int32_t* start = self.columns.start
        cdef double* values = self.layout.values
        cdef double inverse, entry
        for k in range(first, self.columns.count):
            j = self.kept_place[k - first]
            inverse = magnitude[j] = 1 / d[self.columns.original[k]]
            values[self.layout.diagonal[j]] = -inverse
            for p in range(start[k], start[k + 1]):
                entry = values[self.kept_positions[p - start[first]]] = self.columns.values[p]
                if magnitude[self.columns.rows[p]] == 0:
                    self.sums[self.columns.rows[p]] += inverse / (entry * entry)
        for j in range(self.layout.size):
            if self.sums[j]:
                magnitude[j], self.sums[j] = 1 / self.sums[j], 0


cdef inline const int32_t* add_run(Assembly self, const int32_t* position, int first, int count, int length,
                                   const double* d) noexcept nogil:
    cdef const double* column = self.columns.values + self.columns.start[first]
    cdef const int32_t* original = self.columns.original + first
    cdef double* values = self.layout.values
    cdef int k
    for k in range(count):
        position = add_pairs(values, position, column, length, d[original[k]])
        column += length
    return position


cdef void move_column(Layout layout, int j, double* sums) noexcept nogil:
    """Add `sums` to column j of the factor, and clear it."""
    cdef double* column = layout.values + layout.column_start(j)
    cdef const Panel* panel
    cdef int p
    if j < layout.thin:
        column[layout.diagonal[j]] += sums[j]
        sums[j] = 0
        for p in range(layout.thin_start[j], layout.thin_start[j + 1]):
            column[p] += sums[layout.rows[p]]
            sums[layout.rows[p]] = 0
    else:
        panel = &layout.panels[layout.panel_of[j]]
        for p in range(j - panel.first, panel.count):
            if sums[panel.rows[p]]:
                column[row_offset(p, panel.width, layout.lanes)] += sums[panel.rows[p]]
                sums[panel.rows[p]] = 0
