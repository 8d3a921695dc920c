from libc.stdint cimport int32_t, uint64_t

from iipm_cli.data._arrays cimport Csc
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.lu._lu cimport Factors
from iipm_cli.linalg.lu._sparse cimport Vector


cdef class WeightedBasis:
    cdef list owned
    cdef Clock clock
    cdef Csc A, by_rows
    cdef Factors factors
    cdef readonly long exchanges
    cdef bint started
    cdef uint64_t random
    cdef double* scale       # √d by column; 0 for the columns of −I
    cdef int32_t* position   # by column; −1 if it is not basic
    cdef int32_t* candidates
    cdef double* norms
    cdef double* probe
    cdef Vector column, inverse_row, row

    cdef int adapt(self, const double* d) except -1 nogil
    cdef int list_first_candidates(self) except -1
    cdef int factor(self, int count, double smallest) except -1 nogil
    cdef int refactor(self) except -1 nogil
    cdef int list_worst_rows(self) except -1 nogil
    cdef int improve(self, int variable) except -1 nogil
    cdef int best_in_row(self, int position) noexcept nogil
