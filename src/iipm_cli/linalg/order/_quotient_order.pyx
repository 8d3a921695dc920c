"""The order of least mean fill, on a quotient graph: in memory proportional to the edges.

An eliminated node becomes an *element*, which stands for the clique of its neighbours. Each
remaining *variable* lists its elements, then the variables that it touches directly. Variables
with equal lists merge into one of greater weight. Degrees are the upper bounds of Amestoy, Davis
and Duff; the next pivot is the one of least approximate mean fill, after Rothberg and Eisenstat.
"""
cimport cython
cimport numpy as cnp
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memmove

from iipm_cli.data._arrays cimport empty, ints, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.order._graph cimport Graph
from iipm_cli.linalg.order._queue cimport NONE, Queue, dequeue, elimination_flops, enqueue, least_fill, new_queue

# A node with this many times both the mean degree and √size is ordered last, outside the graph:
# its list would be scanned at nearly every step.
cdef double DENSE_OVER_MEAN = 10
cdef double DENSE_OVER_ROOT = 1.5


cdef struct Node:
    int64_t start     # of its list: in `lists` for a variable, in `cliques` for an element
    int64_t outside   # element: `stamp` plus its weight outside the pivot's clique; 0 once absorbed
    int32_t length
    int32_t elements  # variable: how many entries of its list are elements
    int32_t degree    # variable: a bound on the weight of its neighbours; element: its weight
    uint32_t digest   # variable: the sum of its list
    int32_t next      # among the variables of one hash
    int32_t follower  # the next node that is eliminated together with this one
    int32_t last_follower


def quotient_order(Graph graph not None, Clock clock not None, double most_flops, stages=None):
    """The nodes in the order of their elimination, or None if that takes over `most_flops` operations.

    If `stages` numbers the nodes, lower stages go first, except where the order makes no difference.
    A dense node goes last whatever its stage, unless that is negative.
    """
    return Elimination(graph, stages).run(clock, most_flops)


@cython.final
cdef class Elimination:
    cdef list work
    cdef object order
    cdef Node* nodes
    cdef int32_t* weight  # 0 unless a variable; negated while in the pivot's clique
    cdef int32_t* lists
    cdef int32_t* cliques
    cdef Queue queue
    cdef int32_t* hashed
    cdef int32_t* placed
    cdef int64_t* seen
    cdef int64_t used, room, stamp, visit
    cdef int size, remaining, done
    cdef uint32_t hash_mask

    def __init__(self, Graph graph, stages):
        cdef int n = graph.size, i
        cdef int64_t edges = graph.start[n]
        self.size, self.stamp, self.room = n, 1, edges + 2 * <int64_t>n
        self.hash_mask = (1 << (<object>n).bit_length()) - 1
        self.order = empty(n, cnp.NPY_INT32)
        self.placed = ints(self.order, n)
        self.work = [empty(edges, cnp.NPY_INT32), empty(self.room, cnp.NPY_INT32)]
        self.lists, self.cliques = ints(self.work[0], 0), ints(self.work[1], 0)
        self.nodes = <Node*>own_longs(self.work, n * ((sizeof(Node) + 7) // 8))
        self.weight, self.seen = own_ints(self.work, n), own_longs(self.work, n)
        self.queue = new_queue(self.work, n, stages)
        self.hashed = own_ints(self.work, <int64_t>self.hash_mask + 1)
        for i in range(<int64_t>self.hash_mask + 1):
            self.hashed[i] = NONE
        with nogil:
            self.load(graph)

    cdef void load(self, Graph graph) noexcept nogil:
        cdef int n = self.size, i, length, last = n
        cdef int64_t p
        cdef double dense = max(DENSE_OVER_MEAN * graph.start[n] / max(n, 1), DENSE_OVER_ROOT * sqrt(n))
        cdef Node* node
        for i in range(n):
            self.weight[i] = graph.start[i + 1] - graph.start[i] <= dense or self.queue.stages[i] < 0
            if not self.weight[i]:
                last -= 1
                self.placed[last] = i
        self.remaining = last
        for i in range(n):
            if not self.weight[i]:
                continue
            node, length = &self.nodes[i], 0
            node.start, node.follower, node.last_follower = graph.start[i], NONE, i
            for p in range(graph.start[i], graph.start[i + 1]):
                self.lists[node.start + length] = graph.neighbours[p]
                length += self.weight[graph.neighbours[p]]
            node.length = node.degree = length
            enqueue(&self.queue, i, length, 0, 1)

    cdef object run(self, Clock clock, double most_flops):
        cdef double flops = 0
        cdef int pivot, before, steps = 0
        with nogil:
            while self.remaining and flops <= most_flops:
                pivot, before = least_fill(&self.queue), self.remaining
                self.eliminate(pivot)
                flops += elimination_flops(before - self.remaining, self.nodes[pivot].degree)
                steps += 1
                if steps % 64 == 0:
                    clock.poll()
        return self.order if flops <= most_flops else None

    cdef inline void follow(self, int leader, int i) noexcept nogil:
        self.nodes[self.nodes[leader].last_follower].follower = i
        self.nodes[leader].last_follower = self.nodes[i].last_follower
        self.weight[i] = 0

    cdef void eliminate(self, int pivot) noexcept nogil:
        cdef Node* element = &self.nodes[pivot]
        cdef int k, i
        dequeue(&self.queue, pivot)
        self.remaining -= self.weight[pivot]
        self.weight[pivot] = 0
        if self.used + self.remaining >= self.room:
            self.compact()
        self.form_clique(element)
        cdef int32_t* clique = self.cliques + element.start
        self.measure_elements(clique, element.length)
        for k in range(element.length):
            self.prune(clique[k], pivot)
        self.stamp += self.size + 1
        for k in range(element.length):
            if self.weight[clique[k]]:
                self.merge_twins(self.nodes[clique[k]].digest & self.hash_mask)
        self.requeue(element)
        i = pivot
        while i != NONE:
            self.placed[self.done] = i
            self.done += 1
            i = self.nodes[i].follower

    cdef inline void form_clique(self, Node* pivot) noexcept nogil:
        """Turn the pivot into the element that is the union of its lists, absorbing its own elements."""
        cdef const int32_t* entries = self.lists + pivot.start
        cdef int32_t* clique = self.cliques + self.used
        cdef int count = self.collect(entries + pivot.elements, pivot.length - pivot.elements, clique)
        cdef int k, total = 0
        cdef Node* element
        for k in range(pivot.elements):
            element = &self.nodes[entries[k]]
            if element.outside:
                count += self.collect(self.cliques + element.start, element.length, clique + count)
                element.outside = 0
        for k in range(count):
            total -= self.weight[clique[k]]
            dequeue(&self.queue, clique[k])
        pivot.start, pivot.length, pivot.degree, pivot.outside = self.used, count, total, 1

    cdef inline int collect(self, const int32_t* variables, int count, int32_t* clique) noexcept nogil:
        cdef int32_t* weight = self.weight
        cdef int found = 0, k, i, w
        for k in range(count):
            i = clique[found] = variables[k]
            w = weight[i]
            found += w > 0
            weight[i] = min(w, -w)
        return found

    cdef inline void measure_elements(self, const int32_t* clique, int count) noexcept nogil:
        """Find the weight outside the clique of every element that meets it."""
        cdef Node* nodes = self.nodes
        cdef Node* element
        cdef const int32_t* entries
        cdef int64_t stamp = self.stamp, outside, w
        cdef int k, p
        for k in range(count):
            entries, w = self.lists + nodes[clique[k]].start, self.weight[clique[k]]
            for p in range(nodes[clique[k]].elements):
                element = &nodes[entries[p]]
                # An element not yet met in this step has an older stamp. The unsigned difference is then
                # huge and its whole weight is taken, with no branch to mispredict.
                outside = min(<uint64_t>(element.outside - stamp), <uint64_t>element.degree)
                element.outside = (stamp + outside + w) * (element.outside != 0)

    cdef inline void prune(self, int i, int pivot) noexcept nogil:
        """Drop from a variable's list what the new element covers, and sum the weight of what is left."""
        cdef Node* nodes = self.nodes
        cdef Node* node = &nodes[i]
        cdef const int32_t* weight = self.weight
        cdef int32_t* entries = self.lists + node.start
        cdef int64_t degree = 0, stamp = self.stamp, live, outside
        cdef uint32_t digest = 0
        cdef int count = 0, elements, p, j
        for p in range(node.elements):
            j = entries[count] = entries[p]
            outside = nodes[j].outside
            live = outside > stamp
            nodes[j].outside = outside & -live
            degree += (outside - stamp) & -live
            digest += j & -live
            count += live
        elements = count
        for p in range(node.elements, node.length):
            j = entries[count] = entries[p]
            live = weight[j] > 0
            degree += weight[j] & -live
            digest += j & -live
            count += live
        if count == 0:  # It has no neighbour outside the clique, so it goes with the pivot at no cost.
            nodes[pivot].degree += weight[i]
            self.remaining += weight[i]
            self.follow(pivot, i)
            return
        # There is room, as the list has lost the pivot or one of the pivot's elements.
        entries[count] = entries[elements]
        entries[elements] = pivot
        node.elements, node.length, node.degree = elements + 1, count + 1, min(node.degree, degree)
        node.digest, node.next = digest, self.hashed[digest & self.hash_mask]
        self.hashed[digest & self.hash_mask] = i

    cdef inline void merge_twins(self, int key) noexcept nogil:
        """Merge the variables of one hash that have equal lists."""
        cdef Node* nodes = self.nodes
        cdef int i = self.hashed[key], before, j
        cdef bint marked
        self.hashed[key] = NONE
        while i != NONE:
            before, j, marked = i, nodes[i].next, False
            while j != NONE:
                if nodes[j].digest == nodes[i].digest and nodes[j].length == nodes[i].length:
                    if not marked:
                        marked = self.mark(&nodes[i])
                    if self.all_marked(&nodes[j]):
                        self.weight[i] += self.weight[j]
                        self.follow(i, j)
                        j = nodes[before].next = nodes[j].next
                        continue
                before, j = j, nodes[j].next
            i = nodes[i].next

    cdef inline bint mark(self, const Node* node) noexcept nogil:
        cdef int64_t p
        self.visit += 1
        for p in range(node.start, node.start + node.length):
            self.seen[self.lists[p]] = self.visit
        return True

    cdef inline bint all_marked(self, const Node* node) noexcept nogil:
        cdef int64_t p
        for p in range(node.start, node.start + node.length):
            if self.seen[self.lists[p]] != self.visit:
                return False
        return True

    cdef inline void requeue(self, Node* element) noexcept nogil:
        cdef int32_t* clique = self.cliques + element.start
        cdef int count = 0, k, i, w
        for k in range(element.length):
            i = clique[k]
            w = self.weight[i] = -self.weight[i]
            if w:
                self.nodes[i].degree = min(<int64_t>self.nodes[i].degree + element.degree, self.remaining) - w
                enqueue(&self.queue, i, self.nodes[i].degree, element.degree - w, w)
                clique[count] = i
                count += 1
        element.length = count
        self.used += count

    cdef void compact(self) noexcept nogil:
        """Close the gaps left by absorbed elements. Those that live are no larger than the graph was."""
        cdef Node* element
        cdef int k
        self.used = 0
        for k in range(self.done):
            element = &self.nodes[self.placed[k]]
            if element.outside:
                memmove(self.cliques + self.used, self.cliques + element.start,
                        element.length * sizeof(int32_t))
                element.start = self.used
                self.used += element.length
