"""A sparse matrix held by rows and by columns, in which an entry is added or removed in constant time.

Rows and columns are both "lines". The entries of a line are in no order.
"""
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport Csc
from iipm_cli.machine._pages cimport with_large_pages
from iipm_cli.machine._team cimport Team
from iipm_cli.prepare.presolve._intervals cimport Interval


cdef enum:
    SMALLEST_BLOCK = 1 << 15
    ALIGNMENT = 16
    PAGE = 1 << 12
    BYTES_PER_TASK = 1 << 22


cdef int out_of_memory() except -1 with gil:
    raise MemoryError("presolve ran out of memory; free some, or solve without presolve")


cdef void* allocate(Arena* arena, size_t size) except NULL nogil:
    cdef void** block
    size = (size // ALIGNMENT + 1) * ALIGNMENT
    if size > arena.left:
        arena.left = max(size, <size_t>SMALLEST_BLOCK)
        block = <void**>with_large_pages(malloc(ALIGNMENT + arena.left), ALIGNMENT + arena.left)
        if block == NULL:
            out_of_memory()
        block[0] = arena.block
        arena.block, arena.free = block, <char*>block + ALIGNMENT
    arena.free += size
    arena.left -= size
    return arena.free - size


cdef void* allocate_mapped(Arena* arena, size_t size) except NULL nogil:
    """For memory that one thread is about to fill: the system clears each page for whoever touches it first."""
    cdef char* block = <char*>allocate(arena, size)
    (<Team>arena.team).run(touch_pages, block, size // BYTES_PER_TASK)
    return block


cdef void touch_pages(void* block, int task, int member) noexcept nogil:
    cdef int page
    for page in range(BYTES_PER_TASK // PAGE):
        (<char*>block)[<size_t>task * BYTES_PER_TASK + page * PAGE] = 0


cdef void release(Arena* arena) noexcept nogil:
    cdef void** block
    while arena.block != NULL:
        block, arena.block = arena.block, <void**>arena.block[0]
        free(block)


cdef int start_lines(Arena* arena, Lines* lines, int32_t count,
                     const double* lower, const double* upper) except -1 nogil:
    """Lines with no entries yet, all waiting to be read."""
    cdef int32_t k
    lines.at = <Line*>allocate_mapped(arena, count * sizeof(Line))
    lines.queue = <int32_t*>allocate(arena, count * sizeof(int32_t))
    lines.count = lines.remaining = lines.waiting = count
    for k in range(count):
        lines.at[k] = Line(NULL, 0, 0, Interval(lower[k], upper[k]), 0.0, 1, 0, False, True, False, False)
        lines.queue[k] = k
    return 0


cdef int copy_entries(Arena* for_rows, Arena* for_columns, Lines* rows, Lines* columns,
                      const Csc* A, const int32_t* places) except -1 nogil:
    """Row i of A becomes row places[i], or is left out if there is no such row."""
    cdef int32_t i, j, p, size, nonzeros = 0
    cdef Line* row
    for p in range(A.indptr[A.columns]):
        i = places[A.indices[p]]
        if i < rows.count:
            rows.at[i].capacity += 1
            nonzeros += 1
    cdef Entry* by_row = <Entry*>allocate_mapped(for_rows, nonzeros * sizeof(Entry))
    cdef Entry* by_column = <Entry*>allocate_mapped(for_columns, nonzeros * sizeof(Entry))
    for i in range(rows.count):
        rows.at[i].entries = by_row
        by_row += rows.at[i].capacity
    for j in range(A.columns):
        size = 0
        for p in range(A.indptr[j], A.indptr[j + 1]):
            i = places[A.indices[p]]
            if i < rows.count:
                row = &rows.at[i]
                by_column[size] = Entry(i, row.size, A.data[p])
                row.entries[row.size] = Entry(j, size, A.data[p])
                row.size += 1
                size += 1
        columns.at[j].entries = by_column
        columns.at[j].size = columns.at[j].capacity = size
        by_column += size
    return 0


cdef void touch_crossing(const Line* line, Lines* crossing) noexcept nogil:
    cdef int32_t p
    for p in range(line.size):
        touch(crossing, line.entries[p].index)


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
