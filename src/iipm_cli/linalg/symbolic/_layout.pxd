from libc.stdint cimport int32_t, int64_t

from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes


cdef class Layout:
    cdef readonly int size, thin, lanes, panel_count, tallest, windows, spare
    cdef readonly int64_t entries
    cdef list owned
    cdef int32_t* parent        # of each place in the elimination tree; `size` for a root
    cdef double* values
    cdef int64_t* diagonal      # where each diagonal entry is in `values`
    cdef int32_t* rows
    cdef int32_t* thin_start    # where each thin column starts, in both `values` and `rows`
    cdef int32_t* window_start  # no window of thin columns depends on another
    cdef Panel* panels
    cdef int32_t* panel_of      # each place that is not thin

    cdef void map_rows(self, int j, int32_t* offset) noexcept nogil
    cdef int64_t column_start(self, int j) noexcept nogil
    cdef double largest_below(self, int j) noexcept nogil
    cdef int64_t position(self, int i, int j) noexcept nogil


cdef inline int32_t row_offset(int i, int width, int lanes) noexcept nogil:
    """Where row i of a panel starts."""
    return (i & -lanes) * width + (i & (lanes - 1))


cdef inline int search(const int32_t* rows, int count, int row) noexcept nogil:
    """The place of the last of these rows that is at most `row`, or else 0."""
    cdef int low = 0, half
    while count > 1:
        half = count // 2
        low += half if rows[low + half] <= row else 0
        count -= half
    return low


cdef inline int rows_before(const Panel* panel, int row) noexcept nogil:
    """For a row that comes after the panel's first."""
    return search(panel.rows, panel.count, row - 1) + 1
