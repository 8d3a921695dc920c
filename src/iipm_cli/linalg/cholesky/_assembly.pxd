cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.cholesky._cliques cimport Sharing, Tails
from iipm_cli.linalg.cholesky._columns cimport Columns
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.threads._team cimport Team


@cython.final
cdef class Assembly:
    cdef Layout layout
    cdef Columns columns
    cdef Team team
    cdef list owned
    cdef const double* d            # the job in hand
    cdef double* magnitude
    cdef int clearing_parts

    cdef const int32_t* pairs       # positions for the short columns
    cdef int64_t* pair_start        # of each short run
    cdef Sharing sharing
    cdef int32_t* split             # part p has the short runs from split[p] to split[p + 1]

    cdef Tails long_tails           # None if there is no long column
    cdef int32_t* long_rows         # their places in the factor, indexed like `columns.rows`
    cdef int long_parts
    cdef int first_row              # of the batch in hand
    cdef double* sums               # a dense column for each member of the team, zero between uses

    cdef const int32_t* kept_place
    cdef int64_t* kept_positions

    cdef int assemble(self, const double* d, double* magnitude, Clock clock) except -1 nogil
