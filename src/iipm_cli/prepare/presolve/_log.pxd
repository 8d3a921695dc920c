from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t, int32_t, uint8_t

from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER, Interval, finite
from iipm_cli.prepare.presolve._matrix cimport Entry, Line
from iipm_cli.prepare.presolve._rounding cimport unless_cancelled


cdef enum Kind:
    FIXED_COLUMN
    BOUND_FROM_ROW
    FORCING_ROW
    SLACK
    PIVOT
    MERGED_ROWS
    MERGED_COLUMNS


cdef struct Reduction:
    # The log holds only the leading fields, as far as `stored_size` says for the kind.
    uint8_t kind
    uint8_t kind_before  # of the reduction before this one, which tells where that starts
    uint8_t sides
    int32_t row
    int32_t column
    int32_t size  # of the saved line
    double factor  # the entry at (row, column), or the ratio of parallel lines
    Interval bounds  # of the column
    double cost
    Interval other_bounds  # of the row, or of the other column
    int32_t other  # the parallel line that was removed


cdef struct Log:
    char* reductions
    size_t size  # in bytes
    size_t capacity
    uint8_t last_kind
    Entry* entries
    size_t entry_count
    size_t entry_capacity


cdef struct Point:
    double* x
    double* y
    double* z
    # Which columns and rows are basic. For a point that is no vertex, they mean nothing and change nothing.
    int8_t* basic_column
    int8_t* basic_row
    bint is_ray  # if so, costs and finite bounds count as zero


cdef Reduction* record(Log* log, Kind kind, int32_t row, int32_t column, const Line* saved) except NULL nogil


cdef inline size_t stored_size(int kind) noexcept nogil:
    """The bytes of a reduction up to the first field that its kind has no use for."""
    cdef Reduction whole
    cdef char* end = <char*>(&whole + 1)
    if kind == FORCING_ROW:
        end = <char*>&whole.factor
    elif kind == PIVOT:
        end = <char*>&whole.bounds
    elif kind == BOUND_FROM_ROW:
        end = <char*>&whole.cost
    elif kind == FIXED_COLUMN:
        end = <char*>&whole.other_bounds
    elif kind == SLACK:
        end = <char*>&whole.other
    return end - <char*>&whole


cdef inline Interval bounds_for(const Point* point, Interval bounds) noexcept nogil:
    if point.is_ray:
        return Interval(0.0 if finite(bounds.lower) else -INFINITY, 0.0 if finite(bounds.upper) else INFINITY)
    return bounds


cdef inline bint presses_on(double multiplier, int sides) noexcept nogil:
    """Whether a dual or a reduced cost belongs to one of these sides. Its sign says so, not the point."""
    return (multiplier > 0 and sides & LOWER) or (multiplier < 0 and sides & UPPER)


cdef inline double rest_of_row(const Reduction* reduction, const Entry* row, const double* x) noexcept nogil:
    """The saved row's activity without the reduction's column."""
    cdef double total = 0
    cdef int32_t p
    for p in range(reduction.size):
        if row[p].index != reduction.column:
            total += row[p].value * x[row[p].index]
    return total


cdef inline void add_to_dual(const Reduction* reduction, const Entry* row, Point* point, double change) noexcept nogil:
    cdef int32_t p
    cdef double term
    point.y[reduction.row] += change
    for p in range(reduction.size):
        term = row[p].value * change
        point.z[row[p].index] = unless_cancelled(point.z[row[p].index] - term, fabs(term))
