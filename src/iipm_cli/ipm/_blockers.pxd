from libc.stdint cimport int8_t, int32_t

from iipm_cli.ipm._newton cimport Newton


cdef class Blockers:
    cdef Newton newton
    cdef int count, capacity, intake
    cdef int32_t* entries
    cdef int8_t* known
    cdef int32_t* found
    cdef double* found_w
    cdef int found_count
    cdef double cutoff
    cdef double* a
    cdef double* b
    cdef double* work
    cdef list owned
    cdef void clear(self) noexcept nogil
    cdef void watch(self, const double* w, int start, int size) noexcept nogil
    cdef void keep_worst(self) noexcept nogil
    cdef void admit(self) noexcept nogil
    cdef double shortfall(self, const double* weights, int terms, double share) noexcept nogil
    cdef void improve(self, double* weights, int terms, double theta) noexcept nogil
