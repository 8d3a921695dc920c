cimport cython
from libc.stdint cimport int32_t


cdef enum:
    # A column up to this long adds to A·D·Aᵀ through a list with a position for each pair of its entries.
    SHORT = 32


@cython.final
cdef class Columns:
    cdef list owned
    cdef int size, count
    cdef int short, eliminated  # short columns come first, then long ones; kept ones start at `eliminated`
    cdef int32_t* original      # the column of A
    cdef int32_t* start
    cdef int32_t* rows
    cdef double* values
    cdef int32_t* run_start     # the columns of a run are of one length and one kind
    cdef int runs, eliminated_runs

    cdef void add_product(self, int runs, const double* x, double* out) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil
