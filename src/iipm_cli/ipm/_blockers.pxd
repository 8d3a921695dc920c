from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport Pass
from iipm_cli.device.passes._steps cimport Watch
from iipm_cli.kkt._newton cimport Newton


cdef class Blockers:
    cdef Newton newton
    cdef Device device
    cdef Watch watch
    cdef int count, capacity, intake
    cdef int32_t* entries
    cdef int8_t* known
    cdef int64_t* candidates
    cdef int gathered, gathered_terms  # the entries and the directions that the next three hold
    cdef double* a
    cdef double* b
    cdef double* base
    cdef double* work
    cdef list owned
    cdef void clear(self) noexcept nogil
    cdef int admit(self) except -1 nogil
    cdef const double* listed(self, const Pass* work, int first, int end, int term, int terms) except NULL nogil
    cdef int gather(self, int first, int end, int term, int terms) except -1 nogil
    cdef double shortfall(self, const double* weights, int terms, double share) noexcept nogil
    cdef int improve(self, double* weights, int terms, double theta) except -1 nogil
