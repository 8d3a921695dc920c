"""The few entries that block θ, and the weights of the directions that suit them best.

With a = x₊/x and b = s₊/s, an entry is positive with ab ≥ t exactly when φ = a + b − √((a − b)² + 4t) ≥ 0.
φ is concave in the weights, so Σ min(φ, 0)² is convex, and a few Gauss–Newton steps lower it well.
"""
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport own_codes, own_doubles, own_ints, own_longs
from iipm_cli.device._pass cimport BLOCK, Pass, Sections, spans
from iipm_cli.device.passes._newton cimport Listed, relative_pass
from iipm_cli.device.passes._point cimport MOST_DIRECTIONS
from iipm_cli.device.passes._steps cimport ENTRY_MASK, Tables, merge_tables_pass
from iipm_cli.linalg._vectors cimport combine, dot

from iipm_cli.ipm import tuning

cdef extern from * nogil:
    """
    #include "device/cpu.h"
    /* min(phi, 0) for t = share base, and its slopes. */
    DISPATCHED(linearise, (double *phi, double *along_a, double *along_b, const double *a, const double *b,
                           const double *base, double share, int size),
               (phi, along_a, along_b, a, b, base, share, size)) {
        EACH(j) {
            double root = sqrt((a[j] - b[j]) * (a[j] - b[j]) + 4 * share * base[j]);
            double value = a[j] + b[j] - root, slope = (a[j] - b[j]) / root;
            phi[j] = value < 0 ? value : 0;
            along_a[j] = value < 0 ? 1 - slope : 0, along_b[j] = value < 0 ? 1 + slope : 0;
        }
    }
    DISPATCHED(chain, (double *out, const double *along_a, const double *a, const double *along_b, const double *b,
                       int size), (out, along_a, a, along_b, b, size)) {
        EACH(j) out[j] = along_a[j] * a[j] + along_b[j] * b[j];
    }
    """
    void linearise(double*, double*, double*, const double*, const double*, const double*, double, int)
    void chain(double*, const double*, const double*, const double*, const double*, int)

cdef double WATCHED = tuning.WATCHED_W
cdef double AIM = tuning.AIMED_W
cdef int STEPS = tuning.WEIGHT_STEPS
cdef double DAMPING = tuning.WEIGHT_DAMPING

cdef enum:
    # A scan has this many slots for each entry that it takes in, so that few of the lowest share one.
    SLOTS_PER_ENTRY = 8
    # Blockers recur from scenario to scenario, and so crowd into few slots. A long vector gets more, at little cost.
    ENTRIES_PER_SLOT = 32
    MOST_SLOTS = 16384

cdef enum:  # The rows of the work space.
    ONES
    A
    B
    PHI
    ALONG_A
    ALONG_B
    JACOBIAN


cdef void least_squares(const double* rows, int stride, int count, const double* r, int n, double* d) noexcept nogil:
    """The d that minimises ‖r + Σₖ dₖ·rows[k]‖, damped, by L·D·Lᵀ of the Gram matrix."""
    cdef double L[MOST_DIRECTIONS][MOST_DIRECTIONS]
    cdef double scaled[MOST_DIRECTIONS]
    cdef double inverse[MOST_DIRECTIONS]
    cdef double entry
    cdef int i, j, k
    for i in range(count):
        d[i] = -dot(rows + i * stride, r, n)
        for j in range(i + 1):
            entry = dot(rows + i * stride, rows + j * stride, n) * (1 + DAMPING if i == j else 1)
            for k in range(j):
                entry -= scaled[k] * L[j][k]
            if j < i:
                scaled[j], L[i][j] = entry, entry * inverse[j]
                d[i] -= L[i][j] * d[j]
            else:
                inverse[i] = 1 / entry if entry > 1e-300 else 0
    for i in range(count - 1, -1, -1):
        d[i] *= inverse[i]
        for j in range(i + 1, count):
            d[i] -= L[j][i] * d[j]


cdef void largest_first(int64_t* keys, int size, int count) noexcept nogil:
    """Bring so many of the largest keys to the front, by quickselect."""
    cdef int i, at, low = 0, high = size - 1
    cdef int64_t pivot, key
    while low < high:
        pivot, at = keys[(low + high) // 2], low
        keys[(low + high) // 2], keys[high] = keys[high], pivot
        for i in range(low, high + 1):
            key = keys[i]
            keys[i], keys[at] = keys[at], key
            at += key > pivot
        if at == count:
            break
        elif at < count:
            low = at + 1
        else:
            high = at - 1


cdef class Blockers:
    """A pass that is given `watch` makes a scan. Each scan adds at most `intake` entries, of the lowest in w."""

    def __init__(self, Newton newton not None, int intake, int scans):
        self.newton, self.device, self.owned, self.intake = newton, newton.point.device, [], intake
        self.capacity = min(intake * scans, newton.point.n)
        self.entries, self.known = own_ints(self.owned, self.capacity), own_codes(self.owned, newton.point.n)
        self.watch.slots, self.watch.below = BLOCK, WATCHED
        cdef int for_length = min(newton.point.n // ENTRIES_PER_SLOT, <int>MOST_SLOTS)
        while self.watch.slots < max(SLOTS_PER_ENTRY * intake, for_length):
            self.watch.slots *= 2
        self.watch.keys = <int64_t*>self.device.own(self.owned, self.device.tables * (self.watch.slots + BLOCK))
        self.candidates = own_longs(self.owned, self.watch.slots)
        self.a = own_doubles(self.owned, (2 * newton.capacity + 1) * self.capacity)
        self.b, self.base = self.a + newton.capacity * self.capacity, self.a + 2 * newton.capacity * self.capacity
        self.work = own_doubles(self.owned, (JACOBIAN + newton.capacity) * self.capacity)

    cdef void clear(self) noexcept nogil:
        cdef int i
        for i in range(self.count):
            self.known[self.entries[i]] = 0
        self.count = self.gathered = self.gathered_terms = 0

    cdef int admit(self) except -1 nogil:
        """End a scan."""
        cdef Py_ssize_t i, found = 0, slots = self.watch.slots
        cdef Tables tables = Tables(self.watch, self.device.tables)
        cdef Py_ssize_t used = slots + BLOCK if tables.tables > 1 else min(slots, self.newton.point.n)
        cdef Sections sections = spans(used)
        if tables.tables > 1:
            sections.work = used * tables.tables // 4
            self.device.run(&merge_tables_pass, &tables, sections)
        cdef int64_t* keys = <int64_t*>self.device.visible(self.watch.keys, 8 * used)
        for i in range(used - slots):
            keys[i] = max(keys[i], keys[slots + i])
        for i in range(min(slots, used)):
            self.candidates[found] = keys[i]
            found += (keys[i] != 0) & (self.known[keys[i] & ENTRY_MASK] == 0)
        if found > self.intake:
            largest_first(self.candidates, found, self.intake)
        for i in range(min(found, self.intake, self.capacity - self.count)):
            self.entries[self.count] = self.candidates[i] & ENTRY_MASK
            self.known[self.entries[self.count]] = 1
            self.count += 1
        return self.device.clear(self.watch.keys, 8 * used)

    cdef const double* listed(self, const Pass* work, int first, int end, int term, int terms) except NULL nogil:
        """What a pass of `blockers.h` finds for some of the entries, and for so many directions from `term` on."""
        cdef Py_ssize_t count = end - first, size = 8 * count * max(2 * terms + 1, 3)
        cdef Listed job = Listed(
            self.newton.system, <int32_t*>self.device.staged(self.entries + first, 4 * count),
            <double*>self.device.room(size), count, terms,
        )
        job.newton.dx = self.newton.DX + term * <Py_ssize_t>self.newton.point.n
        job.newton.ds = self.newton.DS + term * <Py_ssize_t>self.newton.point.n
        self.device.run(work, &job, spans(count))
        return <double*>self.device.visible(job.out, size)

    cdef int gather(self, int first, int end, int term, int terms) except -1 nogil:
        """Copy these entries of the directions from `term` to `terms` − 1, over their x and s."""
        cdef Py_ssize_t k, count = end - first
        if not count or term == terms:
            return 0
        cdef const double* found = self.listed(&relative_pass, first, end, term, terms - term)
        memcpy(self.base + first, found, 8 * count)
        for k in range(terms - term):
            memcpy(self.a + (term + k) * self.capacity + first, found + (2 * k + 1) * count, 8 * count)
            memcpy(self.b + (term + k) * self.capacity + first, found + (2 * k + 2) * count, 8 * count)
        return 0

    cdef double shortfall(self, const double* weights, int terms, double share) noexcept nogil:
        cdef int n = self.count
        cdef double* work = self.work
        combine(work + A * n, work + ONES * n, self.a, self.capacity, weights, terms, n)
        combine(work + B * n, work + ONES * n, self.b, self.capacity, weights, terms, n)
        linearise(
            work + PHI * n, work + ALONG_A * n, work + ALONG_B * n,
            work + A * n, work + B * n, self.base, share, n,
        )
        return dot(work + PHI * n, work + PHI * n, n)

    cdef int improve(self, double* weights, int terms, double theta) except -1 nogil:
        """Change all weights but the first, which alone moves the residuals, to lift the blockers' w at θ."""
        cdef double change[MOST_DIRECTIONS]
        cdef double trial[MOST_DIRECTIONS]
        cdef Py_ssize_t i, k, step, n = self.count, stride = self.capacity
        cdef double* work = self.work
        cdef double length, value, best, share = AIM * (1 - self.newton.pace * theta) * self.newton.point.mu
        self.gather(0, self.gathered, self.gathered_terms, terms)
        self.gather(self.gathered, n, 0, terms)
        self.gathered, self.gathered_terms = n, terms
        for i in range(n):
            work[ONES * n + i] = 1

        best, trial[0] = self.shortfall(weights, terms, share), weights[0]
        for step in range(STEPS):
            if not best > 0:
                return 0
            for k in range(1, terms):
                chain(
                    work + (JACOBIAN + k) * n,
                    work + ALONG_A * n, self.a + k * stride, work + ALONG_B * n, self.b + k * stride, n,
                )
            least_squares(work + (JACOBIAN + 1) * n, n, terms - 1, work + PHI * n, n, change + 1)
            length, value = 1, best
            while not value < best:
                if length < 0.1:
                    return 0
                for k in range(1, terms):
                    trial[k] = weights[k] + length * change[k]
                length, value = length / 3, self.shortfall(trial, terms, share)
            best = value
            for k in range(1, terms):
                weights[k] = trial[k]
        return 0
