from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Csc
from iipm_cli.linalg.lu._sparse cimport Entries, Lines


cdef class PivotSequence:
    cdef Csc W
    cdef double smallest

    # The outcome: the first `rank` rows of `order` have pivots, and a candidate in `chosen`; the rest −1.
    # An entry of `lower` is (row, pivot's row, multiplier); one of `upper` is (pivot's row, candidate, value).
    cdef int rank
    cdef int32_t* order
    cdef int32_t* chosen
    cdef double* pivots
    cdef Entries lower, upper
    cdef double work

    # The pattern of the active submatrix, by row. A column is active while its count is positive. A row may
    # still list columns that have left, but its count leaves them out.
    cdef Lines rows
    cdef int32_t* row_counts
    cdef int32_t* column_counts
    cdef int32_t* queue


cdef int list_rows(PivotSequence e, const int32_t* candidates, int count) except -1 nogil
cdef int take_column_singletons(PivotSequence e, const int32_t* candidates, int count) except -1 nogil
cdef int take_row_singletons(PivotSequence e, const int32_t* candidates) except -1 nogil


cdef inline void accept(PivotSequence e, int i, int s, double pivot) noexcept nogil:
    e.order[e.rank], e.chosen[i], e.pivots[i] = i, s, pivot
    e.column_counts[s] = -1
    e.rank += 1
