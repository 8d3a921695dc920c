cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli._clock cimport Clock
from iipm_cli.linalg.cholesky._cliques cimport Sharing
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.dense._panel cimport Kernels, Pivots, Scratch
from iipm_cli.linalg.threads._partials cimport Partials
from iipm_cli.linalg.threads._schedule cimport Schedule
from iipm_cli.linalg.threads._team cimport Team


cdef struct Update:
    int32_t source  # a panel
    int32_t top     # its first row that is a column of the target


@cython.final
cdef class Cholesky:
    cdef Layout layout
    cdef Team team
    cdef Schedule schedule      # None for one thread
    cdef list owned
    cdef const Kernels* kernels
    cdef Pivots pivots
    cdef const int32_t* thin_pairs
    cdef Sharing sharing
    cdef int32_t* thin_split    # part p has the thin columns from thin_split[p] on,
    cdef int64_t* pair_split    # and the pairs from pair_split[p] on
    cdef Partials growth         # what each part but the first adds to the magnitudes; zero between uses
    cdef int64_t* update_start  # panel k receives updates[update_start[k]] … updates[update_start[k + 1] − 1]
    cdef Update* updates
    cdef Scratch* scratch       # one for each member of the team
    cdef int64_t* finished      # the last round in which each panel was finished
    cdef int64_t round

    cdef int factor(self, Clock clock) except -1 nogil
    cdef void factor_thin(self) noexcept nogil
    cdef int factor_together(self, Clock clock) except -1 nogil
    cdef int factor_panels(self, int first, int end, int member, Clock clock) except -1 nogil
    cdef int wait_for(self, int panel, int member, Clock clock) except -1 nogil
