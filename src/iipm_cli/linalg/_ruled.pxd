from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.device.passes._system cimport PIVOT_KINDS, Diagonal, Paths, PivotRule, Pivots, Placed
from iipm_cli.linalg._factored cimport FactoredSystem


cdef class RuledSystem(FactoredSystem):
    cdef Pivots pivots
    cdef Diagonal diagonal
    cdef Placed kept_entries
    cdef int kept_count
    cdef object kinds  # the host's copy
    cdef PivotRule rules[PIVOT_KINDS]
    cdef readonly double raised_pivot
    cdef int rows_on_floor, columns_on_floor

    cdef int store_in(self, double* values, const int64_t* diagonal) except -1
    cdef int factor_once(self, const double* give, double dropping, double dependent) except -1 nogil

    # What a factor provides, besides `substitute`.
    cdef int64_t position(self, int i, int j) noexcept nogil
    cdef int assemble(self) except -1 nogil
    cdef int eliminate(self) except -1 nogil
    cdef object largest_below(self, places)
    cdef int path_length(self, int place, double* cost) noexcept
    cdef int follow(self, const Paths* paths) except -1
