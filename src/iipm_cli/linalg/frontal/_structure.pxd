from libc.stdint cimport int32_t, int64_t

from iipm_cli.device.passes._lines cimport SparseLines
from iipm_cli.device.passes._system cimport Paths, Pivots
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes


cdef extern from "linalg/frontal/fronts.h" nogil:
    enum:
        SMALL_FRONT, PANEL, SOLVE_PANEL, CHUNK, TILE

    ctypedef struct Front:
        int64_t own, update
        int32_t first, width, height, slot, parent, is_large

    ctypedef struct Item:
        int64_t at
        int32_t slot, length

    ctypedef struct Fronts:
        const void* tasks
        const Front* fronts
        const int32_t* front_of
        const int32_t* rows
        const int32_t* in_parent
        const int32_t* first_item
        const Item* items
        double* values
        double* pending
        double* x
        Pivots pivots
        SparseLines columns
        const void* tails
        const int32_t* place
        const double* d

    ctypedef struct PathsInFronts:
        Fronts F
        Paths paths
        double* work
        int32_t tallest

    int position_of(const int32_t* rows, int count, int row)
    int64_t column_at(const Front* f, int64_t j)


cdef class Structure:
    cdef readonly Supernodes supernodes
    cdef readonly object fronts, front_of, rows, in_parent, first_item
    cdef readonly int64_t entries  # of L, with what pads it
    cdef Front* F
    cdef int count
    cdef const int32_t* front_at
    cdef const int32_t* row_at

    cdef int64_t position(self, int i, int j) noexcept nogil
