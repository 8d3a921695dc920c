cimport cython
from libc.stdint cimport int32_t

from iipm_cli.linalg.cholesky._columns cimport Columns
from iipm_cli.linalg.threads._partials cimport Partials
from iipm_cli.linalg.threads._team cimport Team


cdef struct Weighting:
    # Where Aᵀy goes and, unless x is null, x = u + d·Aᵀy. A null u is zero.
    double* aty
    double* x
    const double* u
    const double* d


@cython.final
cdef class Products:
    cdef Columns columns
    cdef Team team
    cdef list owned
    cdef int parts
    cdef int32_t* split   # part p has the runs from split[p] to split[p + 1]
    cdef int32_t* adding_split  # the same for A·x, which may have fewer parts
    cdef Partials partials
    cdef const double* vector  # the job in hand
    cdef double* out
    cdef int runs
    cdef Weighting weighting

    cdef void add(self, int runs, const double* x, double* out) noexcept nogil
    cdef void transposed(self, const double* y, Weighting weighting) noexcept nogil
