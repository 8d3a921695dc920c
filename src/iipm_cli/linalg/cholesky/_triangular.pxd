cimport cython
from libc.stdint cimport int32_t

from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.dense._panel cimport Kernels
from iipm_cli.linalg.cholesky._partials cimport Partials
from iipm_cli.linalg.cholesky._schedule cimport Schedule
from iipm_cli.linalg.cholesky._updates cimport Updates
from iipm_cli.machine._team cimport Flag, Team


@cython.final
cdef class Substitution:
    cdef Layout layout
    cdef const Kernels* kernels
    cdef Team team
    cdef list owned
    cdef int parts            # 1 if threads do not pay; the fields below are then unused
    cdef Schedule schedule
    cdef int32_t* part_of     # each subtree
    cdef int32_t* thin_split  # part p has the thin columns from thin_split[p] to thin_split[p + 1]
    cdef Partials partials    # a vector for each part but the first, zero between solves
    cdef Updates updates      # among the panels above the subtrees
    cdef Flag* solved         # each of those, by its number
    cdef double* sums         # a vector for each member of the team, of which only their rows are touched
    cdef double* x            # the job in hand
    cdef const double* inverse

    cdef void solve(self, const double* inverse, double* x) noexcept nogil
