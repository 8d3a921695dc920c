# The three containers that the factorisation and the pivot loops are made of.
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport own_doubles, own_ints, own_longs
from iipm_cli.machine._pages cimport with_large_pages


cdef inline int resize(void* pointer, size_t size) except -1 nogil:
    """Reallocate the block whose address is stored at `pointer`."""
    cdef void* block = with_large_pages(realloc((<void**>pointer)[0], size), size)
    if block == NULL:
        with gil:
            raise MemoryError("the factors of the basis do not fit")
    (<void**>pointer)[0] = block
    return 0


cdef struct Vector:
    # Dense values, and a list that names each nonzero once. Solves drop entries of at most `tiny`.
    int32_t size
    int32_t count
    int32_t* index
    double* value
    double tiny


cdef inline Vector own_vector(list owner, int size, double tiny) except *:
    return Vector(size, 0, own_ints(owner, size + 1), own_doubles(owner, size), tiny)


cdef inline void clear(Vector* v) noexcept nogil:
    cdef int k
    if 4 * <int64_t>v.count > v.size:
        memset(v.value, 0, v.size * sizeof(double))
    else:
        for k in range(v.count):
            v.value[v.index[k]] = 0
    v.count = 0


cdef inline void add(Vector* v, int i, double amount) noexcept nogil:
    cdef double old = v.value[i], total = old + amount
    v.index[v.count] = i
    v.count += old == 0
    # An entry that cancels is already listed, so it must not look unlisted to the next addition.
    v.value[i] = total if total != 0 else 1e-200


cdef inline void relist(Vector* v) noexcept nogil:
    """Rebuild the list after the dense values were written directly."""
    cdef int i, count = 0
    cdef bint kept
    for i in range(v.size):
        kept = fabs(v.value[i]) > v.tiny
        v.value[i] = v.value[i] if kept else 0
        v.index[count] = i
        count += kept
    v.count = count


cdef struct Entries:
    # A growing list of (row, column, value).
    int64_t count
    int64_t capacity
    int32_t* row
    int32_t* column
    double* value


cdef inline int record(Entries* entries, int row, int column, double value) except -1 nogil:
    cdef int64_t k = entries.count
    if k == entries.capacity:
        resize(&entries.row, (2 * k + 1024) * sizeof(int32_t))
        resize(&entries.column, (2 * k + 1024) * sizeof(int32_t))
        resize(&entries.value, (2 * k + 1024) * sizeof(double))
        entries.capacity = 2 * k + 1024
    entries.row[k], entries.column[k], entries.value[k] = row, column, value
    entries.count = k + 1
    return 0


cdef inline void free_entries(Entries* entries) noexcept nogil:
    free(entries.row)
    free(entries.column)
    free(entries.value)


cdef struct Lines:
    # Rows or columns that grow and shrink in one pool. One that outgrows its room moves to the end.
    int64_t* start
    int32_t* count
    int32_t* room
    int32_t* index
    double* value
    int64_t used
    int64_t capacity


cdef inline Lines own_lines(list owner, int size) except *:
    """Empty lines. The pool is not the owner's: release it with `free_lines`."""
    return Lines(own_longs(owner, size), own_ints(owner, size), own_ints(owner, size), NULL, NULL, 0, 0)


cdef inline void free_lines(Lines* lines) noexcept nogil:
    free(lines.index)
    free(lines.value)


cdef inline int place(Lines* lines, int line, int room) except -1 nogil:
    """Give a line new room at the end of the pool, empty. Pointers into the pool become invalid."""
    cdef int64_t end = lines.used + room
    if end >= lines.capacity:
        resize(&lines.index, (2 * end + 1024) * sizeof(int32_t))
        resize(&lines.value, (2 * end + 1024) * sizeof(double))
        lines.capacity = 2 * end + 1024
    lines.start[line], lines.count[line], lines.room[line] = lines.used, 0, room
    lines.used = end
    return 0


cdef inline void put(Lines* lines, int line, int index, double value) noexcept nogil:
    """Append to a line that is known to have room."""
    cdef int64_t k = lines.start[line] + lines.count[line]
    lines.index[k], lines.value[k] = index, value
    lines.count[line] += 1


cdef inline int append(Lines* lines, int line, int index, double value) except -1 nogil:
    cdef int64_t old = lines.start[line]
    cdef int count = lines.count[line]
    if count == lines.room[line]:
        place(lines, line, 2 * count + 4)
        memcpy(lines.index + lines.start[line], lines.index + old, count * sizeof(int32_t))
        memcpy(lines.value + lines.start[line], lines.value + old, count * sizeof(double))
        lines.count[line] = count
    put(lines, line, index, value)
    return 0


cdef inline int64_t find(const Lines* lines, int line, int index) noexcept nogil:
    """Where in the pool an entry is that the line is known to hold."""
    cdef int64_t k = lines.start[line]
    while lines.index[k] != index:
        k += 1
    return k


cdef inline double remove(Lines* lines, int line, int index) noexcept nogil:
    """Take out an entry that the line is known to hold, and return its value."""
    cdef int64_t k = find(lines, line, index), last = lines.start[line] + lines.count[line] - 1
    cdef double value = lines.value[k]
    lines.index[k], lines.value[k] = lines.index[last], lines.value[last]
    lines.count[line] -= 1
    return value
