from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint32_t, uint8_t

from iipm_cli.data._arrays cimport Csc
from iipm_cli.prepare.presolve._intervals cimport BOTH, LOWER, Interval, finite, larger
from iipm_cli.prepare.presolve._thresholds cimport ENTRIES_PER_CHANGE


cdef struct Entry:
    int32_t index  # the line that crosses here
    int32_t twin  # where that line keeps this entry
    double value


cdef struct Line:
    Entry* entries
    int32_t size
    int32_t capacity
    Interval bounds
    double magnitude  # the largest term that has gone into the bounds, which sets their rounding
    int32_t changes  # since the rules last read this line
    uint32_t key  # shared by parallel lines; zero if the line has changed since
    uint8_t removed
    uint8_t queued
    uint8_t rebounded  # a column's bounds changed, and its rows have not been told
    uint8_t tried  # a column could not be substituted, and neither it nor its rows have changed since


cdef struct Lines:
    Line* at
    int32_t count
    int32_t remaining
    int32_t* queue  # lines to be read again, each at most once
    int32_t waiting


cdef struct Arena:
    # Memory that never moves and is freed all at once. Each block starts with the address of the one before.
    void** block
    char* free
    size_t left
    void* team


cdef int out_of_memory() except -1 with gil
cdef void* allocate(Arena* arena, size_t size) except NULL nogil
cdef void release(Arena* arena) noexcept nogil
cdef int start_lines(Arena* arena, Lines* lines, int32_t count,
                     const double* lower, const double* upper) except -1 nogil
cdef int copy_entries(Arena* for_rows, Arena* for_columns, Lines* rows, Lines* columns,
                      const Csc* A, const int32_t* places) except -1 nogil
cdef void touch_crossing(const Line* line, Lines* crossing) noexcept nogil
cdef void remove_line(Lines* lines, Lines* crossing, int32_t k) noexcept nogil
cdef int add_entry(Arena* arena, Lines* rows, Lines* columns,
                   int32_t i, int32_t j, double value) except -1 nogil


cdef inline bint is_due(const Line* line) noexcept nogil:
    return <int64_t>line.changes * ENTRIES_PER_CHANGE >= line.size


cdef inline void enqueue(Lines* lines, int32_t k) noexcept nogil:
    if not lines.at[k].queued:
        lines.at[k].queued = True
        lines.queue[lines.waiting] = k
        lines.waiting += 1


cdef inline void touch(Lines* lines, int32_t k) noexcept nogil:
    """Note a change to line k."""
    lines.at[k].changes += 1
    lines.at[k].key, lines.at[k].tried = 0, False
    if is_due(&lines.at[k]):
        enqueue(lines, k)


cdef inline void unlink(Lines* lines, Lines* crossing, int32_t k, int32_t p) noexcept nogil:
    """Take entry p out of line k only. The line's last entry takes its place."""
    cdef Line* line = &lines.at[k]
    line.size -= 1
    if p != line.size:
        line.entries[p] = line.entries[line.size]
        crossing.at[line.entries[p].index].entries[line.entries[p].twin].twin = p
    touch(lines, k)


cdef inline int32_t find_entry(const Lines* rows, const Lines* columns, int32_t i, int32_t j) noexcept nogil:
    """Where row i keeps its entry in column j, or -1. Reads the shorter of the two."""
    cdef const Line* row = &rows.at[i]
    cdef const Line* column = &columns.at[j]
    cdef int32_t p
    if row.size < column.size:
        for p in range(row.size):
            if row.entries[p].index == j:
                return p
    else:
        for p in range(column.size):
            if column.entries[p].index == i:
                return column.entries[p].twin
    return -1


cdef inline double largest_entry(const Line* line) noexcept nogil:
    cdef double largest = 0
    cdef int32_t p
    for p in range(line.size):
        largest = larger(largest, fabs(line.entries[p].value))
    return largest


cdef inline bint is_fixed(const Line* line) noexcept nogil:
    """Whether a row is an equation, or a column has one value."""
    return line.bounds.lower == line.bounds.upper


cdef inline bint is_free(const Line* line) noexcept nogil:
    return line.bounds.lower == -INFINITY and line.bounds.upper == INFINITY


cdef inline double bound_on(const Line* line, int side) noexcept nogil:
    return line.bounds.lower if side == LOWER else line.bounds.upper


cdef inline int side_of_row(Entry entry, int side) noexcept nogil:
    """The side to which a row moves when a column with this entry moves to `side`."""
    return side if entry.value > 0 else BOTH - side


cdef inline Interval multipliers(const Line* line) noexcept nogil:
    """The values that a row's dual or a column's reduced cost may take: none presses on a missing bound."""
    return Interval(
        -INFINITY if finite(line.bounds.upper) else 0.0, INFINITY if finite(line.bounds.lower) else 0.0
    )
