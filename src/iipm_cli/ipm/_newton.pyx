"""The Newton system at a point:  AΔx = α·r_b,  AᵀΔy + Δs = α·r_c,  sΔx + xΔs = h.

With d = x/s and p = h/s − α·d·r_c it is Δx = p + d·AᵀΔy, AΔx = α·r_b. Each bound row x + κt = u and each
second half of a free column is eliminated here, so the factorisation sees only the rows and columns of A.
"""
cimport numpy as cnp
from libc.math cimport sqrt

from iipm_cli._arrays cimport doubles, empty, own_doubles
from iipm_cli.ipm._point cimport MOST_DIRECTIONS
from iipm_cli.ipm._vectors cimport add_multiple, dot, vectorised


cdef vectorised ratios(
    double* d, double* inverse_s, const double* x, const double* s, int n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        inverse_s[j] = 1 / s[j]
        d[j] = x[j] * inverse_s[j]


cdef vectorised particular(
    double* p, const double* h, const double* inverse_s, const double* d, const double* rc, double alpha, int n
) noexcept nogil:
    cdef Py_ssize_t j
    if alpha:
        for j in range(n):
            p[j] = h[j] * inverse_s[j] - alpha * d[j] * rc[j]
    else:
        for j in range(n):
            p[j] = h[j] * inverse_s[j]


cdef vectorised complete(double* ds, const double* rc, double alpha, int n) noexcept nogil:
    """Turn AᵀΔy into Δs."""
    cdef Py_ssize_t j
    if alpha:
        for j in range(n):
            ds[j] = alpha * rc[j] - ds[j]
    else:
        for j in range(n):
            ds[j] = -ds[j]


cdef vectorised eliminate_bounds(
    double* p, double* leftover, const double* pt, const double* ru, double alpha,
    const double* kappa, const double* d, const double* share, int n,
) noexcept nogil:
    """Add to p its share of what the bound row still lacks, and leave the multiplier of that in `leftover`."""
    cdef Py_ssize_t j
    for j in range(n):
        leftover[j] = (alpha * ru[j] - p[j] - kappa[j] * pt[j]) * share[j]
    for j in range(n):
        p[j] += d[j] * leftover[j]


cdef vectorised restore_bounds(
    double* aty, double* eta, double* dt, double* at_t, const double* leftover, const double* dx, const double* ru,
    double alpha, const double* kappa, const double* d, const double* d_t, const double* share, int n,
) noexcept nogil:
    """The bound rows' Δy, which is η, and what follows from it, in forms that do not cancel."""
    cdef Py_ssize_t j
    for j in range(n):
        eta[j] = leftover[j] - d[j] * share[j] * aty[j]
    for j in range(n):
        aty[j] = leftover[j] + kappa[j] * kappa[j] * d_t[j] * share[j] * aty[j]
    for j in range(n):
        at_t[j] = kappa[j] * eta[j]
        dt[j] = (alpha * ru[j] - dx[j]) / kappa[j]


cdef class Newton(Directions):
    """One factorisation and up to `capacity` directions solved with it, as the rows of dx, dy and ds.

    A direction is refined until ‖AΔx − α·r_b‖ ≤ relative_error·‖r_b‖ + absolute_error. If the first needs
    no refinement, and no more pivots were replaced than usual, the later ones are not checked.
    `error` and `dual_error` are what the first leaves in the first two equations.
    """

    def __init__(self, Point point, int capacity, Refiner refiner not None):
        cdef Py_ssize_t n = point.n, m = point.m, room = capacity + point.widening
        if capacity > MOST_DIRECTIONS:
            raise ValueError("too many directions")
        self.point, self.capacity, self.clock, self.owned = point, capacity, refiner.clock, []
        self.usual_replaced = point.system.rows
        self.refiner, self.middle_share, self.pace = refiner, 1, 1
        self.dx = empty(room * n, cnp.NPY_FLOAT64).reshape(room, n)
        self.dy = empty(room * m, cnp.NPY_FLOAT64).reshape(room, m)
        self.ds = empty(room * n, cnp.NPY_FLOAT64).reshape(room, n)
        self.DX, self.DY, self.DS = doubles(self.dx, 0), doubles(self.dy, 0), doubles(self.ds, 0)
        self.H = own_doubles(self.owned, n)
        self.d, self.inverse_s = own_doubles(self.owned, n), own_doubles(self.owned, n)
        self.h, self.ratios = self.owned[:2]
        self.weight = own_doubles(self.owned, n) if n > point.columns else self.d
        self.u = own_doubles(self.owned, n + m)
        self.share = own_doubles(self.owned, point.boxed + point.free)
        self.leftover = own_doubles(self.owned, point.boxed + point.free)

    def factor(self):
        """Factor at the current point, and forget all directions."""
        cdef Point z = self.point
        cdef int j, n = z.columns
        cdef double other
        self.refiner.system.middle_weight = self.middle_share * z.mean_x / z.mean_s if z.n else 1
        with nogil:
            self.clock.poll()
            ratios(self.d, self.inverse_s, z.X, z.S, z.n)
            for j in range(z.boxed):
                other = z.kappa[j] * z.kappa[j] * self.d[n + j]
                self.share[j] = 1 / (self.d[j] + other)
                self.weight[j] = self.d[j] * other * self.share[j]
            for j in range(z.boxed, z.boxed + z.free):
                self.weight[j] = self.d[j] + self.d[n + j]
                self.share[j] = self.d[j] / self.weight[j]
            if self.weight != self.d:
                for j in range(z.boxed + z.free, n):
                    self.weight[j] = self.d[j]
            self.refiner.factor(self.weight)
        self.count, self.refining = 0, True
        self.refiner.system.tolerance = self.centring_error * sqrt(z.mu)
        self.allowed_error = self.relative_error * z.rb_norm + self.absolute_error
        self.usual_replaced = min(self.usual_replaced, self.refiner.system.replaced_pivots)

    cdef double dual_residual(self, double alpha) noexcept nogil:
        """‖AᵀΔy + Δs − α·r_c‖ of the first direction, over A's columns."""
        cdef int n = self.point.columns
        cdef double* left = self.u
        self.point.system.multiply_transposed(self.DY, left)
        add_multiple(left, 1, self.DY + self.point.rows, self.point.boxed)
        add_multiple(left, 1, self.DS, n)
        add_multiple(left, -alpha, self.point.RC, n)
        return sqrt(dot(left, left, n))

    def solve(self, double residuals):
        """Append the direction for α = residuals and the current h."""
        if self.count == self.capacity:
            raise ValueError("no room for another direction")
        cdef bint dual_holds = self.refiner.system.form != "augmented"
        with nogil:
            self.direction(self.count, self.H, residuals)
            if self.count == 0:
                self.error, self.dual_error = self.refiner.error, 0 if dual_holds else self.dual_residual(residuals)
            if self.point.widening:
                if self.count == 0:
                    self.solve_scaling()
                self.add_scaling(self.count, residuals)
        self.count += 1

    cdef int solve_scaling(self) except -1 nogil:
        """Put after the directions the one for Δτ = 1: AΔx = b, AᵀΔy + Δs = c, sΔx + xΔs = 0.

        Less the point itself, it has the residuals for its right-hand sides, and so it loses no digits.
        """
        cdef Py_ssize_t j, n = self.point.n, m = self.point.m, k = self.capacity
        cdef double* h = self.DS + k * n
        for j in range(n):
            h[j] = -2 * self.point.X[j] * self.point.S[j]
        self.direction(k, h, 1)
        add_multiple(self.DX + k * n, 1, self.point.X, n)
        add_multiple(self.DY + k * m, 1, self.point.Y, m)
        add_multiple(self.DS + k * n, 1, self.point.S, n)
        self.scaling_energy = 0
        for j in range(n - 1):
            self.scaling_energy += self.DX[k * n + j] * self.DX[k * n + j] / self.d[j]
        return 0

    cdef void add_scaling(self, int k, double alpha) noexcept nogil:
        """Add to direction k the Δτ with which κ + cᵀx − bᵀy shrinks as the residuals do, and κΔτ + Δκ = h."""
        cdef Py_ssize_t j, n = self.point.n, m = self.point.m, last = n - 1
        cdef double kappa = self.point.S[last], change = alpha * (kappa + self.point.complementarity)
        for j in range(n):
            change += self.H[j]
        change += dot(self.point.RC, self.DX + k * n, last) - dot(self.point.RB, self.DY + k * m, m)
        change /= kappa + self.scaling_energy
        add_multiple(self.DX + k * n, change, self.DX + self.capacity * n, last)
        add_multiple(self.DY + k * m, change, self.DY + self.capacity * m, m)
        add_multiple(self.DS + k * n, change, self.DS + self.capacity * n, last)
        self.DX[k * n + last], self.DS[k * n + last] = change, self.H[last] - kappa * change

    cdef int direction(self, int k, const double* h, double alpha) except -1 nogil:
        """Solve into row k, whose Δs may hold h."""
        cdef int j, rows = self.point.rows, n = self.point.columns, boxed = self.point.boxed
        cdef int split = boxed + self.point.free, pairs = self.point.n - self.point.widening
        cdef double* dx = self.DX + <Py_ssize_t>k * self.point.n
        cdef double* ds = self.DS + <Py_ssize_t>k * self.point.n
        cdef double* dy = self.DY + <Py_ssize_t>k * self.point.m
        cdef double* p = self.u
        cdef double* g = self.u + pairs if alpha else NULL
        cdef double net
        self.clock.poll()
        particular(p, h, self.inverse_s, self.d, self.point.RC, alpha, pairs)
        eliminate_bounds(
            p, self.leftover, p + n, self.point.RB + rows, alpha, self.point.kappa, self.d, self.share, boxed
        )
        for j in range(boxed, split):
            self.leftover[j] = p[j]
            p[j] -= p[n + j]
        if alpha:
            for j in range(rows):
                g[j] = alpha * self.point.RB[j]

        self.refiner.system.solve(p, g, dx, dy, ds)
        if self.refining and not self.refiner.refine(g, dx, dy, ds, self.allowed_error):
            self.refining = self.count > 0 or self.refiner.system.replaced_pivots > self.usual_replaced

        restore_bounds(
            ds, dy + rows, dx + n, ds + n, self.leftover, dx, self.point.RB + rows, alpha,
            self.point.kappa, self.d, self.d + n, self.share, boxed,
        )
        for j in range(boxed, split):
            net = dx[j]
            dx[j] = self.leftover[j] + self.share[j] * (net - p[j])
            dx[n + j], ds[n + j] = dx[j] - net, -ds[j]
        complete(ds, self.point.RC, alpha, pairs)
        return 0
