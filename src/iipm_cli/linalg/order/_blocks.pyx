"""The blocks of a graph: the connected parts that are left when a *border* of nodes is set aside.

Eliminating a node changes only its own block and that block's *halo*, the border nodes that it touches.
So each block can be ordered alone, and blocks of one pattern can share an order.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from iipm_cli.data._arrays cimport codes, empty, ints, longs, own_ints, own_longs, zeros
from iipm_cli.linalg.order._graph cimport Graph

import numpy as np

cdef enum:
    BORDER = -1


def linking_nodes(Graph graph not None, candidates, int largest, int small):
    """1 for each node of a border that leaves no block of over `largest` nodes. None if there is no such border.

    Only `candidates` may be in it. They are tried in turn, and each joins the blocks that it touches if
    they come to `small` nodes at most, or to twice the largest block that there was without any candidate.
    """
    cdef list work = []
    cdef int n = graph.size, count = len(candidates), grown = 0, i, j, k
    cdef const int32_t* tried = ints(candidates, count)
    marks = zeros(n, cnp.NPY_INT8)
    cdef int8_t* border = codes(marks, n)
    cdef int32_t* group = own_ints(work, n)
    cdef int32_t* size = own_ints(work, n)
    cdef int32_t* seen = own_ints(work, n)
    cdef int64_t p, total
    for k in range(count):
        border[tried[k]] = True
    for i in range(n):
        group[i], size[i] = i, 1
    with nogil:
        for i in range(n):
            if not border[i] and grown <= largest:
                grown = max(grown, join(graph, i, i, border, group, size))
    if grown > largest:
        return None
    largest = min(largest, max(small, 2 * grown))
    for k in range(count):
        i, total = tried[k], 1
        for p in range(graph.start[i], graph.start[i + 1]):
            if not border[graph.neighbours[p]]:
                j = leader(group, graph.neighbours[p])
                total += size[j] if seen[j] != k + 1 else 0
                seen[j] = k + 1
                if total > largest:
                    break
        if total <= largest:
            border[i] = False
            join(graph, i, n, border, group, size)
    return marks


cdef inline int leader(int32_t* group, int i) noexcept nogil:
    while group[i] != i:
        group[i] = group[group[i]]
        i = group[i]
    return i


cdef inline int join(Graph graph, int i, int end, const int8_t* border, int32_t* group, int32_t* size) noexcept nogil:
    """Merge a node's group with those of its neighbours below `end`, and return the size of the result."""
    cdef int own = leader(group, i), j
    cdef int64_t p
    for p in range(graph.start[i], graph.start[i + 1]):
        j = graph.neighbours[p]
        if j < end and group[j] != own and not border[j]:
            j = leader(group, j)
            if j != own:
                own, j = (j, own) if size[j] > size[own] else (own, j)
                group[j] = own
                size[own] += size[j]
    return size[own]


cdef inline uint64_t mixed(uint64_t value) noexcept nogil:
    value = (value + 1) * 0x9E3779B97F4A7C15ULL
    return (value ^ value >> 29) * 0xBF58476D1CE4E5B9ULL


@cython.final
cdef class Blocks:
    """Blocks are numbered by their first nodes. `distinct` lists the first block of each pattern,
    and `models` gives each block the one of its own.

    `members` lists the nodes block after block, then the border.
    Patterns of one size and hash are taken to be equal: a collision could only add some fill.
    """

    cdef readonly int count, border_size
    cdef readonly object sizes, distinct, models, members
    cdef Graph graph
    cdef list owned
    cdef int32_t* block     # of each node
    cdef int32_t* local     # each node's number within its block, or within the border
    cdef int32_t* nodes     # the data of `members`
    cdef int32_t* start     # of each block in `nodes`
    cdef int32_t* model     # the data of `models`
    cdef int32_t* within    # from a distinct block's start on: its local numbers in the order of elimination
    cdef int32_t* recorded  # how many of those are known
    cdef object halo_hashes

    def __init__(self, Graph graph not None, border):
        cdef int n = graph.size
        cdef const int8_t* marks = codes(border, n)
        self.graph, self.owned = graph, []
        self.block, self.local = own_ints(self.owned, n), own_ints(self.owned, n)
        self.members = empty(n, cnp.NPY_INT32)
        self.nodes, self.within = ints(self.members, n), own_ints(self.owned, n)
        with nogil:
            self.label(marks)
        self.list_nodes()
        self.compare()

    cdef void label(self, const int8_t* border) noexcept nogil:
        cdef const int64_t* start = self.graph.start
        cdef int32_t* stack = self.nodes
        cdef int n = self.graph.size, first, i, j, top
        cdef int64_t p
        for i in range(n):
            self.block[i] = BORDER if border[i] else n
        for first in range(n):
            if self.block[first] != n:
                continue
            self.block[first], stack[0], top = self.count, first, 1
            while top:
                top -= 1
                i = stack[top]
                for p in range(start[i], start[i + 1]):
                    j = self.graph.neighbours[p]
                    if self.block[j] == n:
                        self.block[j], stack[top] = self.count, j
                        top += 1
            self.count += 1

    cdef int list_nodes(self) except -1:
        cdef int i, b
        sizes = zeros(self.count + 1, cnp.NPY_INT32)
        cdef int32_t* size = ints(sizes, 0)
        self.start, self.recorded = own_ints(self.owned, self.count + 1), own_ints(self.owned, self.count)
        for i in range(self.graph.size):
            b = self.count if self.block[i] == BORDER else self.block[i]
            self.local[i] = size[b]
            size[b] += 1
        for b in range(self.count):
            self.start[b + 1] = self.start[b] + size[b]
        for i in range(self.graph.size):
            self.nodes[self.start[self.count if self.block[i] == BORDER else self.block[i]] + self.local[i]] = i
        self.sizes, self.border_size = sizes[: self.count], size[self.count]
        return 0

    cdef int compare(self) except -1:
        """Hash each block's edges, with its halo numbered as it is met, and the halo itself as a set."""
        cdef list work = []
        hashes, self.halo_hashes = zeros(self.count, cnp.NPY_INT64), zeros(self.count, cnp.NPY_INT64)
        cdef uint64_t* of_block = <uint64_t*>longs(hashes, 0)
        cdef uint64_t* of_halo = <uint64_t*>longs(self.halo_hashes, 0)
        cdef int32_t* seen = own_ints(work, self.border_size)
        cdef int32_t* number = own_ints(work, self.border_size)
        cdef int b, i, j, k, local, known
        cdef uint64_t digest
        cdef int64_t p
        with nogil:
            for b in range(self.count):
                known = self.start[b + 1] - self.start[b]
                for k in range(self.start[b], self.start[b + 1]):
                    i, digest = self.nodes[k], 0
                    for p in range(self.graph.start[i], self.graph.start[i + 1]):
                        j = self.graph.neighbours[p]
                        local = self.local[j]
                        if self.block[j] == BORDER:
                            if seen[local] != b + 1:
                                seen[local], number[local] = b + 1, known
                                of_halo[b] += mixed(local)
                                known += 1
                            local = number[local]
                        digest += mixed(local)
                    of_block[b] = mixed(of_block[b] + digest)
        _, first, pattern = np.unique(hashes, return_index=True, return_inverse=True)
        own, model = np.arange(self.count), first[pattern]
        model = np.where(self.sizes[model] == self.sizes, model, own).astype(np.int32)
        self.models = model
        self.model, self.distinct = ints(model, 0), np.flatnonzero(model == own).astype(np.int32)
        return 0

    def with_halo(self, batch):
        """The graph of these blocks' nodes, then their halo, then one node that stands for all the rest.

        That last one keeps a node of the halo from looking like a twin of one inside.
        """
        cdef list work = []
        cdef int count = len(batch), inside = 0, halo = 0, offset = 0, b, i, j, k, c
        cdef const int32_t* blocks = ints(batch, count)
        cdef int32_t* number = own_ints(work, self.border_size)  # 1 + its place in the halo
        cdef int64_t* cursor = own_longs(work, self.border_size)
        cdef int64_t p, used = 0
        for c in range(count):
            for k in range(self.start[blocks[c]], self.start[blocks[c] + 1]):
                i, inside = self.nodes[k], inside + 1
                used += self.graph.start[i + 1] - self.graph.start[i]
                for p in range(self.graph.start[i], self.graph.start[i + 1]):
                    j = self.graph.neighbours[p]
                    if self.block[j] == BORDER:
                        if not number[self.local[j]]:
                            halo = number[self.local[j]] = halo + 1
                        cursor[number[self.local[j]] - 1] += 1
        indptr = zeros(inside + halo + 2, cnp.NPY_INT64)
        cdef int64_t* start = longs(indptr, 0)
        start[inside] = used
        for k in range(halo):
            start[inside + k + 1], cursor[k] = start[inside + k] + cursor[k] + 1, start[inside + k]
        start[inside + halo + 1] = start[inside + halo] + halo
        cdef Graph result = with_room(indptr)
        cdef int32_t* out = ints(result.indices, 0)
        used = 0
        for c in range(count):
            b = blocks[c]
            for k in range(self.start[b + 1] - self.start[b]):
                i = self.nodes[self.start[b] + k]
                for p in range(self.graph.start[i], self.graph.start[i + 1]):
                    j = self.graph.neighbours[p]
                    if self.block[j] == BORDER:
                        j = number[self.local[j]] - 1
                        out[used], out[cursor[j]] = inside + j, offset + k
                        cursor[j] += 1
                    else:
                        out[used] = offset + self.local[j]
                    used += 1
                start[offset + k + 1] = used
            offset += self.start[b + 1] - self.start[b]
        for k in range(halo):
            out[cursor[k]], out[start[inside + halo] + k] = inside + halo, inside + k
        return result

    def record(self, batch, order):
        """Take the order of these blocks from an order of `with_halo(batch)`."""
        cdef list work = []
        cdef int count = len(batch), size = len(order), inside = 0, b, c, i, k
        cdef const int32_t* blocks = ints(batch, count)
        cdef const int32_t* eliminated = ints(order, size)
        cdef int32_t* node = own_ints(work, size)
        for c in range(count):
            self.recorded[blocks[c]] = 0
            for k in range(self.start[blocks[c]], self.start[blocks[c] + 1]):
                node[inside] = self.nodes[k]
                inside += 1
        for k in range(size):
            if eliminated[k] < inside:
                i = node[eliminated[k]]
                b = self.block[i]
                self.within[self.start[b] + self.recorded[b]] = self.local[i]
                self.recorded[b] += 1

    def around_border(self):
        """The graph of the border's nodes, then of one node for each different halo, which it is joined to."""
        cdef list work = []
        chosen = np.sort(np.unique(self.halo_hashes, return_index=True)[1]).astype(np.int32)
        cdef int count = len(chosen), size = self.border_size + count, i
        indptr = zeros(size + 1, cnp.NPY_INT64)
        cdef int64_t* start = longs(indptr, 0)
        cdef int64_t* cursor = own_longs(work, size)
        self.list_around_border(ints(chosen, count), count, cursor, NULL)
        for i in range(size):
            start[i + 1], cursor[i] = start[i] + cursor[i], start[i]
        cdef Graph result = with_room(indptr)
        self.list_around_border(ints(chosen, count), count, cursor, ints(result.indices, 0))
        return result

    cdef int list_around_border(self, const int32_t* blocks, int count, int64_t* cursor, int32_t* out) except -1:
        """Without `out`, only count."""
        cdef list work = []
        cdef int32_t* seen = own_ints(work, self.border_size)
        cdef int c, i, j, k
        cdef int64_t p
        for k in range(self.border_size):
            i = self.nodes[self.start[self.count] + k]
            for p in range(self.graph.start[i], self.graph.start[i + 1]):
                j = self.graph.neighbours[p]
                if self.block[j] == BORDER:
                    append(out, cursor, k, self.local[j])
        for c in range(count):
            for k in range(self.start[blocks[c]], self.start[blocks[c] + 1]):
                for p in range(self.graph.start[self.nodes[k]], self.graph.start[self.nodes[k] + 1]):
                    j = self.graph.neighbours[p]
                    if self.block[j] == BORDER and seen[self.local[j]] != c + 1:
                        seen[self.local[j]] = c + 1
                        append(out, cursor, self.local[j], self.border_size + c)
                        append(out, cursor, self.border_size + c, self.local[j])
        return 0

    def order(self, border_order):
        """Each block in turn, as recorded for its pattern. Then the border, from an order of `around_border()`."""
        result = empty(self.graph.size, cnp.NPY_INT32)
        cdef int32_t* out = ints(result, 0)
        cdef int size = len(border_order), done = self.start[self.count], b, k
        cdef const int32_t* last = ints(border_order, size)
        for b in range(self.count):
            for k in range(self.start[b + 1] - self.start[b]):
                out[self.start[b] + k] = self.nodes[self.start[b] + self.within[self.start[self.model[b]] + k]]
        for k in range(size):
            if last[k] < self.border_size:
                out[done] = self.nodes[self.start[self.count] + last[k]]
                done += 1
        return result


cdef inline void append(int32_t* out, int64_t* cursor, int i, int neighbour) noexcept nogil:
    if out:
        out[cursor[i]] = neighbour
    cursor[i] += 1


cdef Graph with_room(indptr):
    """A graph whose neighbours are still to be written."""
    cdef Graph graph = Graph.__new__(Graph)
    graph.size, graph.indptr, graph.start = len(indptr) - 1, indptr, longs(indptr, 0)
    graph.indices = empty(graph.start[graph.size], cnp.NPY_INT32)
    graph.neighbours = ints(graph.indices, 0)
    return graph
