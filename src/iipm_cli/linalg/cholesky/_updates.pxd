cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.cholesky._schedule cimport Schedule


cdef struct Update:
    int32_t source  # a panel
    int32_t top     # its first row that is a column of the target


cdef struct Share:
    # The updates from first to end − 1 of one target, summed apart.
    int64_t first, end
    double* values     # laid out like the target
    double* magnitude  # by its columns
    int32_t target


@cython.final
cdef class Updates:
    cdef Layout layout
    cdef list owned
    cdef Update* list
    cdef int64_t* start      # panel k receives list[start[k]] … list[start[k + 1] − 1]
    cdef int64_t* own_start  # and takes those from here on itself
    cdef Share* shares
    cdef int32_t* share_start  # it has the shares from share_start[k] to share_start[k + 1] − 1
    cdef int share_count

    cdef int share_out(self, Schedule schedule, int threads, double total) except -1
    cdef double cost(self, int target, int64_t p) noexcept
