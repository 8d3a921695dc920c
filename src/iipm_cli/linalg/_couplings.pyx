"""Entries of G = Aᵀ(A·D·Aᵀ)⁻¹A for a few columns, at far less than a solve for each.

The rows of a column lie on one path to the root of the elimination tree, and so does z = L⁻¹a. An entry of G is
the product of two such z over the part of their paths that they share, divided by the pivots.
"""
cimport cython
from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport Csc, csc, doubles, ints, own_doubles, own_ints, own_longs
from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport Sections, spans
from iipm_cli.device.passes._system cimport Path, Paths, couple_pass
from iipm_cli.linalg._ruled cimport RuledSystem

import numpy as np

cdef enum:
    # The cost of a path is the mean over about this many columns.
    SAMPLES = 32

# The nanoseconds that it takes to multiply two entries.
cdef double COST_PER_PRODUCT = 0.15


@cython.final
cdef class Couplings:
    """For the system's factor as it is at the last `clear`. Costs are nanoseconds on one core, from counts."""

    cdef readonly double path_cost, pair_cost  # for a typical column, and entry of G
    cdef readonly double spent  # for all since `clear`
    cdef readonly int count
    cdef RuledSystem system
    cdef Csc A
    cdef const int32_t* place
    cdef object matrix
    cdef list owned
    cdef int capacity
    cdef Path* paths

    def __init__(self, RuledSystem system not None):
        self.system, self.A, self.place = system, csc(system.matrix), ints(system.places, system.size)
        cdef double length = 0
        cdef int j, count = min(<int>SAMPLES, self.A.columns)
        for j in range(count):
            length += system.path_length(self.path_of(<int64_t>j * self.A.columns // count).start, &self.spent)
        self.path_cost, self.pair_cost = self.spent / max(count, 1), COST_PER_PRODUCT * length / max(count, 1)

    def clear(self, int capacity):
        """Forget all columns, and make room for so many."""
        self.count, self.spent, self.capacity, self.owned = 0, 0, capacity, []
        self.paths = <Path*>own_longs(self.owned, capacity * (sizeof(Path) // 8))
        self.matrix = np.empty((capacity, capacity))

    def extend(self, columns):
        """Add these columns, and return G for all so far, in the order in which they came."""
        cdef Device device = self.system.device
        cdef int k, p, added = len(columns), entries = 0, count = self.count + added
        cdef const int32_t* column = ints(columns, added)
        cdef int64_t total = 0
        cdef Path* path
        if count > self.capacity:
            raise ValueError("no room for more columns")
        for k in range(self.count, count):
            path = &self.paths[k]
            path[0] = self.path_of(column[k - self.count])
            path.length = self.system.path_length(path.start, &self.spent)
            self.spent += COST_PER_PRODUCT * path.length * k
            path.first = entries
            entries += 1 if path.is_kept else self.A.indptr[path.column + 1] - self.A.indptr[path.column]
            path.end, total = entries, total + path.length
        cdef list work = []
        cdef int32_t* entry_places = own_ints(work, entries)
        cdef double* entry_values = own_doubles(work, entries)
        cdef double* values = <double*>device.allocate(self.owned, 20 * total, False)
        cdef int32_t* places = <int32_t*>(values + 2 * total)
        for k in range(self.count, count):
            path = &self.paths[k]
            path.z, path.divided, path.places = values, values + path.length, places
            values, places = values + 2 * path.length, places + path.length
            if path.is_kept:
                entry_places[path.first], entry_values[path.first] = path.start, 1
                continue
            for p in range(path.end - path.first):
                entry_places[path.first + p] = self.place[self.A.indices[self.A.indptr[path.column] + p]]
                entry_values[path.first + p] = self.A.data[self.A.indptr[path.column] + p]
        cdef Paths job = Paths(
            <Path*>device.staged(self.paths, count * sizeof(Path)), <int32_t*>device.share(work, work[0]),
            <double*>device.share(work, work[1]), self.system.d, <double*>device.room(8 * <int64_t>added * count),
            self.count, count,
        )
        cdef Sections pairs = spans(added * count)
        pairs.work = total * count // 8
        self.system.follow(&job)
        with nogil:
            device.run(&couple_pass, &job, pairs)
        cdef const double* rows = <double*>device.visible(job.G, 8 * <int64_t>added * count)
        cdef double* G = doubles(self.matrix, 0)
        for k in range(self.count, count):
            for p in range(k + 1):
                G[k * <int64_t>self.capacity + p] = rows[(k - self.count) * count + p]
                G[p * <int64_t>self.capacity + k] = G[k * <int64_t>self.capacity + p]
        self.count = count
        return self.matrix[:count, :count]

    cdef Path path_of(self, int j) except *:
        """It starts at the lowest place of the column's right-hand side, or past the last if that is empty."""
        cdef Path path
        cdef int p, place = self.system.place_of_kept(j)
        path.column, path.is_kept, path.start = j, place >= 0, place if place >= 0 else self.system.size
        for p in range(self.A.indptr[j], self.A.indptr[j] if path.is_kept else self.A.indptr[j + 1]):
            path.start = min(path.start, self.place[self.A.indices[p]])
        return path
