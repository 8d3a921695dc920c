"""The order of least mean fill, on an elimination graph that is held as a matrix of bits.

Degrees are exact and a step costs the same however many neighbours a variable has, so this is faster
than the quotient graph wherever size²/8 bytes are few enough. Variables with equal rows merge into one
of greater weight. Equal hashes are taken for equal rows: a collision could only add some fill.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint64_t

from iipm_cli.data._arrays cimport empty, ints, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.order._graph cimport Graph
from iipm_cli.linalg.order._queue cimport NONE, Queue, dequeue, elimination_flops, enqueue, least_fill, new_queue

cdef extern from "_bits.h" nogil:
    ctypedef struct Word:
        uint64_t bits, salt
        int64_t index
    int lowest_bit(uint64_t word)
    uint64_t hash_bits(uint64_t bits, uint64_t salt)
    uint64_t salt_of(uint64_t index)
    void join_clique(uint64_t* rows, int64_t stride, const Word* clique, int words,
                     const int32_t* members, int count, int32_t* sizes, uint64_t* hashes)


def bit_order(Graph graph not None, Clock clock not None, double most_flops, stages=None, int halo=0):
    """The nodes in the order of their elimination, or None if that takes over `most_flops` operations.

    If `stages` numbers the nodes, lower stages go first, except where the order makes no difference.
    The last `halo` nodes only count as neighbours, and are left out of the order.
    """
    return Elimination(graph, stages, halo).run(clock, most_flops)


cdef inline uint64_t bit(int i) noexcept nogil:
    return <uint64_t>1 << (i & 63)


@cython.final
cdef class Elimination:
    cdef list work
    cdef object order
    cdef Queue queue
    cdef int size, done
    cdef int64_t stride
    cdef uint64_t* rows       # each variable and its neighbours, eliminated ones included
    cdef uint64_t* remaining  # nodes not yet eliminated
    cdef uint64_t* leading    # those that stand for their followers
    cdef uint64_t* salts
    cdef uint64_t* hashes     # of the remaining part of each row
    cdef int32_t* sizes       # likewise
    cdef int32_t* weight
    cdef int32_t* follower    # circular lists of the nodes that are eliminated together
    cdef int32_t* placed
    cdef int32_t* members     # the leading variables of the pivot's clique
    cdef int32_t* table       # of members, by hash
    cdef Word* clique

    def __init__(self, Graph graph, stages, int halo):
        cdef int n = graph.size - halo, i, j
        cdef int64_t p, stride = (graph.size + 63) // 64
        self.size, self.stride, self.work = n, stride, []
        self.order = empty(n, cnp.NPY_INT32)
        self.placed, self.queue = ints(self.order, n), new_queue(self.work, graph.size, stages)
        self.rows = <uint64_t*>own_longs(self.work, (n + 3) * stride)
        self.remaining = self.rows + n * stride
        self.leading, self.salts = self.remaining + stride, self.remaining + 2 * stride
        self.hashes, self.sizes = <uint64_t*>own_longs(self.work, n), own_ints(self.work, n)
        self.weight, self.follower = own_ints(self.work, n), own_ints(self.work, n)
        self.members, self.table = own_ints(self.work, n), own_ints(self.work, 4 * <int64_t>n + 4)
        self.clique = <Word*>own_longs(self.work, 3 * (stride + 1))
        for j in range(stride):
            self.salts[j] = salt_of(j)
        cdef uint64_t* row
        cdef uint64_t digest
        for i in range(n, graph.size):
            self.remaining[i >> 6] |= bit(i)
        with nogil:
            for i in range(n):
                row, digest = self.rows + i * stride, self.hash_of(i)
                row[i >> 6] = bit(i)
                for p in range(graph.start[i], graph.start[i + 1]):
                    j = graph.neighbours[p]
                    row[j >> 6] |= bit(j)
                    digest += self.hash_of(j)
                self.remaining[i >> 6] |= bit(i)
                self.leading[i >> 6] |= bit(i)
                self.sizes[i], self.hashes[i] = graph.start[i + 1] - graph.start[i] + 1, digest
                self.weight[i], self.follower[i] = 1, i
                enqueue(&self.queue, i, self.sizes[i] - 1, 0, 1)

    cdef inline uint64_t hash_of(self, int i) noexcept nogil:
        return hash_bits(bit(i), self.salts[i >> 6])

    cdef object run(self, Clock clock, double most_flops):
        cdef double flops = 0
        cdef int steps = 0
        with nogil:
            while self.done < self.size and flops <= most_flops:
                flops += self.eliminate(least_fill(&self.queue))
                steps += 1
                if steps % 64 == 0:
                    clock.poll()
        return self.order if flops <= most_flops else None

    cdef double eliminate(self, int pivot) noexcept nogil:
        cdef int before = self.done, count = 0, k, i
        cdef int words = self.form_clique(pivot, &count)
        cdef int size = self.sizes[pivot]
        join_clique(self.rows, self.stride, self.clique, words, self.members, count, self.sizes, self.hashes)
        # The pivot is a member too. Those with no neighbour outside the clique go with it at no cost.
        cdef uint64_t gone = self.place(pivot)
        cdef int left = 0
        for k in range(count):
            i = self.members[k]
            dequeue(&self.queue, i)
            if self.sizes[i] > size:
                self.members[left] = i
                left += 1
            elif i != pivot:
                gone += self.place(i)
        cdef int width = self.done - before, weight
        for k in range(self.merge_twins(left)):
            i = self.members[k]
            self.sizes[i] -= width
            self.hashes[i] -= gone
            weight = self.weight[i]
            enqueue(&self.queue, i, self.sizes[i] - weight, size - width - weight, weight)
        return elimination_flops(width, size - width)

    cdef inline int form_clique(self, int pivot, int* count) noexcept nogil:
        """List the nonzero words of the pivot's row, and its leading variables."""
        cdef const uint64_t* row = self.rows + pivot * self.stride
        cdef Word* clique = self.clique
        cdef int words = 0, found = 0, k
        cdef uint64_t bits
        for k in range(self.stride):
            bits = row[k] & self.remaining[k]
            clique[words].bits, clique[words].index = bits, k
            words += bits != 0
        for k in range(words):
            clique[k].salt = self.salts[clique[k].index]
            bits = clique[k].bits & self.leading[clique[k].index]
            while bits:
                self.members[found] = 64 * clique[k].index + lowest_bit(bits)
                found += 1
                bits &= bits - 1
        count[0] = found
        return words

    cdef inline uint64_t place(self, int leader) noexcept nogil:
        """Eliminate a variable and its followers, and return their hash."""
        cdef uint64_t digest = 0
        cdef int i = leader, _
        for _ in range(self.weight[leader]):
            self.placed[self.done] = i
            self.done += 1
            self.remaining[i >> 6] &= ~bit(i)
            digest += self.hash_of(i)
            i = self.follower[i]
        return digest

    cdef inline int merge_twins(self, int count) noexcept nogil:
        """Merge the members with equal rows, and return how many are left."""
        cdef int32_t* table = self.table
        cdef uint64_t slots = 4 * count, slot
        cdef int left = 0, k, i, twin
        for slot in range(slots):
            table[slot] = NONE
        for k in range(count):
            i = self.members[k]
            slot = (self.hashes[i] >> 32) * slots >> 32
            while table[slot] != NONE and self.hashes[table[slot]] != self.hashes[i]:
                slot = (slot or slots) - 1
            twin = table[slot]
            if twin == NONE:
                table[slot] = self.members[left] = i
                left += 1
            else:
                self.weight[twin] += self.weight[i]
                self.leading[i >> 6] &= ~bit(i)
                self.follower[twin], self.follower[i] = self.follower[i], self.follower[twin]
        return left
