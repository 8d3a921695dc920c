from libc.stdint cimport int32_t


cdef struct Span:
    # Panels first … end − 1.
    int32_t first, end


cdef class Schedule:
    cdef list owned
    cdef readonly int subtrees, count
    cdef Span* spans   # whole subtrees, the costliest first; then the panels above them, one by one
    cdef double* cost  # of each span
