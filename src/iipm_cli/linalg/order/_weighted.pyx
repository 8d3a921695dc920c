"""The graphs that nested dissection works on: parts of a graph, and coarser versions of them."""
cimport numpy as cnp
from libc.stdint cimport int8_t

from iipm_cli.data._arrays cimport codes, empty, ints, own_ints, own_longs
from iipm_cli.linalg.order._graph cimport Graph

cdef enum:
    NONE = -1
    # Nodes are matched in a random order within windows of this many, which stay in the cache.
    WINDOW = 4096
    # Nodes are visited by rising degree, so that those with few partners get one. Higher degrees count as this.
    DEGREES = 64


cdef WeightedGraph new_graph(int size, int64_t room, bint weighted_edges):
    cdef WeightedGraph graph = WeightedGraph.__new__(WeightedGraph)
    graph.size = size
    graph.owned = [empty(room + 1, cnp.NPY_INT32), empty(room + 1 if weighted_edges else 0, cnp.NPY_INT32)]
    graph.neighbours = ints(graph.owned[0], 0)
    graph.edge_weight = ints(graph.owned[1], 0) if weighted_edges else NULL
    graph.start, graph.weight = own_longs(graph.owned, size + 1), own_ints(graph.owned, size)
    return graph


def unweighted(Graph graph not None):
    """The same graph, with a weight of 1 on each node and edge."""
    cdef WeightedGraph result = WeightedGraph.__new__(WeightedGraph)
    cdef int i
    result.size, result.total, result.edges, result.owned = graph.size, graph.size, len(graph.indices), [graph]
    result.start, result.neighbours = <int64_t*>graph.start, <int32_t*>graph.neighbours
    result.weight = own_ints(result.owned, graph.size)
    for i in range(graph.size):
        result.weight[i] = 1
    return result


cdef class WeightedGraph:
    """Each edge is listed at both of its ends."""

    def part(self, sides, int side):
        """The graph on the nodes that are on this side, in their order."""
        cdef list work = []
        cdef const int8_t* where = codes(sides, self.size)
        cdef int32_t* number = own_ints(work, self.size)
        cdef int count = 0, i, j
        cdef int64_t p, room = 0, used = 0
        for i in range(self.size):
            number[i] = count if where[i] == side else NONE
            if where[i] == side:
                count += 1
                room += self.start[i + 1] - self.start[i]
        cdef WeightedGraph result = new_graph(count, room, False)
        with nogil:
            for i in range(self.size):
                if number[i] != NONE:
                    for p in range(self.start[i], self.start[i + 1]):
                        j = result.neighbours[used] = number[self.neighbours[p]]
                        used += j != NONE
                    result.start[number[i] + 1], result.weight[number[i]] = used, self.weight[i]
                    result.total += self.weight[i]
        result.edges = used
        return result

    def sweep(self):
        """The nodes breadth first, from a far end of each connected part, and the size of the widest level."""
        cdef list work = []
        order = empty(self.size, cnp.NPY_INT32)
        cdef int32_t* queue = ints(order, 0)
        cdef int32_t* rounds = own_ints(work, self.size)  # how many searches have reached each node
        cdef int done = 0, widest = 0, count, i
        with nogil:
            for i in range(self.size):
                if not rounds[i]:
                    search(self, i, queue + done, rounds, &count)
                    widest = max(widest, search(self, queue[done + count - 1], queue + done, rounds, &count))
                    done += count
        return order, widest

    def window(self, order, place, int first, int end):
        """The graph on order[first:end], numbered in that order. `place` is the inverse of `order`."""
        cdef const int32_t* nodes = ints(order, end)
        cdef const int32_t* number = ints(place, self.size)
        cdef int64_t p, room = 0, used = 0
        cdef int j, k
        for k in range(first, end):
            room += self.start[nodes[k] + 1] - self.start[nodes[k]]
        cdef WeightedGraph result = new_graph(end - first, room, False)
        with nogil:
            for k in range(first, end):
                for p in range(self.start[nodes[k]], self.start[nodes[k] + 1]):
                    j = result.neighbours[used] = number[self.neighbours[p]] - first
                    used += 0 <= j < end - first
                result.start[k - first + 1], result.weight[k - first] = used, self.weight[nodes[k]]
                result.total += self.weight[nodes[k]]
        result.edges = used
        return result

    cdef WeightedGraph coarsened(self, int32_t* coarse_node, int heaviest, uint64_t* random):
        """Merge pairs of nodes, up to a weight of `heaviest`, and write where each node went."""
        cdef list work = []
        cdef int32_t* mate = own_ints(work, self.size)
        cdef int32_t* visits = own_ints(work, self.size)
        cdef int64_t* position = own_longs(work, self.size)
        cdef int count = 0, i
        with nogil:
            order_visits(self, visits, mate, random)
            if 4 * match_heavy_edges(self, visits, mate, heaviest) > self.size:
                match_siblings(self, mate, heaviest)
            for i in range(self.size):
                if mate[i] == NONE:
                    mate[i] = i
                if mate[i] >= i:
                    coarse_node[i] = coarse_node[mate[i]] = count
                    count += 1
        cdef WeightedGraph coarse = new_graph(count, self.edges + 1, True)
        with nogil:
            contract(self, coarse, mate, coarse_node, position)
        return coarse


cdef int search(WeightedGraph graph, int root, int32_t* queue, int32_t* rounds, int* count) noexcept nogil:
    """List the nodes that are connected to `root`, breadth first. Return the size of the widest level."""
    cdef int before = rounds[root], first = 0, end = 1, level_end = 0, widest = 0, j
    cdef int64_t p
    queue[0], rounds[root] = root, before + 1
    while first < end:
        if first == level_end:
            widest, level_end = max(widest, end - first), end
        for p in range(graph.start[queue[first]], graph.start[queue[first] + 1]):
            j = graph.neighbours[p]
            if rounds[j] == before:
                queue[end], rounds[j] = j, before + 1
                end += 1
        first += 1
    count[0] = end
    return widest


cdef void order_visits(WeightedGraph graph, int32_t* visits, int32_t* shuffled, uint64_t* random) noexcept nogil:
    cdef int32_t[DEGREES + 2] cursor
    cdef int i, k
    for k in range(DEGREES + 2):
        cursor[k] = 0
    for i in range(graph.size):
        k = i - below(random, i % WINDOW + 1)
        shuffled[i] = shuffled[k]
        shuffled[k] = i
        cursor[min(graph.start[i + 1] - graph.start[i], DEGREES) + 1] += 1
    for k in range(DEGREES):
        cursor[k + 1] += cursor[k]
    for k in range(graph.size):
        i = shuffled[k]
        visits[cursor[min(graph.start[i + 1] - graph.start[i], DEGREES)]] = i
        cursor[min(graph.start[i + 1] - graph.start[i], DEGREES)] += 1


cdef int match_heavy_edges(WeightedGraph graph, const int32_t* visits, int32_t* mate,
                           int heaviest) noexcept nogil:
    """Give each node the free neighbour to which it is most strongly joined. Count those left alone."""
    cdef int alone = 0, lonely = NONE, i, j, k, best, strongest, strength
    cdef int64_t p
    for i in range(graph.size):
        mate[i] = NONE
    for k in range(graph.size):
        i = visits[k]
        if mate[i] != NONE:
            continue
        best, strongest = NONE, 0
        for p in range(graph.start[i], graph.start[i + 1]):
            j, strength = graph.neighbours[p], graph.edge_weight[p] if graph.edge_weight else 1
            if strength > strongest and mate[j] == NONE and graph.weight[i] + graph.weight[j] <= heaviest:
                best, strongest = j, strength
        if graph.start[i] == graph.start[i + 1] and 2 * graph.weight[i] <= heaviest:
            best, lonely = lonely, i if lonely == NONE else NONE
        if best == NONE:
            alone += 1
        else:
            mate[i], mate[best] = best, i
    return alone


cdef void match_siblings(WeightedGraph graph, int32_t* mate, int heaviest) noexcept nogil:
    """Pair free nodes that share a neighbour. Around a hub, edges alone would hardly shrink the graph."""
    cdef int i, j, waiting
    cdef int64_t p
    for i in range(graph.size):
        waiting = NONE
        for p in range(graph.start[i], graph.start[i + 1]):
            j = graph.neighbours[p]
            if mate[j] != NONE or 2 * graph.weight[j] > heaviest:
                continue
            if waiting == NONE:
                waiting = j
            else:
                mate[j], mate[waiting] = waiting, j
                waiting = NONE


cdef void contract(WeightedGraph fine, WeightedGraph coarse, const int32_t* mate, const int32_t* coarse_node,
                   int64_t* position) noexcept nogil:
    """`position` starts as zeros, and holds 1 + the last place at which each coarse node was listed."""
    cdef int32_t* neighbours = coarse.neighbours
    cdef int32_t* strength = coarse.edge_weight
    cdef int64_t used = 0, spare = fine.edges + 1, first, p, place
    cdef int i, j, k, member, _
    cdef bint fresh
    for i in range(fine.size):
        if mate[i] < i:
            continue
        k, first, member = coarse_node[i], used, i
        position[k] = spare + 1  # The edge between the two goes to a spare place.
        strength[spare] = 0
        for _ in range(1 + (mate[i] != i)):
            coarse.weight[k] += fine.weight[member]
            # Whether a neighbour is new could not be predicted, so this loop has no branch on it.
            for p in range(fine.start[member], fine.start[member + 1]):
                j = coarse_node[fine.neighbours[p]]
                fresh = position[j] <= first
                place = used if fresh else position[j] - 1
                neighbours[used], strength[used] = j, 0
                strength[place] += fine.edge_weight[p] if fine.edge_weight else 1
                position[j] = place + 1
                used += fresh
            member = mate[i]
        position[k], coarse.start[k + 1] = 0, used
    coarse.total, coarse.edges = fine.total, used
