from libc.stdint cimport int8_t, int32_t

from iipm_cli.kkt._newton cimport Newton


cdef struct Scan:
    # The lowest entries that one part has seen: up to twice the intake, all with w below `cutoff`.
    int32_t* entries
    double* w
    int count
    double cutoff


cdef class Blockers:
    cdef Newton newton
    cdef int count, capacity, intake
    cdef int32_t* entries
    cdef int8_t* known
    cdef Scan* scans
    cdef double* a
    cdef double* b
    cdef double* work
    cdef list owned
    cdef void clear(self) noexcept nogil
    cdef void watch(self, int part, const double* w, int start, int size) noexcept nogil
    cdef void admit(self) noexcept nogil
    cdef double shortfall(self, const double* weights, int terms, double share) noexcept nogil
    cdef void improve(self, double* weights, int terms, double theta) noexcept nogil
