cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.machine._clock cimport Clock
from iipm_cli.device.passes._system cimport Pivots
from iipm_cli.linalg.cholesky._cliques cimport Sharing
from iipm_cli.linalg.cholesky._updates cimport Updates
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.dense._panel cimport Kernels, Panel, Scratch
from iipm_cli.linalg.cholesky._partials cimport Partials
from iipm_cli.linalg.cholesky._schedule cimport Schedule
from iipm_cli.machine._team cimport Flag, Team


cdef struct Slice:
    # Rows top … bottom − 1 of a panel, and the flag of the task that factors them.
    int32_t panel, top, bottom, flag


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
    cdef Partials growth        # what each part but the first adds to the magnitudes; zero between uses
    cdef Updates updates
    cdef Scratch* scratch       # one for each member of the team
    cdef Slice* slices          # of the panels above the subtrees, in the order of their tasks
    cdef int slice_count
    cdef int32_t* first_flag    # panel k has a flag for each slice from here on, after one for its head if cut
    cdef Flag* flags            # those, and then one for each share
    cdef int64_t unpolled       # entries that member 0 has taken updates from since it looked at the clock

    cdef int factor(self, Clock clock) except -1 nogil
    cdef void factor_thin(self) noexcept nogil
    cdef int factor_together(self, Clock clock) except -1 nogil
    cdef int do_task(self, int task, int member, Clock clock) except -1 nogil
    cdef int sum_share(self, int index, int member, Clock clock) except -1 nogil
    cdef int factor_slice(self, Slice rows, int member, Clock clock) except -1 nogil
    cdef int take_updates(
        self, const Panel* target, Slice rows, int64_t first, int64_t end, const Pivots* pivots, int member, Clock clock
    ) except -1 nogil
