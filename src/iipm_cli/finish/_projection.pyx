"""From a point near the optimum to an exactly complementary one (Mehrotra and Ye, 1993).

Each variable that the last step clearly shrank by more than its dual slack is put on its bound. Those that it
clearly did not, x_B, move by the least amount that restores Ax = b, and y by the least amount that makes their
reduced costs zero. The few that are doubtful keep both their value and their reduced cost, and so their share of
the gap. If the guess was right, the result is feasible to rounding, which no interior point is; the caller finds out.
"""
from libc.math cimport INFINITY, fabs, fma, pow
from libc.stdint cimport int8_t
from libc.string cimport memcpy

from iipm_cli._arrays cimport Csc, csc, doubles, own_codes, own_doubles
from iipm_cli._clock cimport Clock
from iipm_cli.kkt._point cimport Point
from iipm_cli.linalg._vectors cimport largest, vectorised
from iipm_cli.linalg._system cimport WeightedSystem

from iipm_cli.kkt._solver cimport Solver

cdef double ON_BOUND = 1e-25
cdef double EXACT = 1e-15
cdef double VANISHING = 1e-4
cdef double HEADWAY = 0.3
cdef int MOST_ROUNDS = 7
cdef double NOISE = 1e-11
cdef double CLEAR = 0.5
cdef double DOUBTFUL_WEIGHT = 1e-7

cdef enum:
    ON_A_BOUND
    DOUBTFUL
    INSIDE


cdef inline void subtract_exactly(double* total, double* lost, double a, double b) noexcept nogil:
    """total + lost ← total + lost − ab, to about twice the working precision."""
    cdef double product = a * b, after = total[0] - product, taken = total[0] - after
    lost[0] += (total[0] - (after + taken)) + (taken - product) - fma(a, b, -product)
    total[0] = after


cdef vectorised primal_residual(
    double* r, double* terms, double* lost, const Csc* A, const double* b, const double* w
) noexcept nogil:
    cdef int i, j, k
    for i in range(A.rows):
        r[i], terms[i], lost[i] = b[i], 0, 0
    for j in range(A.columns):
        if w[j] != 0:
            for k in range(A.indptr[j], A.indptr[j + 1]):
                i = A.indices[k]
                subtract_exactly(&r[i], &lost[i], A.data[k], w[j])
                terms[i] += fabs(A.data[k] * w[j])
    for i in range(A.rows):
        r[i] += lost[i]


cdef vectorised dual_residual(
    double* r, double* terms, const Csc* A, const double* c, const double* y, const int8_t* kind
) noexcept nogil:
    """Aᵀy − c in the columns that are inside their bounds, and 0 in the others."""
    cdef int j, k
    cdef double total, lost, size
    for j in range(A.columns):
        total = lost = size = 0
        if kind[j] == INSIDE:
            total = c[j]
            size = fabs(c[j])
            for k in range(A.indptr[j], A.indptr[j + 1]):
                subtract_exactly(&total, &lost, A.data[k], y[A.indices[k]])
                size += fabs(A.data[k] * y[A.indices[k]])
        r[j], terms[j] = -(total + lost), size


cdef double unmet(const double* r, const double* terms, int n, double noise) noexcept nogil:
    """The largest residual among those that are more than rounding, in sums that are more than noise."""
    cdef int i
    cdef double worst = 0, allowed
    for i in range(n):
        allowed = EXACT * terms[i] if terms[i] > noise else VANISHING * noise
        if not fabs(r[i]) <= max(allowed, worst):
            worst = fabs(r[i])
    return worst


cdef inline double corrected(double value, double change) noexcept nogil:
    """A value that a correction all but cancels is on its way to zero, which rounding would never let it reach."""
    return 0 if fabs(value + change) <= VANISHING * fabs(change) else value + change


cdef class Projection:
    """`w` is measured from zero, as in the form's `unshifted`. `system` loses its factor."""

    cdef readonly object w, y
    cdef WeightedSystem system
    cdef Clock clock
    cdef Csc A
    cdef const double* lower
    cdef const double* upper
    cdef const double* b
    cdef const double* c
    cdef double* W
    cdef double* Y
    cdef double* weights
    cdef double* work
    cdef int8_t* kind
    cdef list owned

    def __init__(self, form, Point point, earlier_ratios, Clock clock):
        """`earlier_ratios` is x/s at the point before."""
        cdef int m = point.rows, n = point.columns
        self.system, self.clock, self.A, self.owned = point.solver.system, clock, csc(form.A), [form]
        self.lower, self.upper = doubles(form.unshifted.lower, n), doubles(form.unshifted.upper, n)
        self.b, self.c = doubles(form.unshifted.b, m), doubles(form.c, n)
        self.W, self.Y = own_doubles(self.owned, n), own_doubles(self.owned, m)
        self.w, self.y = self.owned[1:]
        self.weights, self.kind = own_doubles(self.owned, n), own_codes(self.owned, n)
        self.work = own_doubles(self.owned, 3 * <Py_ssize_t>(m + n))
        memcpy(self.Y, point.Y, m * sizeof(double))
        self.guess_face(point, doubles(earlier_ratios, point.n - point.homogeneous))
        with nogil:
            point.solver.factor(self.weights, 1e-4, 0)

    cdef void guess_face(self, Point z, const double* earlier) noexcept:
        cdef int j, n = z.columns
        cdef double to_lower, to_upper, trend, clear = pow(min(z.fall, 1), -CLEAR)
        for j in range(n):
            if z.boxed <= j < z.boxed + z.free:
                self.W[j], self.kind[j], self.weights[j] = z.X[j] - z.X[n + j], INSIDE, 1
                continue
            to_lower = z.X[j] / (z.S[j] * earlier[j])
            to_upper = z.X[n + j] / (z.S[n + j] * earlier[n + j]) if j < z.boxed else INFINITY
            trend = min(to_lower, to_upper)
            if trend * clear < 1:
                self.W[j] = self.lower[j] if to_lower <= to_upper else self.upper[j]
                self.kind[j], self.weights[j] = ON_A_BOUND, ON_BOUND
            else:
                self.W[j] = self.lower[j] + z.X[j]
                self.kind[j], self.weights[j] = (INSIDE, 1.0) if trend >= clear else (DOUBTFUL, DOUBTFUL_WEIGHT)

    def primal(self):
        """Correct w, and return whether Aw = b now holds well enough to go on."""
        cdef int j, _, m = self.A.rows, n = self.A.columns
        cdef double* r = self.work
        cdef double* change = self.work + 3 * m
        cdef double before, error = INFINITY, noise = NOISE * largest(self.W, n)
        with nogil:
            for _ in range(MOST_ROUNDS):
                self.clock.poll()
                primal_residual(r, r + m, r + 2 * m, &self.A, self.b, self.W)
                before, error = error, unmet(r, r + m, m, noise)
                if not 0 < error < HEADWAY * before:
                    break
                self.system.solve(NULL, r, change, r + m, change + n)
                for j in range(n):
                    if self.kind[j]:
                        self.W[j] = min(max(corrected(self.W[j], change[j]), self.lower[j]), self.upper[j])
            for _ in range(MOST_ROUNDS):
                if not self.clear_rows(r, r + m, noise):
                    break
                primal_residual(r, r + m, r + 2 * m, &self.A, self.b, self.W)
        return error <= noise

    cdef bint clear_rows(self, const double* r, const double* terms, double noise) noexcept nogil:
        """Zero the values in each row that fails and holds only noise. Returns whether there were any."""
        cdef int i, j, k
        cdef bint found = False
        if not unmet(r, terms, self.A.rows, 0):
            return False
        for j in range(self.A.columns):
            if 0 < fabs(self.W[j]) <= noise and self.lower[j] <= 0 <= self.upper[j]:
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    i = self.A.indices[k]
                    if terms[i] <= noise and fabs(r[i]) > EXACT * terms[i]:
                        self.W[j], found = 0, True
        return found

    def dual(self):
        """Correct y, so that the reduced costs inside the bounds become zero."""
        cdef int i, _, m = self.A.rows, n = self.A.columns
        cdef double* change = self.work
        cdef double* r = self.work + m
        cdef double before, error = INFINITY, noise = NOISE * largest(self.Y, m)
        with nogil:
            for _ in range(MOST_ROUNDS):
                self.clock.poll()
                dual_residual(r, r + n, &self.A, self.c, self.Y, self.kind)
                before, error = error, unmet(r, r + n, n, noise)
                if not 0 < error < HEADWAY * before:
                    break
                self.system.solve(r, NULL, r + n, change, r + 2 * n)
                for i in range(m):
                    self.Y[i] = corrected(self.Y[i], change[i])
            for _ in range(MOST_ROUNDS):
                if not self.clear_columns(r, r + n, noise):
                    break
                dual_residual(r, r + n, &self.A, self.c, self.Y, self.kind)

    cdef bint clear_columns(self, const double* r, const double* terms, double noise) noexcept nogil:
        """The same for the duals in each column."""
        cdef int j, k
        cdef bint found = False
        for j in range(self.A.columns):
            if terms[j] <= noise and fabs(r[j]) > EXACT * terms[j]:
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    if 0 < fabs(self.Y[self.A.indices[k]]) <= noise:
                        self.Y[self.A.indices[k]], found = 0, True
        return found
