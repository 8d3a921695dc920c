cimport cython
from libc.stdint cimport int32_t, uint8_t

from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport Sections
from iipm_cli.device.passes._lines cimport Product, SparseLines

cdef enum:
    SHORT = 32  # The entries of a short line, at most.


@cython.final
cdef class Lines:
    cdef Device device
    cdef list owned
    cdef int count, short
    # On the host, as in `SparseLines`.
    cdef int32_t* line
    cdef int32_t* start
    cdef int32_t* index
    cdef double* value
    cdef uint8_t* alike
    # On the device, once `finish` has been called.
    cdef SparseLines view
    cdef Sections sections, piece_sections

    cdef int arrange(self, int32_t* lengths, int lines) except -1
    cdef int finish(self) except -1
    cdef int multiply(self, Product* job) except -1 nogil
