"""Solve x = u + D·Aᵀy, A·x = g through a basis B of columns with large weights.

With w = √D_B·Bᵀy and T = D_B^(−1/2)·B⁻¹N·D_N^(1/2), the system is (I + T·Tᵀ)w = D_B^(−1/2)·B⁻¹(g − Au).
Conjugate residuals solve that in tens of steps, however widely D ranges. Then x_N follows from y, and x_B from
A·x = g, which therefore holds to rounding. What the steps left undone falls on x_B = u_B + D_B·Bᵀy.
"""
cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport Csc, own_doubles, own_ints
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg.iterative._volume cimport WeightedBasis
from iipm_cli.linalg.threads._team cimport Team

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
    """Needs memory for A and the LU factors of a basis only. A need not have full rank."""

    cdef readonly WeightedBasis basis
    cdef readonly long steps
    cdef Csc A
    cdef list owned
    cdef double* d
    cdef double* unscale    # 1/√d by position; 0 for a dependent row
    cdef int count          # of the nonbasic columns, which the next three hold times √d
    cdef int32_t* starts
    cdef int32_t* indices
    cdef double* entries
    cdef double* work

    def __init__(self, matrix, Clock clock not None):
        self.rows, self.columns, self.form = matrix.rows, matrix.columns, "basis"
        self.basis, self.owned = WeightedBasis(matrix, clock), []
        self.A, self.team = self.basis.A, Team(1)
        self.d, self.unscale = own_doubles(self.owned, self.columns), own_doubles(self.owned, self.rows)
        self.starts, self.indices = own_ints(self.owned, self.columns + 1), own_ints(self.owned, len(matrix.data))
        self.entries = own_doubles(self.owned, len(matrix.data))
        self.work = own_doubles(self.owned, 7 * <Py_ssize_t>self.rows)
        self.solve_cost = self.factor_cost = USUAL_STEPS * COST_PER_ENTRY * (len(matrix.data) + 5.0 * self.rows)

    def drop_dependent_rows(self, Clock clock not None):
        cdef int i, j
        for j in range(self.columns):
            self.d[j] = 1
        with nogil:
            self.refactor(self.d, NULL, clock)
        return self.replaced_pivots

    cdef int refactor(self, const double* d, const double* give, Clock clock) except -1 nogil:
        cdef int i, j, k, at = 0
        clock.poll()
        if d != self.d:
            memcpy(self.d, d, self.columns * sizeof(double))
        self.basis.adapt(d)
        self.count = self.replaced_pivots = 0
        for i in range(self.rows):
            j = self.basis.factors.basic[i]
            self.unscale[i] = 1 / self.basis.scale[j] if j < self.columns else 0
            self.replaced_pivots += j >= self.columns
        for j in range(self.columns):
            if self.basis.position[j] < 0:
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    self.indices[at], self.entries[at] = self.A.indices[k], self.A.data[k] * self.basis.scale[j]
                    at += 1
                self.count += 1
                self.starts[self.count] = at
        return 0

    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil:
        cdef int i, j, m = self.rows
        cdef const int32_t* basic = self.basis.factors.basic
        cdef double* w = self.work
        cdef double* r = self.work + m
        cdef double* target = self.work + 6 * <Py_ssize_t>m
        for i in range(m):
            target[i] = g[i] if g else 0
        for j in range(self.columns):
            x[j] = u[j] if u else 0
        self.basic_values(target, x, r)
        for i in range(m):
            r[i] = (r[i] - x[basic[i]]) * self.unscale[i] if basic[i] < self.columns else 0
        self.conjugate_residuals(w, r)
        for i in range(m):
            y[i] = w[i] * self.unscale[i]
        self.basis.factors.solve_dense_transposed(y)
        self.multiply_transposed(y, aty)
        for j in range(self.columns):
            x[j] += self.d[j] * aty[j]
        self.basic_values(target, x, r)
        for i in range(m):
            if basic[i] < self.columns:
                # For a large weight, the sum Aᵀy has cancelled to rounding.
                x[basic[i]], aty[basic[i]] = r[i], w[i] * self.unscale[i]

    cdef void basic_values(self, const double* g, const double* x, double* out) noexcept nogil:
        """out ← B⁻¹(g − N·x_N)."""
        cdef int j, k
        memcpy(out, g, self.rows * sizeof(double))
        for j in range(self.columns):
            if self.basis.position[j] < 0:
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    out[self.A.indices[k]] -= self.A.data[k] * x[j]
        self.basis.factors.solve_dense(out)

    cdef void conjugate_residuals(self, double* w, double* r) noexcept nogil:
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

    cdef double apply(self, const double* v, double* out, double* y) noexcept nogil:
        """out ← (I + T·Tᵀ)v, with y as work space. Returns vᵀ·out."""
        cdef int i, j, k
        cdef double total, energy = 0
        cdef const int32_t* indices = self.indices
        cdef const double* entries = self.entries
        for i in range(self.rows):
            y[i], out[i] = v[i] * self.unscale[i], 0
        self.basis.factors.solve_dense_transposed(y)
        for j in range(self.count):
            total = 0
            for k in range(self.starts[j], self.starts[j + 1]):
                total += entries[k] * y[indices[k]]
            for k in range(self.starts[j], self.starts[j + 1]):
                out[indices[k]] += entries[k] * total
        self.basis.factors.solve_dense(out)
        for i in range(self.rows):
            out[i] = v[i] + out[i] * self.unscale[i]
            energy += v[i] * out[i]
        return energy

    cdef void multiply(self, const double* x, double* ax) noexcept nogil:
        cdef int j, k
        memset(ax, 0, self.rows * sizeof(double))
        for j in range(self.columns):
            for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                ax[self.A.indices[k]] += self.A.data[k] * x[j]

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        cdef int j, k
        cdef double total
        for j in range(self.columns):
            total = 0
            for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                total += self.A.data[k] * y[self.A.indices[k]]
            aty[j] = total
