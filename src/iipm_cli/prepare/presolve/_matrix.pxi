# A sparse matrix held by rows and by columns, in which an entry is added or removed in constant time.
# Rows and columns are both "lines". The entries of a line are in no order.

cdef struct Entry:
    int32_t index  # the line that crosses here
    int32_t twin  # where that line keeps this entry
    double value


cdef struct Line:
    Entry* entries
    int32_t size
    int32_t capacity
    Interval limits
    double moved  # the largest term that has gone into the limits, which sets their rounding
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


cdef enum:
    SMALLEST_BLOCK = 1 << 15
    ALIGNMENT = 16


cdef int out_of_memory() except -1 with gil:
    raise MemoryError("presolve ran out of memory; free some, or solve without presolve")


cdef void* allocate(Arena* arena, size_t size) except NULL nogil:
    cdef void** block
    size = (size // ALIGNMENT + 1) * ALIGNMENT
    if size > arena.left:
        arena.left = max(size, <size_t>SMALLEST_BLOCK)
        block = <void**>malloc(ALIGNMENT + arena.left)
        if block == NULL:
            out_of_memory()
        block[0] = arena.block
        arena.block, arena.free = block, <char*>block + ALIGNMENT
    arena.free += size
    arena.left -= size
    return arena.free - size


cdef void release(Arena* arena) noexcept nogil:
    cdef void** block
    while arena.block != NULL:
        block, arena.block = arena.block, <void**>arena.block[0]
        free(block)


cdef int start_lines(Arena* arena, Lines* lines, int32_t count,
                     const double* lower, const double* upper) except -1 nogil:
    """Lines with no entries yet, all waiting to be read."""
    cdef int32_t k
    lines.at = <Line*>allocate(arena, count * sizeof(Line))
    lines.queue = <int32_t*>allocate(arena, count * sizeof(int32_t))
    lines.count = lines.remaining = lines.waiting = count
    for k in range(count):
        lines.at[k] = Line(NULL, 0, 0, Interval(lower[k], upper[k]), 0.0, 1, 0, False, True, False, False)
        lines.queue[k] = k
    return 0


cdef int copy_entries(Arena* arena, Lines* rows, Lines* columns, const Csc* A) except -1 nogil:
    cdef int32_t i, j, p, nonzeros = A.indptr[A.columns]
    cdef Entry* by_row = <Entry*>allocate(arena, nonzeros * sizeof(Entry))
    cdef Entry* by_column = <Entry*>allocate(arena, nonzeros * sizeof(Entry))
    cdef Line* row
    for p in range(nonzeros):
        rows.at[A.indices[p]].capacity += 1
    for i in range(A.rows):
        rows.at[i].entries = by_row
        by_row += rows.at[i].capacity
    for j in range(A.columns):
        columns.at[j].entries = by_column + A.indptr[j]
        columns.at[j].size = columns.at[j].capacity = A.indptr[j + 1] - A.indptr[j]
        for p in range(A.indptr[j], A.indptr[j + 1]):
            row = &rows.at[A.indices[p]]
            by_column[p] = Entry(A.indices[p], row.size, A.data[p])
            row.entries[row.size] = Entry(j, p - A.indptr[j], A.data[p])
            row.size += 1
    return 0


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


cdef void touch_crossing(const Line* line, Lines* crossing) noexcept nogil:
    cdef int32_t p
    for p in range(line.size):
        touch(crossing, line.entries[p].index)


cdef void enqueue_changed(Lines* lines) noexcept nogil:
    """Queue the long lines too, whose few changes did not make them due."""
    cdef int32_t k
    for k in range(lines.count):
        if lines.at[k].changes and not lines.at[k].removed:
            enqueue(lines, k)


cdef inline void unlink(Lines* lines, Lines* crossing, int32_t k, int32_t p) noexcept nogil:
    """Take entry p out of line k only. The line's last entry takes its place."""
    cdef Line* line = &lines.at[k]
    line.size -= 1
    if p != line.size:
        line.entries[p] = line.entries[line.size]
        crossing.at[line.entries[p].index].entries[line.entries[p].twin].twin = p
    touch(lines, k)


cdef void remove_line(Lines* lines, Lines* crossing, int32_t k) noexcept nogil:
    cdef Line* line = &lines.at[k]
    cdef int32_t p
    for p in range(line.size):
        unlink(crossing, lines, line.entries[p].index, line.entries[p].twin)
    line.size, line.removed = 0, True
    lines.remaining -= 1


cdef inline int make_room(Arena* arena, Line* line) except -1 nogil:
    if line.size == line.capacity:
        line.capacity += line.capacity // 2 + 4
        line.entries = <Entry*>memcpy(
            allocate(arena, line.capacity * sizeof(Entry)), line.entries, line.size * sizeof(Entry)
        )
    return 0


cdef int add_entry(Arena* arena, Lines* rows, Lines* columns,
                   int32_t i, int32_t j, double value) except -1 nogil:
    cdef Line* row = &rows.at[i]
    cdef Line* column = &columns.at[j]
    make_room(arena, row)
    make_room(arena, column)
    row.entries[row.size] = Entry(j, column.size, value)
    column.entries[column.size] = Entry(i, row.size, value)
    row.size += 1
    column.size += 1
    return 0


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
    return line.limits.lower == line.limits.upper


cdef inline bint is_free(const Line* line) noexcept nogil:
    return line.limits.lower == -INFINITY and line.limits.upper == INFINITY
