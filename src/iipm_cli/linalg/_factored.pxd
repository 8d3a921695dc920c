from libc.stdint cimport int32_t

from iipm_cli.device.passes._system cimport Kept
from iipm_cli.linalg._system cimport WeightedSystem


cdef class FactoredSystem(WeightedSystem):
    cdef readonly object kept, nodes, places  # on the host. Nodes are the rows, and then the kept columns
    cdef int size
    cdef const int32_t* place
    cdef double* work  # by place, and one entry more
    cdef Kept border

    cdef int place_of_kept(self, int column) except -2
    cdef int substitute(self) except -1 nogil
