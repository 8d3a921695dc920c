cimport cython
from libc.stdint cimport int32_t


cdef enum:
    # A column up to this long adds to A·D·Aᵀ through a list with a position for each pair of its entries.
    SHORT = 32


cdef struct Run:
    # Consecutive columns of one length and one kind.
    const int32_t* original  # their numbers in A
    const int32_t* rows
    const double* values
    int32_t count, length


@cython.final
cdef class Columns:
    cdef list owned
    cdef int size, count
    cdef int short, eliminated  # short columns come first, then long ones; kept ones start at `eliminated`
    cdef int32_t* original
    cdef int32_t* start
    cdef int32_t* rows
    cdef double* values
    cdef Run* runs
    cdef int run_count, short_runs, eliminated_runs

    cdef void renumber(self, const int32_t* node) noexcept
