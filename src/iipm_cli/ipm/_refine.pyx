"""Iterative refinement of x = u + D·Aᵀy, Ax = g.

The first equation holds by construction, so only g − Ax needs mending. Each correction is made orthogonal
to the earlier ones in its effect on Ax (the generalised conjugate residual method). The residual then never
grows, and a few wrong pivots cost a few steps.
"""
from libc.math cimport sqrt

from iipm_cli._arrays cimport own_doubles
from iipm_cli.ipm._vectors cimport add_multiple, dot

cdef enum:
    MOST_STEPS = 6

# Two steps running that leave more than this share of the residual have met the rounding error.
cdef double STAGNATION = 0.7


cdef class Refiner:
    def __init__(self, WeightedSystem system, Clock clock):
        self.system, self.clock, self.owned = system, clock, []
        self.residual = own_doubles(self.owned, system.rows)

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
