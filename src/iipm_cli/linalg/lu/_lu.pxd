from libc.stdint cimport int32_t, uint64_t

from iipm_cli.linalg.lu._elimination cimport Elimination
from iipm_cli.linalg.lu._sparse cimport Entries, Lines, Vector


cdef struct Triangle:
    # A solve visits the lines order[first:last] in turn; −1 is a hole, and `turn` is the inverse of `order`.
    Lines lines
    int32_t* order
    int32_t* turn
    int32_t first
    int32_t last
    const double* diagonal  # NULL for ones
    uint64_t* due  # a bit per turn, all clear between solves


cdef class Factors:
    cdef list owned
    cdef Elimination elimination
    cdef int rows, structurals, room
    cdef readonly int updates
    cdef int32_t* basic
    cdef int32_t* position_of
    cdef double* diagonal
    cdef Triangle lower_columns, lower_rows, upper_columns, upper_rows
    cdef Entries etas
    cdef Vector spike, eta
    cdef double growth, extra_work
    # The entries that all factorisations and sparse solves so far have read, by count.
    cdef double work

    cdef int take(self, matrix) except -1
    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil
    cdef void solve(self, Vector* v, bint entering) noexcept nogil
    cdef void solve_transposed(self, Vector* v) noexcept nogil
    cdef void solve_dense(self, double* v) noexcept nogil
    cdef void solve_dense_transposed(self, double* v) noexcept nogil
    cdef int replace(self, int position, int variable, double pivot) except -1 nogil
