cimport cython
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Csc
from iipm_cli.linalg.dense._panel cimport Kernels
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.threads._team cimport Team


cdef struct Path:
    double* z
    double* divided  # by the pivots
    int32_t* places
    int32_t column, start, length, is_kept


@cython.final
cdef class Couplings:
    cdef readonly double path_cost, pair_cost  # estimated nanoseconds, for a typical column and entry of G
    cdef readonly double spent  # the same for all since `clear`
    cdef readonly int count
    cdef const double* d        # the factor's weights and the inverses of its pivots, which its owner sets
    cdef const double* inverse
    cdef Csc A
    cdef Layout layout
    cdef Team team
    cdef const Kernels* kernels
    cdef object kept, matrix
    cdef list owned, paths_owned
    cdef int capacity
    cdef Path* paths
    cdef double* G
    cdef double* work  # a vector for each member of the team, zero between uses

    cdef int start_of(self, int j, int32_t* is_kept) except -1
    cdef int measure(self, int place, double* cost) noexcept
