# The variables of a greedy elimination, queued by the fill that eliminating each would cause.
from libc.math cimport sqrt
from libc.stdint cimport int32_t


cdef enum:
    NONE = -1
    RESOLUTION = 2  # places in the queue for each unit of √fill

cdef struct Queue:
    # Circular lists: entries 0 … size − 1 are variables, and the rest head one list each.
    int32_t* next
    int32_t* previous
    int32_t size, lowest
    const int32_t* stages  # a variable of a later stage than `stage` waits in the list of `waiting`
    int32_t* head          # the list in which each variable belongs once its stage has come
    int32_t stage, waiting


cdef Queue new_queue(list owner, int size, stages) except *
cdef void next_stage(Queue* queue) noexcept nogil


cdef inline void link(Queue* queue, int i, int head) noexcept nogil:
    cdef int first = queue.next[head]
    queue.previous[i], queue.next[i] = head, first
    queue.previous[first] = queue.next[head] = i
    queue.lowest = min(queue.lowest, head)


cdef inline void enqueue(Queue* queue, int i, double degree, double joined, double weight) noexcept nogil:
    """`joined` of the neighbours form a clique already, and `weight` nodes share the fill.

    Dividing by the whole weight would send a group of dense columns ahead of the short rows that they cross.
    """
    cdef double fill = (degree * (degree - 1) - joined * (joined - 1)) / sqrt(weight)
    queue.head[i] = queue.size + <int>(RESOLUTION * sqrt(max(fill, 0)))
    link(queue, i, queue.head[i] if queue.stages[i] <= queue.stage else queue.waiting)


cdef inline void dequeue(Queue* queue, int i) noexcept nogil:
    cdef int before = queue.previous[i], after = queue.next[i]
    queue.next[before], queue.previous[after] = after, before


cdef inline int least_fill(Queue* queue) noexcept nogil:
    """The best variable of the earliest stage, in a queue that is not empty."""
    while True:
        while queue.next[queue.lowest] == queue.lowest:
            queue.lowest += 1
        if queue.lowest < queue.waiting:
            return queue.next[queue.lowest]
        next_stage(queue)


cdef inline double elimination_flops(double width, double below) noexcept nogil:
    return width * (below + width / 2) * (below + width / 2)
