# The variables of a greedy elimination, queued by the fill that eliminating each would cause.
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t

from iipm_cli._arrays cimport own_ints


cdef enum:
    NONE = -1
    RESOLUTION = 2  # places in the queue for each unit of √fill

cdef struct Queue:
    # Circular lists: entries 0 … size − 1 are variables, and the rest head one list each.
    int32_t* next
    int32_t* previous
    int32_t size, lowest


cdef inline Queue new_queue(list owner, int size) except *:
    cdef int64_t entries = (RESOLUTION + 1) * <int64_t>size + 1, k
    cdef Queue queue = Queue(own_ints(owner, entries), own_ints(owner, entries), size, size)
    for k in range(size, entries):
        queue.next[k] = queue.previous[k] = k
    return queue


cdef inline void enqueue(Queue* queue, int i, double degree, double joined, double weight) noexcept nogil:
    """`joined` of the neighbours form a clique already, and `weight` nodes share the fill."""
    cdef double fill = (degree * (degree - 1) - joined * (joined - 1)) / weight
    cdef int head = queue.size + <int>(RESOLUTION * sqrt(max(fill, 0))), first = queue.next[head]
    queue.previous[i], queue.next[i] = head, first
    queue.previous[first] = queue.next[head] = i
    queue.lowest = min(queue.lowest, head)


cdef inline void dequeue(Queue* queue, int i) noexcept nogil:
    cdef int before = queue.previous[i], after = queue.next[i]
    queue.next[before], queue.previous[after] = after, before


cdef inline int least_fill(Queue* queue) noexcept nogil:
    """The best variable of a queue that is not empty."""
    while queue.next[queue.lowest] == queue.lowest:
        queue.lowest += 1
    return queue.next[queue.lowest]


cdef inline double elimination_flops(double width, double below) noexcept nogil:
    return width * (below + width / 2) * (below + width / 2)
