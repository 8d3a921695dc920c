"""The queue of a greedy elimination. Its small operations are inlined from `_queue.pxd`."""
from libc.stdint cimport int64_t

from iipm_cli.data._arrays cimport ints, own_ints


cdef Queue new_queue(list owner, int size, stages) except *:
    """`stages` is None, or gives each variable a number from 0 up; lower stages are eliminated first."""
    cdef int64_t entries = (RESOLUTION + 1) * <int64_t>size + 2, k
    cdef Queue queue
    queue.next, queue.previous = own_ints(owner, entries), own_ints(owner, entries)
    queue.size, queue.lowest, queue.stage, queue.waiting = size, size, 0, entries - 1
    queue.stages = own_ints(owner, size) if stages is None else ints(stages, size)
    queue.head = own_ints(owner, size)
    for k in range(size, entries):
        queue.next[k] = queue.previous[k] = k
    return queue


cdef void next_stage(Queue* queue) noexcept nogil:
    cdef int i = queue.next[queue.waiting], following
    queue.stage += 1
    while i != queue.waiting:
        following = queue.next[i]
        if queue.stages[i] <= queue.stage:
            dequeue(queue, i)
            link(queue, i, queue.head[i])
        i = following
