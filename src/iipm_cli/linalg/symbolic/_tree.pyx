"""The elimination tree and the column counts of L, in time nearly linear in the graph."""
cimport numpy as cnp

from iipm_cli.data._arrays cimport empty, ints, own_ints, own_longs
from iipm_cli.linalg.order._graph cimport Graph


cdef enum:
    # Threads share the rest of a longer column.
    UNSHARED = 250


cdef class Tree:
    """What eliminating the graph's nodes in `order` leads to.

    `entries` counts the lower triangle of the matrix and `nonzeros` that of L, both with the diagonal. `height` counts
    the nodes of the longest path, and `chain` the entries that no count of threads can take side by side.
    """

    def __init__(self, Graph graph not None, order, Clock clock not None):
        self.size, self.order, self.kept = graph.size, order, graph.kept
        self.build(graph.start, graph.neighbours, order, clock)

    def reordered(self, order, Clock clock not None):
        """The tree for another order of this one's nodes."""
        cdef Tree other = Tree.__new__(Tree)
        other.size, other.order, other.kept = self.size, self.order[order], self.kept
        other.build(self.start, self.neighbours, order, clock)
        return other

    cdef int build(self, const int64_t* start, const int32_t* neighbours, order, Clock clock) except -1:
        cdef int n = self.size
        self.owned, self.entries = [empty(start[n], cnp.NPY_INT32)], start[n] // 2 + n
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
            renumber(self, start, neighbours, nodes, link)
            clock.poll()
            find_parents(self, link)
            clock.poll()
            find_postorder(self, link, first)
            count_columns(self, first, link, latest)
            add_up(self, link, first)
        return 0


cdef void add_up(Tree tree, int32_t* height, int32_t* chain) noexcept nogil:
    cdef int j, parent, n = tree.size
    for j in range(n + 1):
        height[j] = chain[j] = 0
    for j in range(n):
        tree.nonzeros += tree.below[j] + 1
        tree.flops += (tree.below[j] + 1.0) * (tree.below[j] + 1.0)
        parent = tree.parent[j]
        height[parent] = max(height[parent], height[j] + 1)
        chain[parent] = max(chain[parent], min(chain[j] + min(tree.below[j], <int>UNSHARED), 1 << 30))
    tree.height, tree.chain = height[n], chain[n]


cdef void renumber(
    Tree tree, const int64_t* start, const int32_t* neighbours, const int32_t* order, int32_t* place
) noexcept nogil:
    cdef int64_t p, front, back
    cdef int32_t* out = tree.neighbours
    cdef int i, j
    for j in range(tree.size):
        place[order[j]] = j
    for j in range(tree.size):
        front = tree.start[j]
        back = tree.start[j + 1] = front + start[order[j] + 1] - start[order[j]]
        for p in range(start[order[j]], start[order[j] + 1]):
            i = out[front] = out[back - 1] = place[neighbours[p]]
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
