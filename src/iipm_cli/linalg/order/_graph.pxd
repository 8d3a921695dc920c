from libc.stdint cimport int32_t, int64_t


cdef class Graph:
    cdef readonly int size
    cdef readonly object indptr, indices, kept
    cdef const int64_t* start
    cdef const int32_t* neighbours
