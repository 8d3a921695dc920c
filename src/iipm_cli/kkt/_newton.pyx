"""The Newton system at a point:  AΔx = α·r_b,  AᵀΔy + Δs = α·r_c,  sΔx + xΔs = h.

With d = x/s and p = h/s − α·d·r_c it is Δx = p + d·AᵀΔy, AΔx = α·r_b. Each bound row x + σt = u and each
second half of a free column is eliminated here, so the factorisation sees only the rows and columns of A.
"""
cimport numpy as cnp
from libc.math cimport sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport doubles, empty, ints, own_doubles, own_ints
from iipm_cli.kkt._point cimport MOST_DIRECTIONS
from iipm_cli.linalg._vectors cimport BLOCK, Blocks, add_multiple, dot, next_block, vectorised


cdef struct Solve:
    # The direction in hand.
    void* newton
    const double* h
    double alpha
    double* dx
    double* dy
    double* ds


cdef vectorised ratios(
    double* d, double* inverse_s, const double* x, const double* s, const double* w, double damping, int n
) noexcept nogil:
    cdef Py_ssize_t j
    if w:
        for j in range(n):
            d[j] = 1 / (w[j] * s[j] + damping * x[j])
        for j in range(n):
            inverse_s[j] = w[j] * d[j]
            d[j] *= x[j]
    else:
        for j in range(n):
            inverse_s[j] = 1 / (s[j] + damping * x[j])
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


cdef vectorised complete(
    double* ds, const double* rc, double alpha, const double* dx, double damping, const double* w, int n
) noexcept nogil:
    """Turn AᵀΔy into Δs."""
    cdef Py_ssize_t j
    if alpha:
        for j in range(n):
            ds[j] = alpha * rc[j] - ds[j]
    else:
        for j in range(n):
            ds[j] = -ds[j]
    for j in range(n if damping else 0):
        ds[j] += damping * dx[j]
    for j in range(n if w else 0):
        ds[j] /= w[j]


cdef vectorised eliminate_bounds(
    double* p, double* leftover, const double* pt, const double* ru, double alpha,
    const double* sigma, const double* d, const double* share, int n,
) noexcept nogil:
    """Add to p its share of what the bound row still lacks, and leave the multiplier of that in `leftover`."""
    cdef Py_ssize_t j
    for j in range(n):
        leftover[j] = (alpha * ru[j] - p[j] - sigma[j] * pt[j]) * share[j]
    for j in range(n):
        p[j] += d[j] * leftover[j]


cdef vectorised restore_bounds(
    double* aty, double* eta, double* dt, double* at_t, const double* leftover, const double* dx, const double* ru,
    double alpha, const double* sigma, const double* d, const double* d_t, const double* share, int n,
) noexcept nogil:
    """The bound rows' Δy, which is η, and what follows from it, in forms that do not cancel."""
    cdef Py_ssize_t j
    for j in range(n):
        eta[j] = leftover[j] - d[j] * share[j] * aty[j]
    for j in range(n):
        aty[j] = leftover[j] + sigma[j] * sigma[j] * d_t[j] * share[j] * aty[j]
    for j in range(n):
        at_t[j] = sigma[j] * eta[j]
        dt[j] = (alpha * ru[j] - dx[j]) / sigma[j]


cdef class Newton(Directions):
    """One factorisation and up to `capacity` directions solved with it, as the rows of dx, dy and ds.

    A direction is refined until ‖AΔx − α·r_b‖ ≤ relative_error·‖r_b‖ + absolute_error. If the first needs
    no refinement, and no more pivots were replaced than usual, the later ones are not checked. If the first
    cannot be made that accurate, they need be no better than it.
    `error` and `dual_error` are what the first leaves in the first two equations.

    The solver's `damping` ρ > 0 adds ρΔx to the right of the second equation, so that d = x/(s + ρx) stays below 1/ρ.
    Small pivots then no longer drown in the large ones, and the next step removes what was added to r_c.
    """

    def __init__(self, Point point, int capacity):
        cdef Py_ssize_t n = point.n, m = point.m, room = capacity + point.homogeneous
        if capacity > MOST_DIRECTIONS:
            raise ValueError("too many directions")
        self.point, self.capacity, self.clock, self.owned = point, capacity, point.solver.clock, []
        self.solver, self.pace = point.solver, 1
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
        cdef double middle = self.solver.middle_share * z.mean_x / z.mean_s if z.n else 1
        self.damping = self.solver.damping
        with nogil:
            self.clock.poll()
            z.in_parts(weights_task, <void*>self)
            self.solver.factor(self.weight, NULL, middle, self.centring_error * sqrt(z.mu))
        self.count, self.refining = 0, True
        self.allowed_error = self.relative_error * z.rb_norm + self.absolute_error
        self.solver.usual_replaced = min(self.solver.usual_replaced, self.solver.system.replaced_pivots)

    cdef double dual_residual(self, double alpha) noexcept nogil:
        """‖AᵀΔy + Δs − α·r_c‖ of the first direction, over A's columns."""
        cdef int j, n = self.point.columns
        cdef const double* w = self.point.W
        cdef double* left = self.u
        self.solver.system.multiply_transposed(self.DY, left)
        add_multiple(left, 1, self.DY + self.point.rows, self.point.boxed)
        for j in range(n):
            left[j] += self.DS[j] * (w[j] if w else 1)
        add_multiple(left, -alpha, self.point.RC, n)
        return sqrt(dot(left, left, n))

    def through_columns(self, entries):
        """How some of the paper's variables act through A's columns, as four arrays: k, e, l and r.

        A unit of h/xs at entry j changes Δs/s at entry i by (eᵢ·G[kᵢ, kⱼ]·eⱼ + lᵢ·lⱼ if kᵢ = kⱼ)·rⱼ/rᵢ.
        """
        cdef Point z = self.point
        cdef int i, j, k, count = len(entries), n = z.columns
        cdef const int32_t* entry = ints(entries, count)
        cdef list out = []
        cdef int32_t* column = own_ints(out, count)
        cdef double* through = own_doubles(out, count)
        cdef double* own = own_doubles(out, count)
        cdef double* size = own_doubles(out, count)
        cdef double root
        for i in range(count):
            j = entry[i]
            k = column[i] = j if j < n else j - n
            root = sqrt(self.d[j])
            size[i] = z.X[j] / root
            if k >= z.boxed:
                through[i] = root if j < n else -root
            elif j < n:
                through[i] = root * z.sigma[k] * z.sigma[k] * self.d[n + k] * self.share[k]
                own[i] = root * sqrt(self.share[k])
            else:
                through[i] = -root * z.sigma[k] * self.d[k] * self.share[k]
                own[i] = root * z.sigma[k] * sqrt(self.share[k])
        return tuple(out)

    def solve(self, double residuals):
        """Append the direction for α = residuals and the current h."""
        if self.count == self.capacity:
            raise ValueError("no room for another direction")
        cdef bint dual_holds = self.solver.system.form != "augmented" and not self.damping
        with nogil:
            self.direction(self.count, self.H, residuals)
            if self.count == 0:
                self.unrefined_error = self.solver.unrefined_error
                self.error, self.dual_error = self.solver.error, 0 if dual_holds else self.dual_residual(residuals)
            if self.point.homogeneous:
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
            change += self.H[j] * (self.point.W[j] if self.point.W else 1)
        change += dot(self.point.RC, self.DX + k * n, last) - dot(self.point.RB, self.DY + k * m, m)
        change /= kappa + self.scaling_energy
        add_multiple(self.DX + k * n, change, self.DX + self.capacity * n, last)
        add_multiple(self.DY + k * m, change, self.DY + self.capacity * m, m)
        add_multiple(self.DS + k * n, change, self.DS + self.capacity * n, last)
        self.DX[k * n + last], self.DS[k * n + last] = change, self.H[last] - kappa * change

    cdef int direction(self, int k, const double* h, double alpha) except -1 nogil:
        """Solve into row k, whose Δs may hold h."""
        cdef Py_ssize_t i, n = self.point.n, m = self.point.m
        cdef Solve job = Solve(<void*>self, h, alpha, self.DX + k * n, self.DY + k * m, self.DS + k * n)
        cdef double* g = self.point.RB if alpha == 1 else self.u + n if alpha else NULL
        self.clock.poll()
        self.point.in_parts(eliminate_task, &job)
        if alpha != 0 and alpha != 1:
            for i in range(self.point.rows):
                g[i] = alpha * self.point.RB[i]
        self.solver.system.solve(self.u, g, job.dx, job.dy, job.ds)
        cdef double allowed = max(self.allowed_error, self.error) if self.count else self.allowed_error
        if self.refining and not self.solver.refine(g, job.dx, job.dy, job.ds, allowed):
            self.refining = self.count > 0 or self.solver.system.replaced_pivots > self.solver.usual_replaced
        self.point.in_parts(restore_task, &job)
        return 0


cdef void weights_task(void* newton, int part, int member) noexcept nogil:
    take_weights(<Newton>newton, (<Newton>newton).point, part)


cdef void eliminate_task(void* job, int part, int member) noexcept nogil:
    eliminate(<Newton>(<Solve*>job).newton, (<Newton>(<Solve*>job).newton).point, <Solve*>job, part)


cdef void restore_task(void* job, int part, int member) noexcept nogil:
    restore(<Newton>(<Solve*>job).newton, (<Newton>(<Solve*>job).newton).point, <Solve*>job, part)


# In the three passes below, column j of A has its second variable, t or x⁻, at n + j.

cdef void take_weights(Newton self, Point z, int part) noexcept nogil:
    """x/s, and the weights of A's columns once the second variables are eliminated."""
    cdef Py_ssize_t j, k, n = z.columns, split = z.boxed + z.free
    cdef double* d = self.d
    cdef double other
    cdef Blocks own = z.blocks(0, split, part)
    while next_block(&own):
        for k in range(2):
            j = own.start + k * n
            ratios(d + j, self.inverse_s + j, z.X + j, z.S + j, z.W + j if z.W else NULL, self.damping, own.size)
        for j in range(own.start, min(own.start + own.size, z.boxed)):
            other = z.sigma[j] * z.sigma[j] * d[n + j]
            self.share[j] = 1 / (d[j] + other)
            self.weight[j] = d[j] * other * self.share[j]
        for j in range(max(own.start, z.boxed), own.start + own.size):
            self.weight[j] = d[j] + d[n + j]
            self.share[j] = d[j] / self.weight[j]
    own = z.blocks(split, n, part)
    while next_block(&own):
        j = own.start
        ratios(d + j, self.inverse_s + j, z.X + j, z.S + j, z.W + j if z.W else NULL, self.damping, own.size)
        if self.weight != d:
            memcpy(self.weight + j, d + j, own.size * sizeof(double))


cdef void eliminate(Newton self, Point z, const Solve* job, int part) noexcept nogil:
    """Put in `u` the p of A's columns."""
    cdef Py_ssize_t i, j, k, n = z.columns
    cdef double mate[BLOCK]
    cdef double* p = self.u
    cdef int boxed
    cdef Blocks own = z.blocks(0, z.boxed + z.free, part)
    while next_block(&own):
        j, k, boxed = own.start, n + own.start, min(max(z.boxed - own.start, 0), own.size)
        particular(p + j, job.h + j, self.inverse_s + j, self.d + j, z.RC + j, job.alpha, own.size)
        particular(mate, job.h + k, self.inverse_s + k, self.d + k, z.RC + k, job.alpha, own.size)
        if boxed:
            eliminate_bounds(
                p + j, self.leftover + j, mate, z.RB + z.rows + j, job.alpha, z.sigma + j, self.d + j,
                self.share + j, boxed,
            )
        for i in range(boxed, own.size):
            self.leftover[j + i] = p[j + i]
            p[j + i] -= mate[i]
    own = z.blocks(z.boxed + z.free, n, part)
    j = own.start
    particular(p + j, job.h + j, self.inverse_s + j, self.d + j, z.RC + j, job.alpha, own.end - j)


cdef void restore(Newton self, Point z, const Solve* job, int part) noexcept nogil:
    """From Δx and AᵀΔy of A's columns to the whole direction."""
    cdef Py_ssize_t i, j, k, n = z.columns
    cdef double* dx = job.dx
    cdef double* ds = job.ds
    cdef double net
    cdef int boxed
    cdef Blocks own = z.blocks(0, z.boxed + z.free, part)
    while next_block(&own):
        j, k, boxed = own.start, n + own.start, min(max(z.boxed - own.start, 0), own.size)
        if boxed:
            restore_bounds(
                ds + j, job.dy + z.rows + j, dx + k, ds + k, self.leftover + j, dx + j, z.RB + z.rows + j,
                job.alpha, z.sigma + j, self.d + j, self.d + k, self.share + j, boxed,
            )
        for i in range(j + boxed, j + own.size):
            net = dx[i]
            dx[i] = self.leftover[i] + self.share[i] * (net - self.u[i])
            dx[n + i], ds[n + i] = dx[i] - net, -ds[i]
        complete_from(z, job, j, own.size)
        complete_from(z, job, k, own.size)
    own = z.blocks(z.boxed + z.free, n, part)
    while next_block(&own):
        complete_from(z, job, own.start, own.size)


cdef inline void complete_from(Point z, const Solve* job, Py_ssize_t j, int size) noexcept nogil:
    cdef double damping = (<Newton>job.newton).damping
    complete(job.ds + j, z.RC + j, job.alpha, job.dx + j, damping, z.W + j if z.W else NULL, size)
