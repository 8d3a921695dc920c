from libc.stdint cimport int32_t, int64_t

from iipm_cli.machine._clock cimport Clock


cdef class Tree:
    cdef readonly int size, height
    cdef readonly int64_t nonzeros, entries, chain
    cdef readonly double flops
    cdef readonly object order, kept
    cdef list owned
    # Nodes are numbered by their place in `order`.
    cdef int32_t* parent     # `size` for a root
    cdef int32_t* below      # nonzeros under the diagonal in each column of L
    cdef int32_t* postorder
    # Node j has its earlier neighbours from start[j], and its later ones from split[j] to start[j + 1].
    cdef int64_t* start
    cdef int64_t* split
    cdef int32_t* neighbours

    cdef int build(self, const int64_t* start, const int32_t* neighbours, order, Clock clock) except -1
