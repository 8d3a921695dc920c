from libc.stdint cimport int32_t, int64_t

from iipm_cli.linalg.symbolic._tree cimport Tree
from iipm_cli.machine._clock cimport Clock


cdef class Supernodes:
    cdef readonly Tree tree
    cdef readonly int size, thin, count, lanes, windows
    cdef readonly int64_t thin_entries, thin_pairs, entries, indices
    cdef readonly double factor_cost, solve_cost
    cdef list owned
    cdef int32_t* node          # the tree's node at each final place
    cdef int32_t* place         # its inverse
    cdef int32_t* first         # supernode s has places first[s] … first[s + 1] − 1
    cdef int32_t* window_start  # no window of thin columns depends on another

    cdef int list_rows(self, int32_t* rows, int64_t* cursor, Clock clock) except -1
