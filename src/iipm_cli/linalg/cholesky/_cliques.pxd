from libc.stdint cimport int32_t, int64_t

from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.cholesky._sparse cimport sparse_add
from iipm_cli.machine._team cimport Team


cdef struct Run:
    # Columns first … end − 1.
    int32_t first, end


cdef struct Tail:
    # The part of a sparse column from one of its entries to its end.
    int32_t column, start, end


cdef class Tails:
    cdef list owned
    cdef int32_t* start  # the tails that begin in row j are tails[start[j]] … tails[start[j + 1] − 1]
    cdef Tail* tails


cdef class Sharing:
    cdef list owned
    cdef int parts
    cdef double* values
    cdef int32_t first, room  # of the spare lines: the first, and how many there are
    cdef int32_t* ends  # of those that each part uses
    cdef int part, tasks  # the job in hand
    cdef int32_t* targets  # the line of the factor for which each of them stands

    cdef int divide(self, int32_t* positions, const int64_t* starts, int parts, int64_t private) except -1
    cdef void collect(self, Team team) noexcept nogil


cdef Tails tails_by_row(int rows, const int32_t* start, const int32_t* indices, int first, int last)
cdef object locate_pairs(
    Layout layout, const int32_t* start, const int32_t* indices, const Run* runs, int run_count, Clock clock
)


cdef inline const int32_t* add_pairs(double* values, const int32_t* position, const double* column,
                                     int length, double weight) noexcept nogil:
    """Add weight·column·columnᵀ at the positions from `locate_pairs`, and return those of the next column."""
    cdef int a
    for a in range(length):
        sparse_add(values, position, column + a, length - a, weight * column[a])
        position += length - a
    return position
