from libc.stdint cimport int32_t

from iipm_cli._arrays cimport Csc
from iipm_cli._clock cimport Clock
from iipm_cli.linalg.lu._buckets cimport Buckets
from iipm_cli.linalg.lu._sparse cimport Entries, Lines


cdef class Elimination:
    cdef list owned
    cdef Clock clock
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

    # The active submatrix: values by column, and only the pattern by row. A column is active while its
    # count is positive. A row may still list columns that have left, but its count leaves them out.
    cdef Lines columns, rows
    cdef Buckets column_buckets, row_buckets
    cdef int active_columns
    cdef double active_entries
    cdef int32_t* row_counts
    cdef int32_t* column_counts
    cdef int32_t* queue
    cdef int32_t* marks
    cdef double* largest
    cdef double* multipliers

    cdef int run(self, const int32_t* candidates, int count, double smallest) except -1 nogil
