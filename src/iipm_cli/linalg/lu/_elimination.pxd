from libc.stdint cimport int32_t

from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.lu._buckets cimport Buckets
from iipm_cli.linalg.lu._singletons cimport PivotSequence
from iipm_cli.linalg.lu._sparse cimport Lines


cdef class Elimination(PivotSequence):
    cdef list owned
    cdef Clock clock

    # The values of the active submatrix, by column.
    cdef Lines columns
    cdef Buckets column_buckets, row_buckets
    cdef int active_columns
    cdef double active_entries
    cdef int32_t* marks
    cdef double* largest
    cdef double* multipliers
    cdef double threshold, most_entry

    cdef int take(self, matrix) except -1
    cdef int run(self, const int32_t* candidates, int count, double smallest) except -1 nogil
