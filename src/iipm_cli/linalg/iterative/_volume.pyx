"""A basis B of the columns of [A, −I] that nearly maximises the volume |det(B·√D_B)|.

The scaled tableau T = D_B^(−1/2)·B⁻¹N·D_N^(1/2) then has no large entry, whatever the spread of D. Pivoting on
an entry multiplies the volume by it, so large entries are pivoted on until few are left (Schork and Gondzio,
Implementation of an interior point method with basis preconditioning, 2020). The columns of −I have no weight,
and stay basic only for rows that depend on others.
"""
import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport csc, doubles, ints, own_doubles, own_ints
from iipm_cli.linalg.lu._sparse cimport add, clear, own_vector

from iipm_cli.data._matrices import transposed, with_activities

# An exchange must multiply the volume by this much. Smaller gains save fewer iterations than they cost.
cdef double LEAST_GAIN = 2
# A tableau entry below this share of its terms may be rounding, and is no pivot.
cdef double CANCELLED = 1e-7
# Nor is an entry below this share of the largest one in its row of B⁻¹.
cdef double SMALLEST_PIVOT = 1e-10
# The first basis is only a guess, so it leaves out columns whose pivots would be below this.
cdef double SMALLEST_FIRST_PIVOT = 1e-2
# A basic column with no larger pivot than this depends on the others.
cdef double SINGULAR = 1e-13
# The norms of T's rows are estimated from this many products with random signs.
cdef int PROBES = 2
# A pass over the rows ends when those that offered no exchange outnumber the others by this many.
cdef int PATIENCE = 30
# A change of weights is followed by at most this many passes.
cdef int MOST_PASSES = 12
# Another pass follows if the last one made exchanges in more than this share of the rows.
cdef double UNSETTLED = 0.01


cdef class WeightedBasis:
    def __init__(self, matrix, Clock clock):
        cdef int m = matrix.rows, n = matrix.columns
        with_identity = with_activities(matrix)
        self.owned, self.clock = [with_identity, transposed(matrix)], clock
        self.A, self.by_rows = csc(with_identity), csc(self.owned[1])
        self.factors, self.random = Factors(with_identity, clock), 1
        self.scale, self.position = own_doubles(self.owned, n + m), own_ints(self.owned, n + m)
        self.candidates = own_ints(self.owned, m)
        self.norms, self.probe = own_doubles(self.owned, m), own_doubles(self.owned, m)
        self.column, self.inverse_row = own_vector(self.owned, m, 1e-20), own_vector(self.owned, m, 1e-20)
        self.row = own_vector(self.owned, n, 0)

    cdef int adapt(self, const double* d) except -1 nogil:
        """Change the basis to suit these weights, and leave it factored afresh."""
        cdef int j, k, count, misses, gained, _, m = self.A.rows, n = self.A.columns - m
        cdef long before
        for j in range(n):
            self.scale[j] = sqrt(d[j])
        if not self.started:
            with gil:
                count = self.list_first_candidates()
            self.factor(count, SMALLEST_FIRST_PIVOT)
            self.started = True
        for _ in range(MOST_PASSES):
            before, misses = self.exchanges, 0
            for k in range(self.list_worst_rows()):
                self.clock.poll()
                j = self.candidates[k]
                gained = self.improve(j)
                misses = max(misses - 1, 0) if gained else misses + (j < n)
                if misses > PATIENCE:
                    break
            if self.exchanges - before <= UNSETTLED * m:
                break
        if self.factors.updates:
            self.refactor()
        return 0

    cdef int list_first_candidates(self) except -1:
        """The heaviest columns. Among those of like weight the short ones, whose factors stay sparse."""
        cdef int j, m = self.A.rows, n = self.A.columns - m
        cdef list arrays = []
        cdef double* merit = own_doubles(arrays, n)
        for j in range(n):
            merit[j] = self.scale[j] / max(self.A.indptr[j + 1] - self.A.indptr[j], 1)
        return list_largest(merit, n, m, 0, self.candidates)

    cdef int factor(self, int count, double smallest) except -1 nogil:
        cdef int i
        self.factors.factor(self.candidates, count, smallest)
        memset(self.position, -1, self.A.columns * sizeof(int32_t))
        for i in range(self.A.rows):
            self.position[self.factors.basic[i]] = i
        return 0

    cdef int refactor(self) except -1 nogil:
        """Positions change. The list of candidates is kept."""
        cdef int32_t* kept = self.candidates
        self.candidates = <int32_t*>memcpy(self.probe, self.factors.basic, self.A.rows * sizeof(int32_t))
        try:
            return self.factor(self.A.rows, SINGULAR)
        finally:
            self.candidates = kept

    cdef int list_worst_rows(self) except -1 nogil:
        """Put in `candidates` the basic columns whose rows of T seem large, the largest first. Returns how many."""
        cdef int i, j, k, count, _, m = self.A.rows
        cdef double amount
        memset(self.norms, 0, m * sizeof(double))
        for _ in range(PROBES):
            memset(self.probe, 0, m * sizeof(double))
            for j in range(self.A.columns - m):
                if self.position[j] < 0:
                    self.random = self.random * <uint64_t>6364136223846793005 + 1
                    amount = self.scale[j] * (1 + (self.random >> 40) / 33554432.0)
                    amount = amount if (self.random >> 39) & 1 else -amount
                    for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                        self.probe[self.A.indices[k]] += amount * self.A.data[k]
            self.factors.solve_dense(self.probe)
            for i in range(m):
                self.norms[i] = max(self.norms[i], fabs(self.probe[i]))
        for i in range(m):
            self.norms[i] /= self.scale[self.factors.basic[i]] + 1e-100
        with gil:
            count = list_largest(self.norms, m, m, LEAST_GAIN, self.candidates)
        for k in range(count):
            self.candidates[k] = self.factors.basic[self.candidates[k]]
        return count

    cdef int improve(self, int variable) except -1 nogil:
        """Exchange a basic column for the best one in its row of T, if that gains. Returns whether it did."""
        cdef int k, entering, position = self.position[variable]
        cdef double pivot
        entering = self.best_in_row(position) if position >= 0 else -1
        if entering < 0:
            return False
        clear(&self.column)
        for k in range(self.A.indptr[entering], self.A.indptr[entering + 1]):
            add(&self.column, self.A.indices[k], self.A.data[k])
        self.factors.solve(&self.column, True)
        pivot = self.column.value[position]
        # The row and the column each give the pivot. If they disagree, it is rounding.
        if not fabs(pivot - self.row.value[entering]) < 1e-3 * fabs(pivot):
            if self.factors.updates:
                self.refactor()
            return False
        self.position[variable], self.position[entering] = -1, position
        self.exchanges += 1
        if self.factors.replace(position, entering, pivot):
            self.refactor()
        return True

    cdef int best_in_row(self, int position) noexcept nogil:
        """The column with the largest sound entry in a row of T, or −1 if none exceeds LEAST_GAIN."""
        cdef int i, j, k, entry, best = -1
        cdef double weight, size, terms, largest = 0, least = LEAST_GAIN * self.scale[self.factors.basic[position]]
        clear(&self.inverse_row)
        add(&self.inverse_row, position, 1)
        self.factors.solve_transposed(&self.inverse_row)
        clear(&self.row)
        for k in range(self.inverse_row.count):
            i = self.inverse_row.index[k]
            weight = self.inverse_row.value[i]
            largest = max(largest, fabs(weight))
            for entry in range(self.by_rows.indptr[i], self.by_rows.indptr[i + 1]):
                add(&self.row, self.by_rows.indices[entry], weight * self.by_rows.data[entry])
        for k in range(self.row.count):
            j = self.row.index[k]
            size = fabs(self.row.value[j])
            if size * self.scale[j] > least and self.position[j] < 0 and size > SMALLEST_PIVOT * largest:
                terms = 0
                for entry in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    terms += fabs(self.A.data[entry] * self.inverse_row.value[self.A.indices[entry]])
                if size > CANCELLED * terms:
                    best, least = j, size * self.scale[j]
        return best


cdef int list_largest(const double* values, int size, int most, double above, int32_t* out) except -1:
    """Write the places of up to `most` values that exceed `above`, the largest first. Returns how many."""
    copy = np.empty(size)
    memcpy(doubles(copy, size), values, size * sizeof(double))
    places = np.flatnonzero(copy > above).astype(np.int32)
    places = places[np.argsort(-copy[places], kind="stable")[:most]]
    memcpy(out, ints(places, 0), len(places) * sizeof(int32_t))
    return len(places)
