"""Bring a few entries exactly to their products, as they act on each other.

A corrector with h = u·xs changes a = x₊/x by u − Pu and b = s₊/s by Pu, where P is a projector but for scaling.
Given P's entries among the blockers, Newton's method finds the u with which each has ab ≥ t. As in
`_blockers.pyx` that is φ = a + b − √((a − b)² + 4t) ≥ 0, and φ is concave.
"""
from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport doubles, ints, own_codes, own_doubles, own_ints
from iipm_cli.linalg._vectors cimport add_multiple, dot

import numpy as np

cdef enum:
    MOST_STEPS = 8

# A φ of this size is close enough to zero: the floor on the products is half of their aim.
cdef double CLOSE = 0.05
# The shortest share of a Newton step that is tried.
cdef double SHORTEST = 1e-2


cdef class Focus:
    """The arrays are by blocker. P = R⁻¹·Q·R for the symmetric Q and the diagonal R."""

    cdef int n
    cdef double* Q
    cdef const double* r
    cdef list owned

    def __init__(self, G, columns, through, own, sizes):
        """From `Couplings.extend` and `Pursuit.through_columns`."""
        cdef int i, j, n = len(columns)
        cdef const int32_t* k = ints(columns, n)
        cdef const double* e = doubles(through, n)
        cdef const double* l = doubles(own, n)
        self.n, self.owned, self.r = n, [np.array(G), sizes], doubles(sizes, n)
        self.Q = doubles(self.owned[0], n * n)
        for i in range(n):
            for j in range(n):
                self.Q[i * n + j] = e[i] * self.Q[i * n + j] * e[j] + (l[i] * l[j] if k[i] == k[j] else 0)

    def lifts(self, first, second, targets):
        """The u for these a, b and t. Entries that have room enough get 0, and all do if rounding wins."""
        cdef int i, n = self.n, count = 0, step
        cdef list work = []
        cdef double* u = own_doubles(work, n)
        cdef double* a = own_doubles(work, 5 * n)
        cdef double* b = a + n
        cdef double* change = b + n
        cdef double* in_b = change + n
        cdef double* scaled = in_b + n
        cdef double* L = own_doubles(work, n * (n + 2))
        cdef int32_t* active = own_ints(work, n)
        cdef int8_t* is_active = own_codes(work, n)
        cdef const double* t = doubles(targets, n)
        cdef double length, before, worst
        memcpy(a, doubles(first, n), n * sizeof(double))
        memcpy(b, doubles(second, n), n * sizeof(double))
        with nogil:
            for step in range(MOST_STEPS):
                worst = 0
                for i in range(n):
                    if not is_active[i] and phi(a[i], b[i], t[i]) < -CLOSE:
                        is_active[i], active[count] = True, i
                        count += 1
                    worst = max(worst, fabs(phi(a[i], b[i], t[i])) if is_active[i] else 0)
                if not worst > CLOSE:
                    break
                self.newton_step(scaled, L, active, count, a, b, t)
                memset(in_b, 0, n * sizeof(double))
                for i in range(count):
                    add_multiple(in_b, scaled[active[i]], self.Q + active[i] * n, n)
                for i in range(n):
                    change[i], in_b[i] = scaled[i] / self.r[i], in_b[i] / self.r[i]
                length, before = 1, squares(active, count, a, b, t, change, in_b, 0)
                while length >= SHORTEST and not squares(active, count, a, b, t, change, in_b, length) < before:
                    length /= 2
                if length < SHORTEST:
                    break
                for i in range(n):
                    u[i] += length * change[i]
                    a[i] += length * (change[i] - in_b[i])
                    b[i] += length * in_b[i]
        return work[0]

    cdef void newton_step(
        self, double* out, double* L, const int32_t* active, int count, const double* a, const double* b,
        const double* t,
    ) noexcept nogil:
        """R times the step. With σ the slope of the root, it solves (Q + (1 − σ)/2σ)·out = −R·φ/2σ.

        That matrix is positive definite where σ > 0 and negative definite elsewhere, so it needs no pivoting.
        """
        cdef double* row = L + count * count
        cdef double* z = row + count
        cdef double slope, entry
        cdef int i, j, p
        for i in range(count):
            p = active[i]
            slope = (a[p] - b[p]) / sqrt((a[p] - b[p]) * (a[p] - b[p]) + 4 * t[p])
            slope = copysign(min(max(fabs(slope), 1e-3), 1 - 1e-7), slope)
            for j in range(i):
                row[j] = self.Q[p * self.n + active[j]] - dot(row, L + j * count, j)
                L[i * count + j] = row[j] * L[j * count + j]
            entry = self.Q[p * self.n + p] + (1 - slope) / (2 * slope) - dot(row, L + i * count, i)
            L[i * count + i] = 1 / entry if entry * slope > 0 else 0
            z[i] = -self.r[p] * phi(a[p], b[p], t[p]) / (2 * slope) - dot(L + i * count, z, i)
        for i in range(count):
            z[i] *= L[i * count + i]
        for i in range(self.n):
            out[i] = 0
        for i in range(count - 1, -1, -1):
            out[active[i]] = z[i]
            for j in range(i):
                z[j] -= L[i * count + j] * z[i]


cdef inline double phi(double a, double b, double t) noexcept nogil:
    return a + b - sqrt((a - b) * (a - b) + 4 * t)


cdef double squares(
    const int32_t* active, int count, const double* a, const double* b, const double* t, const double* change,
    const double* in_b, double length,
) noexcept nogil:
    cdef double total = 0, value
    cdef int i, p
    for i in range(count):
        p = active[i]
        value = phi(a[p] + length * (change[p] - in_b[p]), b[p] + length * in_b[p], t[p])
        total += value * value
    return total
