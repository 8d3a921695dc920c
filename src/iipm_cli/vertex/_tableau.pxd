from libc.stdint cimport int32_t

from iipm_cli._arrays cimport Csc
from iipm_cli._clock cimport Clock
from iipm_cli.linalg.lu._lu cimport Factors
from iipm_cli.linalg.lu._sparse cimport Lines, Vector


cdef struct Step:
    # What a ratio test found: the entry that blocks (−1 for none), after how long a step, and its size.
    int32_t blocker
    double length
    double pivot


cdef class Tableau:
    cdef readonly object values, reduced_costs, costs, lowers, uppers, primal_tolerances, dual_tolerances
    cdef readonly object positions
    cdef readonly long pivots
    cdef int idle  # pivots in a row that went nowhere; refreshing does not end such a run

    # The same arrays, for compiled loops.
    cdef double* x
    cdef double* d
    cdef double* c
    cdef double* lower
    cdef double* upper
    cdef double* primal_tolerance
    cdef double* dual_tolerance
    cdef int32_t* position

    cdef list owned
    cdef Clock clock
    cdef Csc W
    cdef Lines rows
    cdef Factors factors
    cdef int m, size
    cdef int32_t* basic
    cdef int32_t* scratch
    cdef Vector column, inverse_row, row, precise

    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil
    cdef int refactor(self) except -1 nogil
    cdef void load_column(self, int variable) noexcept nogil
    cdef void load_row(self, int position) noexcept nogil
    cdef Step primal_step(self, int variable, bint rising, double smallest, double leeway) noexcept nogil
    cdef Step dual_step(self, double sign, double smallest, double leeway) noexcept nogil
    cdef void move_primal(self, int variable, double amount) noexcept nogil
    cdef void move_dual(self, int variable, double amount) noexcept nogil
    cdef void take_step(self, int variable, bint rising, Step step) noexcept nogil
    cdef int exchange(self, int position, int variable) except -1 nogil
