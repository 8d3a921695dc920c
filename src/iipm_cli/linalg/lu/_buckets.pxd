# Rows or columns by their number of entries, so that the shortest are found at once.
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport own_ints


cdef struct Buckets:
    # Circular doubly linked lists. Node `size + count` heads a list.
    int32_t size
    int32_t* next
    int32_t* previous


cdef inline Buckets own_buckets(list owner, int size, int longest) except *:
    return Buckets(size, own_ints(owner, size + longest + 1), own_ints(owner, size + longest + 1))


cdef inline void empty_buckets(Buckets* buckets, int size, int longest) noexcept nogil:
    cdef int node
    buckets.size = size
    for node in range(size + longest + 1):
        buckets.next[node] = buckets.previous[node] = node


cdef inline void unlink(Buckets* buckets, int line) noexcept nogil:
    """Harmless for a line that is in no list."""
    buckets.next[buckets.previous[line]] = buckets.next[line]
    buckets.previous[buckets.next[line]] = buckets.previous[line]
    buckets.next[line] = buckets.previous[line] = line


cdef inline void link(Buckets* buckets, int line, int count) noexcept nogil:
    cdef int head = buckets.size + count
    unlink(buckets, line)
    buckets.next[line], buckets.previous[line] = buckets.next[head], head
    buckets.previous[buckets.next[head]] = line
    buckets.next[head] = line
