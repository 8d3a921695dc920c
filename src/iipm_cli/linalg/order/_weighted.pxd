from libc.stdint cimport int32_t, int64_t, uint64_t


cdef class WeightedGraph:
    cdef readonly int size
    cdef readonly int64_t edges
    cdef list owned
    cdef int64_t total          # the weight of all nodes
    cdef int64_t* start
    cdef int32_t* neighbours
    cdef int32_t* edge_weight   # null if all are 1
    cdef int32_t* weight

    cdef WeightedGraph coarsened(self, int32_t* coarse_node, int heaviest, uint64_t* random)


cdef inline int below(uint64_t* random, int count) noexcept nogil:
    """A pseudo-random number from 0 to count − 1."""
    random[0] = random[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (random[0] >> 32) * <uint64_t>count >> 32
