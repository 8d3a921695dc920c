cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli._clock cimport Clock
from iipm_cli.linalg._cliques cimport Tails
from iipm_cli.linalg._columns cimport Columns
from iipm_cli.linalg._layout cimport Layout


@cython.final
cdef class Assembly:
    cdef Layout layout
    cdef Columns columns
    cdef list owned
    cdef const int32_t* pairs       # positions for the short columns
    cdef Tails long_tails           # None if there is no long column
    cdef double* sums
    cdef const int32_t* kept_place
    cdef int64_t* kept_positions

    cdef int assemble(self, const double* d, double* magnitude, Clock clock) except -1 nogil
    cdef int add_short(self, const double* d, Clock clock) except -1 nogil
    cdef int add_long(self, const double* d, Clock clock) except -1 nogil
    cdef void add_kept(self, const double* d, double* magnitude) noexcept nogil
