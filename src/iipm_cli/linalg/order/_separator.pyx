"""A small set of nodes whose removal splits a graph, by the multilevel method of Karypis and Kumar.

The graph is coarsened until it is small, split there, and the separator is improved at each finer level.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport codes, empty, own_codes, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.order._weighted cimport WeightedGraph, below

cdef enum:
    SEPARATOR = 2
    # Coarsening stops at this many nodes, where this many first separators are tried.
    COARSEST = 100
    FIRST_TRIES = 5
    # A graph is coarsened to a thirtieth once. From there on it is cheap, and is done this many times.
    SHARED_COARSENING = 30
    COARSE_TRIES = 4
    # A pass gives up after this many moves without a gain, or after three for each node of the separator.
    FRUITLESS_MOVES = 300
    MOST_PASSES = 20


def separate(WeightedGraph graph not None, double largest_share, uint64_t seed, Clock clock not None):
    """The side of each node: 0, 1, or 2 for the separator. Neither 0 nor 1 has over `largest_share` of them."""
    cdef Search search = Search(graph, largest_share, seed, clock)
    sides = empty(graph.size, cnp.NPY_INT8)
    search.split(graph, codes(sides, 0), max(COARSEST, graph.size // SHARED_COARSENING))
    return sides


cdef struct Move:
    int32_t node, side  # the side that it left


@cython.final
cdef class Search:
    cdef list owned
    cdef Clock clock
    cdef uint64_t random
    cdef int64_t heaviest_side
    cdef int64_t[3] weights    # of the two sides and the separator
    cdef int32_t* separator    # its nodes
    cdef int count
    cdef Move* moves
    cdef int32_t* gain         # by how much the separator shrinks if this node leaves it
    cdef int32_t* heap         # of the separator's nodes, from place 1, the greatest gain first
    cdef int32_t* place        # of each node in the heap
    cdef int heap_size

    def __init__(self, WeightedGraph graph, double largest_share, uint64_t seed, Clock clock):
        cdef int n = graph.size
        self.owned, self.clock, self.random = [], clock, seed
        self.heaviest_side = <int64_t>(largest_share * graph.total)
        self.separator, self.gain = own_ints(self.owned, n), own_ints(self.owned, n)
        self.heap, self.place = own_ints(self.owned, n + 1), own_ints(self.owned, n)
        self.moves = <Move*>own_longs(self.owned, 2 * <int64_t>n)

    cdef int split(self, WeightedGraph graph, int8_t* side, int branching_size) except -1:
        """The first graph that has at most `branching_size` nodes is split several times."""
        cdef list work = []
        cdef int8_t* trial
        cdef int64_t least = -1
        cdef int _
        if graph.size > branching_size or graph.size <= COARSEST:
            return self.split_once(graph, side, branching_size)
        trial = own_codes(work, graph.size)
        for _ in range(COARSE_TRIES):
            self.split_once(graph, trial, 0)
            least = self.keep_if_lighter(graph, trial, side, least)
        self.measure(graph, side)
        return 0

    cdef int split_once(self, WeightedGraph graph, int8_t* side, int branching_size) except -1:
        cdef list work = []
        cdef int32_t* coarse_node = own_ints(work, graph.size)
        cdef int8_t* other = own_codes(work, graph.size)
        cdef WeightedGraph coarse = graph
        cdef int64_t least = -1
        cdef int i, _
        self.clock.poll()
        if graph.size > COARSEST:
            coarse = graph.coarsened(coarse_node, 2 + 3 * graph.total // (2 * COARSEST), &self.random)
        if coarse.size < 0.9 * graph.size:
            self.split(coarse, other, branching_size)
            with nogil:
                for i in range(graph.size):
                    side[i] = other[coarse_node[i]]
                self.improve(graph, side)
        else:
            with nogil:
                for _ in range(FIRST_TRIES):
                    self.grow(graph, other)
                    self.improve(graph, other)
                    least = self.keep_if_lighter(graph, other, side, least)
                self.measure(graph, side)
        return 0

    cdef int64_t keep_if_lighter(self, WeightedGraph graph, const int8_t* trial, int8_t* best,
                                 int64_t least) noexcept nogil:
        if 0 <= least <= self.weights[SEPARATOR]:
            return least
        memcpy(best, trial, graph.size)
        return self.weights[SEPARATOR]

    cdef void grow(self, WeightedGraph graph, int8_t* side) noexcept nogil:
        """Side 0 grows breadth first from a random node, with the separator as its front."""
        cdef int32_t* queue = self.separator
        cdef int first = 0, end = 0, seed = below(&self.random, graph.size), i
        cdef int64_t grown = 0, rest = graph.total, p
        memset(side, 1, graph.size)
        while grown < rest:
            if first == end:
                while side[seed] != 1:
                    seed = (seed + 1) % graph.size
                queue[end], side[seed] = seed, SEPARATOR
                rest -= graph.weight[seed]
                end += 1
            i = queue[first]
            first += 1
            side[i] = 0
            grown += graph.weight[i]
            for p in range(graph.start[i], graph.start[i + 1]):
                i = graph.neighbours[p]
                if side[i] == 1:
                    queue[end], side[i] = i, SEPARATOR
                    rest -= graph.weight[i]
                    end += 1

    cdef void measure(self, WeightedGraph graph, const int8_t* side) noexcept nogil:
        cdef int i
        self.weights[0] = self.weights[1] = self.weights[SEPARATOR] = self.count = 0
        for i in range(graph.size):
            self.weights[side[i]] += graph.weight[i]
            if side[i] == SEPARATOR:
                self.separator[self.count] = i
                self.count += 1

    cdef void improve(self, WeightedGraph graph, int8_t* side) noexcept nogil:
        """Passes towards each side in turn, the lighter first, until neither gains."""
        cdef int fruitless = 0, k
        self.measure(graph, side)
        cdef int to = self.weights[1] < self.weights[0]
        for k in range(MOST_PASSES):
            fruitless = 0 if self.shift(graph, side, (to + k) % 2) else fruitless + 1
            if fruitless == 2:
                break

    cdef bint shift(self, WeightedGraph graph, int8_t* side, int to) noexcept nogil:
        """One pass of Fiduccia and Mattheyses: move nodes from the separator to one side, and keep the best
        state on the way. A node that leaves pulls its neighbours on the other side into the separator."""
        cdef int64_t* weights = self.weights
        cdef int64_t before = weights[SEPARATOR], least = before, gap = llabs(weights[0] - weights[1]), p
        cdef int other = 1 - to, made = 0, kept = 0, fruitless = 0, i, j, k
        cdef int patience = min(3 * self.count, FRUITLESS_MOVES)
        self.heap_size = 0
        for k in range(self.count):  # In a random order, which settles ties.
            j = k + below(&self.random, self.count - k)
            self.separator[k], self.separator[j] = self.separator[j], self.separator[k]
            self.enter(graph, side, self.separator[k], other, 0)
        while self.heap_size and fruitless <= (patience if 10 * weights[SEPARATOR] > 11 * least else 3 * patience):
            i = self.pop()
            if weights[to] + graph.weight[i] > self.heaviest_side:
                break
            self.moves[made] = Move(i, SEPARATOR)
            made += 1
            self.assign(graph, side, i, to)
            for p in range(graph.start[i], graph.start[i + 1]):
                j = graph.neighbours[p]
                if side[j] == other:
                    self.moves[made] = Move(j, other)
                    made += 1
                    self.assign(graph, side, j, SEPARATOR)
                    self.enter(graph, side, j, other, graph.weight[j])
            fruitless += 1
            if weights[SEPARATOR] < least or (weights[SEPARATOR] == least and llabs(weights[0] - weights[1]) < gap):
                least, gap, kept, fruitless = weights[SEPARATOR], llabs(weights[0] - weights[1]), made, 0
        for k in range(made - 1, kept - 1, -1):
            self.assign(graph, side, self.moves[k].node, self.moves[k].side)
        self.relist(side, kept)
        return least < before

    cdef inline void assign(self, WeightedGraph graph, int8_t* side, int i, int to) noexcept nogil:
        self.weights[side[i]] -= graph.weight[i]
        self.weights[to] += graph.weight[i]
        side[i] = to

    cdef void relist(self, const int8_t* side, int moves) noexcept nogil:
        cdef int count = 0, k
        for k in range(self.count):
            self.separator[count] = self.separator[k]
            count += side[self.separator[k]] == SEPARATOR
        for k in range(moves):
            if self.moves[k].side != SEPARATOR and side[self.moves[k].node] == SEPARATOR:
                self.separator[count] = self.moves[k].node
                count += 1
        self.count = count

    cdef inline void enter(self, WeightedGraph graph, const int8_t* side, int i, int other,
                           int relief) noexcept nogil:
        """Put a node in the heap. If it has just left the other side, its neighbours gain `relief`."""
        cdef int gain = graph.weight[i], j
        cdef int64_t p
        for p in range(graph.start[i], graph.start[i + 1]):
            j = graph.neighbours[p]
            gain -= graph.weight[j] * (side[j] == other)
            if relief and side[j] == SEPARATOR:
                self.gain[j] += relief
                self.rise(j, self.place[j])
        self.gain[i] = gain
        self.heap_size += 1
        self.rise(i, self.heap_size)

    cdef inline void rise(self, int i, int place) noexcept nogil:
        while place > 1 and self.gain[self.heap[place >> 1]] < self.gain[i]:
            self.heap[place] = self.heap[place >> 1]
            self.place[self.heap[place]] = place
            place >>= 1
        self.heap[place], self.place[i] = i, place

    cdef inline int pop(self) noexcept nogil:
        cdef int top = self.heap[1], last = self.heap[self.heap_size], place = 1, child = 2
        self.heap_size -= 1
        while child <= self.heap_size:
            child += child < self.heap_size and self.gain[self.heap[child + 1]] > self.gain[self.heap[child]]
            if self.gain[self.heap[child]] <= self.gain[last]:
                break
            self.heap[place], self.place[self.heap[child]] = self.heap[child], place
            place, child = child, 2 * child
        self.heap[place], self.place[last] = last, place
        return top
