cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.device._lines cimport Lines
from iipm_cli.linalg.cholesky._cliques cimport Run, Sharing, Tails
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.machine._team cimport Team
from iipm_cli.machine._clock cimport Clock


@cython.final
cdef class Assembly:
    cdef Layout layout
    cdef Lines columns
    cdef Team team
    cdef list owned
    cdef const double* d            # the job in hand
    cdef int clearing_parts

    cdef int short                  # columns, which add through a list with a position for each pair of entries
    cdef const int32_t* pairs
    cdef Sharing sharing
    cdef const Run* runs            # of equal length
    cdef int32_t* split             # part p has the runs from split[p] on,
    cdef int64_t* pair_split        # and the pairs from pair_split[p] on

    cdef Tails long_tails           # None if there is no long column
    cdef int32_t* long_rows         # their places in the factor, indexed like `columns.index`
    cdef int long_parts
    cdef int first_row              # of the batch in hand
    cdef double* sums               # a dense column for each member of the team, zero between uses

    cdef int assemble(self, const double* d, Clock clock) except -1 nogil
