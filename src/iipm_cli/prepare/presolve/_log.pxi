# The undo log: a flat list of steps, and a flat list of the entries that they saved.
#
# Undoing a step turns (x, y, z) of the problem after it into (x, y, z) of the problem before it,
# with z = c − Aᵀy in each. Indices are always those of the original problem.

cdef enum Kind:
    FIXED_COLUMN
    BOUND_FROM_ROW
    FORCING_ROW
    SLACK
    PIVOT
    MERGED_ROWS
    MERGED_COLUMNS


cdef enum:
    # Sides of an interval, as bits.
    LOWER = 1
    UPPER = 2
    BOTH = 3


cdef struct Step:
    # Each kind uses the fields that its undo function reads.
    Kind kind
    int32_t row
    int32_t column
    int32_t other  # the parallel line that was removed
    int32_t sides
    int32_t size  # of the saved line
    double factor  # the entry at (row, column), or the ratio of parallel lines
    double cost
    Interval bounds  # of the column
    Interval limits  # of the row, or of the other column


cdef struct Log:
    Step* steps
    size_t count
    size_t capacity
    Entry* entries
    size_t entry_count
    size_t entry_capacity


cdef struct Point:
    double* x
    double* y
    double* z
    bint is_ray  # if so, costs and finite limits count as zero


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        out_of_memory()
    return memory


cdef Step* record(Log* log, Kind kind, int32_t row, int32_t column, const Line* saved) except NULL nogil:
    """Add a step, with a copy of a line's entries if one is given. The caller fills in the rest at once."""
    cdef int32_t size = saved.size if saved != NULL else 0
    if log.count == log.capacity:
        log.capacity = 2 * log.capacity + 64
        log.steps = <Step*>resized(log.steps, log.capacity * sizeof(Step))
    if log.entry_count + size >= log.entry_capacity:
        log.entry_capacity = 2 * (log.entry_count + size) + 256
        log.entries = <Entry*>resized(log.entries, log.entry_capacity * sizeof(Entry))
    if size:
        memcpy(log.entries + log.entry_count, saved.entries, size * sizeof(Entry))
    cdef Step* step = &log.steps[log.count]
    step.kind, step.row, step.column, step.size = kind, row, column, size
    log.count += 1
    log.entry_count += size
    return step


cdef inline Interval limits_for(const Point* point, Interval limits) noexcept nogil:
    if point.is_ray:
        return Interval(0.0 if finite(limits.lower) else -INFINITY, 0.0 if finite(limits.upper) else INFINITY)
    return limits


cdef inline bint presses_on(double multiplier, int sides) noexcept nogil:
    """Whether a dual or a reduced cost belongs to one of these sides. Its sign says so, not the point."""
    return (multiplier > 0 and sides & LOWER) or (multiplier < 0 and sides & UPPER)


cdef inline double rest_of_row(const Step* step, const Entry* row, const double* x) noexcept nogil:
    """The saved row's activity without the step's column."""
    cdef double total = 0
    cdef int32_t p
    for p in range(step.size):
        if row[p].index != step.column:
            total += row[p].value * x[row[p].index]
    return total


cdef inline void add_to_dual(const Step* step, const Entry* row, Point* point, double change) noexcept nogil:
    cdef int32_t p
    point.y[step.row] += change
    for p in range(step.size):
        point.z[row[p].index] -= row[p].value * change
