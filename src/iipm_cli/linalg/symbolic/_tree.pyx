"""The elimination tree and the column counts of L, in time nearly linear in the graph."""
cimport numpy as cnp

from iipm_cli.data._arrays cimport empty, ints, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.order._graph cimport Graph


cdef class Tree:
    """What eliminating the graph's nodes in `order` leads to. `nonzeros` includes the diagonal."""

    def __init__(self, Graph graph not None, order, Clock clock not None):
        cdef int n = graph.size, j
        self.size, self.order, self.kept = n, order, graph.kept
        self.owned = [empty(graph.start[n], cnp.NPY_INT32)]
        self.neighbours = ints(self.owned[0], 0)
        self.start, self.split = own_longs(self.owned, n + 1), own_longs(self.owned, n)
        self.parent, self.postorder = own_ints(self.owned, n), own_ints(self.owned, n)
        self.below = own_ints(self.owned, n + 1)
        cdef list work = []
        cdef int32_t* link = own_ints(work, n + 1)
        cdef int32_t* first = own_ints(work, n + 1)
        cdef int32_t* latest = own_ints(work, n)
        cdef const int32_t* nodes = ints(order, n)
        with nogil:
            renumber(self, graph, nodes, link)
            clock.poll()
            find_parents(self, link)
            clock.poll()
            find_postorder(self, link, first)
            count_columns(self, first, link, latest)
        for j in range(n):
            self.nonzeros += self.below[j] + 1
            self.flops += (self.below[j] + 1.0) * (self.below[j] + 1.0)


cdef void renumber(Tree tree, Graph graph, const int32_t* order, int32_t* place) noexcept nogil:
    cdef int64_t p, front, back
    cdef int32_t* out = tree.neighbours
    cdef int i, j
    for j in range(tree.size):
        place[order[j]] = j
    for j in range(tree.size):
        front = tree.start[j]
        back = tree.start[j + 1] = front + graph.start[order[j] + 1] - graph.start[order[j]]
        for p in range(graph.start[order[j]], graph.start[order[j] + 1]):
            i = out[front] = out[back - 1] = place[graph.neighbours[p]]
            front += i < j
            back -= i > j
        tree.split[j] = front


cdef void find_parents(Tree tree, int32_t* ancestor) noexcept nogil:
    """Node j adopts the root of every subtree that holds one of its earlier neighbours."""
    cdef int n = tree.size, i, j, above
    cdef int64_t p
    for j in range(n):
        tree.parent[j] = n
        ancestor[j] = j
        for p in range(tree.start[j], tree.split[j]):
            i = tree.neighbours[p]
            while ancestor[i] != j:
                above, ancestor[i] = ancestor[i], j
                if above == i:
                    tree.parent[i] = j
                i = above


cdef void find_postorder(Tree tree, int32_t* size, int32_t* first) noexcept nogil:
    """Give each subtree a range of places, which starts at `first` and ends with its root."""
    cdef int n = tree.size, j
    for j in range(n + 1):
        size[j] = 1
    for j in range(n):
        size[tree.parent[j]] += size[j]
    # Until all of its children are placed, first[j] is where the room for the rest ends.
    first[n] = n
    for j in range(n - 1, -1, -1):
        first[j] = first[tree.parent[j]] - 1
        first[tree.parent[j]] -= size[j]
        tree.postorder[first[j]] = j


cdef void count_columns(Tree tree, const int32_t* first, int32_t* group, int32_t* latest) noexcept nogil:
    """Row i of L is the union of the paths from i's earlier neighbours up to i (Gilbert, Ng and Peyton).

    Put +1 where a path starts and −1 where it joins the path before it or ends: a subtree's sum is
    then the number of rows that pass through its root.
    """
    cdef int n = tree.size, i, j, k, meeting
    cdef int32_t* below = tree.below
    cdef int64_t p
    for j in range(n):
        group[j], latest[j] = j, -1
    for k in range(n):
        j = tree.postorder[k]
        for p in range(tree.split[j], tree.start[j + 1]):
            i = tree.neighbours[p]
            if latest[i] < first[j]:
                meeting = i if latest[i] < 0 else unfinished_ancestor(group, tree.postorder[latest[i]])
                below[j] += 1
                below[meeting] -= 1
            latest[i] = k
        group[j] = tree.parent[j]
    for j in range(n):
        below[tree.parent[j]] += below[j]


cdef inline int unfinished_ancestor(int32_t* group, int j) noexcept nogil:
    while group[j] != j:
        group[j] = group[group[j]]
        j = group[j]
    return j
