"""Iterative refinement of x = u + D·Aᵀy, Ax = g.

The first equation holds by construction, so only g − Ax needs mending. Each correction is made orthogonal
to the earlier ones in its effect on Ax (the generalised conjugate residual method). The residual then never
grows, and a few wrong pivots cost a few steps.
"""
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from iipm_cli._arrays cimport own_doubles
from iipm_cli.ipm._vectors cimport add_multiple, dot

cdef enum:
    MOST_STEPS = 6

# Two steps running that leave more than this share of the residual have met the rounding error.
cdef double STAGNATION = 0.7
# Weights that differ by this share differ only by rounding, and have the same factor.
cdef double SAME_WEIGHT = 1e-15


cdef class Refiner:
    """A weighted system that knows which weights it holds, so that several users can share one factor."""

    def __init__(self, WeightedSystem system, Clock clock):
        self.system, self.clock, self.owned = system, clock, []
        self.residual = own_doubles(self.owned, system.rows)
        self.weights = own_doubles(self.owned, system.columns)

    def use(self, WeightedSystem system not None):
        """Solve by another system for the same matrix, from the next factorisation on."""
        self.system, self.factored = system, False

    def forget(self):
        """Note that someone else has factored the system."""
        self.factored = False

    def drop_dependent_rows(self):
        """Factor with D = I, leaving out the rows that depend on others."""
        cdef int j
        self.system.drop_dependent_rows(self.clock)
        for j in range(self.system.columns):
            self.weights[j] = 1
        self.factored = True

    cdef int factor(self, const double* d) except -1 nogil:
        """Factor for D = diag(d), unless that is the factor already."""
        cdef int j = 0, n = self.system.columns
        while self.factored and j < n and fabs(d[j] - self.weights[j]) <= SAME_WEIGHT * d[j]:
            j += 1
        if j < n or not self.factored:
            self.factored = False
            self.system.refactor(d, self.clock)
            memcpy(self.weights, d, n * sizeof(double))
            self.factored = True
        return 0

    cdef int refine(self, const double* g, double* x, double* y, double* aty, double allowed) except -1 nogil:
        """Improve (x, y, Aᵀy) until ‖g − Ax‖ ≤ allowed, if that can be done. Returns the steps taken."""
        cdef int i, k, step = 0, slow = 0, m = self.system.rows, n = self.system.columns
        cdef Py_ssize_t size = 2 * (<Py_ssize_t>m + n)
        cdef double norms[MOST_STEPS]
        cdef double weight, before
        cdef double* r = self.residual
        cdef double* z  # A correction, laid out as Ax, y, x, Aᵀy.
        cdef double* earlier

        self.system.multiply(x, r)
        for i in range(m):
            r[i] = (g[i] if g else 0) - r[i]
        self.error = sqrt(dot(r, r, m))
        while self.error > allowed and step < MOST_STEPS and slow < 2:
            self.clock.poll()
            if not self.corrections:
                with gil:
                    self.corrections = own_doubles(self.owned, MOST_STEPS * size)
            z = self.corrections + step * size
            self.system.solve(NULL, r, z + 2 * m, z + m, z + 2 * m + n)
            self.system.multiply(z + 2 * m, z)
            for k in range(step):
                earlier = self.corrections + k * size
                weight = -dot(z, earlier, m) / norms[k]
                add_multiple(z, weight, earlier, 2 * m)
                add_multiple(z + 2 * m, weight, earlier + 2 * m, 2 * n)
            norms[step] = dot(z, z, m)
            if not norms[step] > 0:
                break
            weight, before = dot(z, r, m) / norms[step], self.error
            add_multiple(r, -weight, z, m)
            add_multiple(y, weight, z + m, m)
            add_multiple(x, weight, z + 2 * m, n)
            add_multiple(aty, weight, z + 2 * m + n, n)
            self.error = sqrt(dot(r, r, m))
            slow = slow + 1 if self.error > STAGNATION * before else 0
            step += 1
        return step
