cimport cython

from iipm_cli.device._device cimport Device
from iipm_cli.device._lines cimport Lines


@cython.final
cdef class Products:
    cdef Lines rows, columns  # of the eliminated columns E
    cdef Lines kept_rows, kept_columns  # None if there is no such column

    cdef int multiply(self, const double* x, double* out, const double* base, double share) except -1 nogil
    cdef int transposed(self, const double* y, double* aty) except -1 nogil
