"""Solve x = u + D·Aᵀy, A·x = g through a basis B of columns with large weights.

With w = √D_B·Bᵀy and T = D_B^(−1/2)·B⁻¹N·D_N^(1/2), the system is (I + T·Tᵀ)w = D_B^(−1/2)·B⁻¹(g − Au).
Conjugate residuals solve that in tens of steps, however widely D ranges. Then x_N follows from y, and x_B from
A·x = g, which therefore holds to rounding. What the steps left undone falls on x_B = u_B + D_B·Bᵀy.
"""
cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport own_doubles
from iipm_cli.device._device cimport Device
from iipm_cli.device.passes._lines cimport Product
from iipm_cli.linalg._products cimport Products
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg.iterative._volume cimport WeightedBasis
from iipm_cli.machine._clock cimport Clock

import numpy as np

# The steps end when the residual is below `tolerance` and has also fallen to this share of its start.
cdef double REDUCTION = 0.05
# They end as well when it has fallen to this share, since rounding allows no more.
cdef double MOST_REDUCTION = 1e-13
# A basis that needs more steps than this is too poor for them to help.
cdef int MOST_STEPS = 600
# Nanoseconds for each entry of A in one step, with the solves by B counted as a share of it.
cdef double COST_PER_ENTRY = 4
# The number of steps that a solve is expected to take.
cdef double USUAL_STEPS = 30


@cython.final
cdef class PreconditionedSystem(WeightedSystem):
    """On the CPU. It needs memory for A and the LU factors of a basis only. A need not have full rank."""

    cdef readonly WeightedBasis basis
    cdef readonly long steps
    cdef double* unscale    # 1/√d by position; 0 for a dependent row
    cdef double* nonbasic   # d, with zeros for the basic columns
    cdef double* work
    cdef double* by_column

    def __init__(self, matrix, Device device not None, Clock clock not None):
        rows = np.arange(matrix.rows, dtype=np.int32)
        WeightedSystem.__init__(self, matrix, Products(matrix, rows[:0], rows, device), device, "basis", clock)
        self.basis = WeightedBasis(matrix, clock)
        self.nonbasic, self.unscale = own_doubles(self.owned, self.columns), own_doubles(self.owned, self.rows)
        self.work = own_doubles(self.owned, 7 * <Py_ssize_t>self.rows)
        self.by_column = own_doubles(self.owned, self.columns)
        self.solve_cost = self.factor_cost = USUAL_STEPS * COST_PER_ENTRY * (len(matrix.data) + 5.0 * self.rows)

    def find_dependent_rows(self):
        with nogil:
            self.refactor(NULL)
        return self.replaced_pivots

    cdef int refactor(self, const double* give) except -1 nogil:
        cdef int i, j
        self.clock.poll()
        self.basis.adapt(self.d)
        self.replaced_pivots = 0
        for i in range(self.rows):
            j = self.basis.factors.basic[i]
            self.unscale[i] = 1 / self.basis.scale[j] if j < self.columns else 0
            self.replaced_pivots += j >= self.columns
        for j in range(self.columns):
            self.nonbasic[j] = self.d[j] if self.basis.position[j] < 0 else 0
        return 0

    cdef int solve(
        self, const double* u, const double* g, double alpha, double* x, double* y, double* aty
    ) except -1 nogil:
        cdef int i, j, m = self.rows
        cdef const int32_t* basic = self.basis.factors.basic
        cdef double* w = self.work
        cdef double* r = self.work + m
        cdef double* target = self.work + 6 * <Py_ssize_t>m
        for i in range(m):
            target[i] = alpha * g[i] if g else 0
        for j in range(self.columns):
            x[j] = u[j] if u else 0
        self.basic_values(target, x, r)
        for i in range(m):
            r[i] = (r[i] - x[basic[i]]) * self.unscale[i] if basic[i] < self.columns else 0
        self.conjugate_residuals(w, r)
        for i in range(m):
            y[i] = w[i] * self.unscale[i]
        self.basis.factors.solve_dense_transposed(y)
        cdef Product job = Product(self.products.columns.view, y, aty, NULL, NULL, 0, x, x, self.d)
        self.products.columns.multiply(&job)
        self.basic_values(target, x, r)
        for i in range(m):
            if basic[i] < self.columns:
                # For a large weight, the sum Aᵀy has cancelled to rounding.
                x[basic[i]], aty[basic[i]] = r[i], w[i] * self.unscale[i]
        return 0

    cdef int basic_values(self, const double* g, const double* x, double* out) except -1 nogil:
        """out ← B⁻¹(g − N·x_N)."""
        cdef int j
        for j in range(self.columns):
            self.by_column[j] = -x[j] if self.basis.position[j] < 0 else 0
        self.products.multiply(self.by_column, out, g, 1)
        self.basis.factors.solve_dense(out)
        return 0

    cdef int conjugate_residuals(self, double* w, double* r) except -1 nogil:
        """Solve (I + T·Tᵀ)w = r, and leave the residual in r."""
        cdef int i, step, m = self.rows
        cdef double* p = r + m
        cdef double* product_p = p + m
        cdef double* product_r = product_p + m
        cdef double size = 0, energy = 0, before, length, square
        for i in range(m):
            w[i] = p[i] = product_p[i] = 0
            size = max(size, fabs(r[i]))
        cdef double enough = max(min(self.tolerance, REDUCTION * size), MOST_REDUCTION * size)
        for step in range(MOST_STEPS):
            if not size > enough:
                break
            self.clock.poll()
            self.steps += 1
            before, energy = energy, self.apply(r, product_r, product_r + m)
            length, square, size = energy / before if step else 0, 0, 0
            for i in range(m):
                p[i] = r[i] + length * p[i]
                product_p[i] = product_r[i] + length * product_p[i]
                square += product_p[i] * product_p[i]
            if not square > 0:
                break
            length = energy / square
            for i in range(m):
                w[i] += length * p[i]
                r[i] -= length * product_p[i]
                size = max(size, fabs(r[i]))
        return 0

    cdef double apply(self, const double* v, double* out, double* y) except? -1 nogil:
        """out ← (I + T·Tᵀ)v, with y as work space. Returns vᵀ·out."""
        cdef int i
        cdef double energy = 0
        cdef double* scaled = self.by_column
        cdef Product job = Product(self.products.columns.view, y, scaled, NULL, NULL, 0, scaled, NULL, self.nonbasic)
        for i in range(self.rows):
            y[i] = v[i] * self.unscale[i]
        self.basis.factors.solve_dense_transposed(y)
        self.products.columns.multiply(&job)
        self.products.multiply(scaled, out, NULL, 0)
        self.basis.factors.solve_dense(out)
        for i in range(self.rows):
            out[i] = v[i] + out[i] * self.unscale[i]
            energy += v[i] * out[i]
        return energy
