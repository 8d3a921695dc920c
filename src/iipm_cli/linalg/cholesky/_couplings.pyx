"""Entries of G = Aᵀ(A·D·Aᵀ)⁻¹A for a few columns, at far less than a solve for each.

The rows of a column lie on one path to the root of the elimination tree, and so does z = L⁻¹a. An entry of G is
the product of two such z over the part of their paths that they share, divided by the pivots.
"""
cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport Csc, csc, doubles, ints, own_doubles, own_ints, own_longs
from iipm_cli.linalg._vectors cimport dot
from iipm_cli.linalg.cholesky._sparse cimport sparse_add
from iipm_cli.linalg.dense._dense cimport kernels_for
from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.symbolic._costs cimport dense_solve_cost, supernode_solve_overhead, thin_solve_cost

import numpy as np

cdef enum:
    # The cost of a path is the mean over about this many columns.
    SAMPLES = 32

# The nanoseconds that it takes to follow a path by one place and store that, and to multiply two entries.
cdef double COST_PER_PLACE = 8
cdef double COST_PER_PRODUCT = 0.15


@cython.final
cdef class Couplings:
    """For the factor as it is at the last `clear`."""

    def __init__(self, matrix, kept, Layout layout not None, Team team not None):
        self.A, self.layout, self.team, self.kernels = csc(matrix), layout, team, kernels_for(layout.lanes)
        self.kept, self.owned = kept, [matrix]
        cdef double length = 0
        cdef int j, count = min(<int>SAMPLES, self.A.columns)
        for j in range(count):
            length += self.measure(self.start_of(<int64_t>j * self.A.columns // count, NULL), &self.spent)
        self.path_cost, self.pair_cost = self.spent / max(count, 1), COST_PER_PRODUCT * length / max(count, 1)

    def clear(self, int capacity):
        """Forget all columns, and make room for so many."""
        if self.work == NULL:
            self.work = own_doubles(self.owned, self.team.size * (self.layout.size + <int64_t>1))
        self.count, self.spent, self.capacity, self.paths_owned = 0, 0, capacity, []
        self.paths = <Path*>own_longs(self.paths_owned, capacity * (sizeof(Path) // 8))
        self.matrix = np.empty((capacity, capacity))
        self.G = doubles(self.matrix, 0)

    def extend(self, columns):
        """Add these columns, and return G for all so far, in the order in which they came."""
        cdef int k, added = len(columns)
        cdef const int32_t* column = ints(columns, added)
        cdef int64_t total = 0
        cdef Path* path
        if self.count + added > self.capacity:
            raise ValueError("no room for more columns")
        for k in range(added):
            path = &self.paths[self.count + k]
            path.column, path.start = column[k], self.start_of(column[k], &path.is_kept)
            path.length = self.measure(path.start, &self.spent)
            self.spent += COST_PER_PRODUCT * path.length * (self.count + k)
            total += path.length
        cdef double* values = own_doubles(self.paths_owned, 2 * total)
        cdef int32_t* places = own_ints(self.paths_owned, total)
        for k in range(self.count, self.count + added):
            path = &self.paths[k]
            path.z, path.divided, path.places = values, values + path.length, places
            values, places = values + 2 * path.length, places + path.length
        with nogil:
            self.team.run(solve_path, <void*>self, added)
            self.team.run(fill_row, <void*>self, added)
        self.count += added
        return self.matrix[: self.count, : self.count]

    cdef int start_of(self, int j, int32_t* is_kept) except -1:
        """The lowest place of a column's right-hand side; `size` if it is empty."""
        cdef int p, lowest = self.layout.size, index = self.kept.searchsorted(j)
        cdef bint kept = index < len(self.kept) and self.kept[index] == j
        if is_kept:
            is_kept[0] = kept
        if kept:
            return self.layout.place[self.A.rows + index]
        for p in range(self.A.indptr[j], self.A.indptr[j + 1]):
            lowest = min(lowest, self.layout.place[self.A.indices[p]])
        return lowest

    cdef int measure(self, int place, double* cost) noexcept:
        """The length of the path from a place. Its cost is added."""
        cdef const Panel* panel
        cdef int length = 0
        while place < self.layout.thin:
            cost[0] += COST_PER_PLACE + thin_solve_cost(self.layout.thin_start[place + 1] - self.layout.thin_start[place])
            length, place = length + 1, self.layout.parent[place]
        while place < self.layout.size:
            panel = &self.layout.panels[self.layout.panel_of[place]]
            cost[0] += dense_solve_cost(panel.width, panel.count - panel.width) / 2
            cost[0] += supernode_solve_overhead(panel.count) / 2
            length, place = length + panel.width, above(panel, self.layout.size)
        return length


cdef inline int above(const Panel* panel, int size) noexcept nogil:
    return panel.rows[panel.width] if panel.count > panel.width else size


cdef void solve_path(void* job, int task, int member) noexcept nogil:
    forward(<Couplings>job, &(<Couplings>job).paths[(<Couplings>job).count + task], (<Couplings>job).layout, member)


cdef void forward(Couplings self, Path* path, Layout layout, int member) noexcept nogil:
    """Store z from the root down, so that two paths share their beginning, and leave the work space zero."""
    cdef double* x = self.work + member * (layout.size + <int64_t>1)
    cdef const int32_t* start = layout.thin_start
    cdef const Panel* panel
    cdef int p, place = path.start, at = path.length
    if path.is_kept:
        x[place] = 1 / self.d[path.column]
    else:
        for p in range(self.A.indptr[path.column], self.A.indptr[path.column + 1]):
            x[layout.place[self.A.indices[p]]] = self.A.data[p]
    while place < layout.thin:
        p = start[place]
        sparse_add(x, layout.rows + p, layout.values + p, start[place + 1] - p, -x[place])
        at -= 1
        path.places[at], place = place, layout.parent[place]
    while place < layout.size:
        panel = &layout.panels[layout.panel_of[place]]
        self.kernels.forward(panel, 1, x)
        for p in range(panel.first, panel.first + panel.width):
            at -= 1
            path.places[at] = p
        place = above(panel, layout.size)
    for at in range(path.length):
        p = path.places[at]
        path.z[at], path.divided[at], x[p] = x[p], x[p] * self.inverse[p], 0
    x[layout.size] = 0


cdef void fill_row(void* job, int task, int member) noexcept nogil:
    cdef int64_t other, row = (<Couplings>job).count + task, stride = (<Couplings>job).capacity
    cdef const Path* paths = (<Couplings>job).paths
    cdef double* G = (<Couplings>job).G
    cdef double entry
    for other in range(row + 1):
        entry = dot(paths[row].divided, paths[other].z, shared_length(&paths[row], &paths[other]))
        if paths[row].is_kept and paths[row].column == paths[other].column:
            entry += 1 / (<Couplings>job).d[paths[row].column]
        G[row * stride + other] = G[other * stride + row] = entry


cdef inline int shared_length(const Path* one, const Path* other) noexcept nogil:
    cdef int low = 0, high = min(one.length, other.length), middle
    while low < high:
        middle = (low + high) // 2
        if one.places[middle] == other.places[middle]:
            low = middle + 1
        else:
            high = middle
    return low
