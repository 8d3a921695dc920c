"""The iterate (x, y, s) with its μ, ν and residuals."""
from numpy import append

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport doubles, own_doubles
from iipm_cli.linalg._vectors cimport BLOCK, combine, dot, largest, next_block, sum_of, vectorised
from iipm_cli.linalg.threads._team cimport cut

# A pass over the vectors takes one more thread for this many variables.
cdef int ENTRIES_PER_THREAD = 3000

cdef enum:  # What each part of a pass adds up.
    RB_SQUARED
    RC_SQUARED
    PRODUCTS
    PRIMAL_VALUE
    DUAL_VALUE
    SUM_X
    SUM_S
    LARGEST_X
    LARGEST_S
    SUMS = 16

cdef struct Move:
    void* point
    void* directions
    void* step


cdef vectorised squared_p(double* out, const double* x, const double* s, double mu, int n) noexcept nogil:
    """p_v² = w(1 − w)²/(2w − 1)² with w = v², and infinity outside the paper's domain."""
    cdef Py_ssize_t i
    cdef double w, ratio, inverse = 1 / mu
    for i in range(n):
        w = x[i] * s[i] * inverse
        ratio = (1 - w) / (2 * w - 1)
        out[i] = w * ratio * ratio if (w > 0.5) & (x[i] > 0) else INFINITY


cdef double squared_p_sum(const double* x, const double* s, double mu, int n) noexcept nogil:
    cdef double squares[BLOCK]
    cdef double total = 0
    cdef int i, size, start = 0
    while start < n:
        size = min(<int>BLOCK, n - start)
        squared_p(squares, x + start, s + start, mu, size)
        for i in range(size):
            total += squares[i]
        start += size
    return total


cdef vectorised subtract(double* r, const double* c, const double* s, int n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        r[i] = c[i] - r[i] - s[i]


cdef vectorised multiply(double* out, const double* a, const double* b, int n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a[i] * b[i]


cdef vectorised divide(double* x, double divisor, int n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] /= divisor


cdef class Directions:
    """Δ₁, Δ₂, … as the rows of DX, DY and DS. A step along them multiplies μ by 1 − pace·θ."""


cdef class Step:
    """Σₖ weights[k]·Δₖ over a Newton system's directions, which shrinks both residuals by 1 − θ."""

    def __init__(self, double theta, weights):
        if len(weights) > MOST_DIRECTIONS:
            raise ValueError("too many directions")
        self.theta, self.count = theta, len(weights)
        for k in range(self.count):
            self.weights[k] = weights[k]


cdef class Point:
    """Starts at ξ(e, 0, e) with ν = 1. m and n are the paper's: they count the bound rows and extra columns.

    rb = b − Ax and rc = c − Aᵀy − s are computed from the point itself, never updated by a formula.
    In `mean_x` a free column is one entry: its two halves grow together, whatever ξ is.

    A `homogeneous` point has one more pair at the end of x and s: τ = 1 and κ of the homogeneous problem
    Ax = τb, Aᵀy + s = τc, κ = bᵀy − cᵀx. Dividing by τ after each step makes it a point of the paper's again.
    """

    def __init__(self, form, Solver solver, double xi, bint homogeneous=False, weights=None):
        cdef int j
        self.solver, self.rows, self.columns = solver, solver.system.rows, solver.system.columns
        self.boxed, self.free = form.boxed, form.free
        self.m, self.n = self.rows + self.boxed, self.columns + self.boxed + self.free + homogeneous
        self.homogeneous = homogeneous
        self.owned = [form, form.b, form.c, form.sigma]
        self.b, self.c = doubles(form.b, self.m), doubles(form.c, self.n - homogeneous)
        self.sigma = doubles(form.sigma, self.boxed)
        self.X, self.Y = own_doubles(self.owned, self.n), own_doubles(self.owned, self.m)
        self.S = own_doubles(self.owned, self.n)
        self.RB, self.RC = own_doubles(self.owned, self.m), own_doubles(self.owned, self.n)
        self.x, self.y, self.s, self.rb, self.rc = self.owned[4:]
        self.weights, self.W = weights, NULL if weights is None else doubles(weights, self.n)
        self.net = own_doubles(self.owned, self.columns if self.free else 0)
        self.parts = min(max(self.n // ENTRIES_PER_THREAD, 1), self.solver.team.size, <int>MOST_PARTS)
        self.sums = own_doubles(self.owned, self.parts * SUMS)
        for j in range(self.n):
            self.X[j] = self.S[j] = xi
        self.xi, self.mu, self.nu, self.theta, self.fall = xi, xi * xi, 1, 0, 1
        self.measure()

    cdef Blocks blocks(self, Py_ssize_t first, Py_ssize_t end, int part) noexcept nogil:
        """A part's share of these entries."""
        return Blocks(first + cut(end - first, part, self.parts), first + cut(end - first, part + 1, self.parts), 0)

    cdef void in_parts(self, Task task, void* job) noexcept nogil:
        self.solver.team.run(task, job, self.parts)

    cdef void measure(self) noexcept nogil:
        cdef double* sums = self.sums
        cdef int part, k, pairs = max(self.n - self.homogeneous, 1)
        memset(sums, 0, self.parts * SUMS * sizeof(double))
        if self.free:
            self.in_parts(net_task, <void*>self)
        self.solver.system.multiply(self.net if self.free else self.X, self.RB)
        self.solver.system.multiply_transposed(self.Y, self.RC)
        if self.boxed + self.free:
            self.in_parts(own_rows_task, <void*>self)
        self.in_parts(sum_task, <void*>self)
        for part in range(1, self.parts):
            for k in range(LARGEST_X):
                sums[k] += sums[part * SUMS + k]
            for k in range(LARGEST_X, LARGEST_S + 1):
                sums[k] = max(sums[k], sums[part * SUMS + k])
        self.rb_norm, self.rc_norm = sqrt(sums[RB_SQUARED]), sqrt(sums[RC_SQUARED])
        self.primal_value, self.dual_value = sums[PRIMAL_VALUE], sums[DUAL_VALUE]
        self.complementarity, self.mean_x, self.mean_s = sums[PRODUCTS], sums[SUM_X] / pairs, sums[SUM_S] / pairs
        self.largest_x, self.largest_s = sums[LARGEST_X], sums[LARGEST_S]

    cdef void take_net(self, int part) noexcept nogil:
        """The values of A's columns: x − x⁻ for a free one."""
        cdef Py_ssize_t j, split = self.boxed + self.free
        cdef Blocks own = self.blocks(0, self.columns, part)
        cdef const double* minus = self.X + self.columns
        cdef double shared = 0
        memcpy(self.net + own.start, self.X + own.start, (own.end - own.start) * sizeof(double))
        for j in range(max(own.start, self.boxed), min(own.end, split)):
            self.net[j] -= minus[j]
            shared += min(self.X[j], minus[j])
        self.sums[part * SUMS + SUM_X] = -2 * shared

    cdef void add_own_rows(self, int part) noexcept nogil:
        """Complete Ax and Aᵀy with the bound rows and the second halves of free columns."""
        cdef Py_ssize_t j, rows = self.rows, n = self.columns
        cdef Blocks own = self.blocks(0, self.boxed, part)
        for j in range(own.start, own.end):
            self.RB[rows + j] = self.X[j] + self.sigma[j] * self.X[n + j]
            self.RC[j] += self.Y[rows + j]
            self.RC[n + j] = self.sigma[j] * self.Y[rows + j]
        own = self.blocks(self.boxed, self.boxed + self.free, part)
        for j in range(own.start, own.end):
            self.RC[n + j] = -self.RC[j]

    cdef void sum_up(self, int part) noexcept nogil:
        """Turn Ax and Aᵀy into the residuals, and add up the measures."""
        cdef double* sums = self.sums + part * SUMS
        cdef Blocks own = self.blocks(0, self.m, part)
        cdef Py_ssize_t i, j
        cdef double weighted[BLOCK]
        cdef const double* s
        while next_block(&own):
            j = own.start
            for i in range(j, j + own.size):
                self.RB[i] = self.b[i] - self.RB[i]
            sums[RB_SQUARED] += dot(self.RB + j, self.RB + j, own.size)
            sums[DUAL_VALUE] += dot(self.b + j, self.Y + j, own.size)
        own = self.blocks(0, self.n - self.homogeneous, part)
        while next_block(&own):
            j = own.start
            s = self.S + j
            if self.W:
                multiply(weighted, s, self.W + j, own.size)
                s = weighted
            subtract(self.RC + j, self.c + j, s, own.size)
            sums[RC_SQUARED] += dot(self.RC + j, self.RC + j, own.size)
            sums[PRODUCTS] += dot(self.X + j, s, own.size)
            sums[PRIMAL_VALUE] += dot(self.c + j, self.X + j, own.size)
            sums[SUM_X] += sum_of(self.X + j, own.size)
            sums[SUM_S] += sum_of(self.S + j, own.size)
            sums[LARGEST_X] = max(sums[LARGEST_X], largest(self.X + j, own.size))
            sums[LARGEST_S] = max(sums[LARGEST_S], largest(self.S + j, own.size))

    def copy(self):
        return Point(self.owned[0], self.solver, self.xi, self.homogeneous, self.weights).assign(self)

    def copy_of(self, name):
        """x, y, s or v of the standard form: without τ and κ, and with s in the units of Aᵀy + s = c."""
        if name == "y":
            return self.y.copy()
        if name == "v":
            whole = (self.x * self.s / self.mu) ** 0.5
        else:
            whole = self.x.copy() if name == "x" else self.s * (1 if self.weights is None else self.weights)
        return whole[: self.n - self.homogeneous]

    def embedded(self):
        """The same point in the homogeneous problem, where ξ follows the size that the iterates need."""
        weights = None if self.weights is None else append(self.weights, 1)
        cdef Point larger = Point(self.owned[0], self.solver, self.xi, True, weights)
        larger.x[:], larger.y[:], larger.s[:] = append(self.x, 1), self.y, append(self.s, self.mu)
        larger.mu, larger.nu = self.mu, self.nu
        larger.measure()
        return larger

    def assign(self, Point other):
        """Stand where another point of the same problem does. Returns self."""
        return self.place(other.x, other.y, other.s, other.xi, other.mu, other.nu, other.theta, other.fall)

    def place(self, x, y, s, double xi, double mu, double nu, double theta, double fall):
        """Stand at a point that was reached before. Returns self."""
        self.x[:], self.y[:], self.s[:] = x, y, s
        self.xi, self.mu, self.nu, self.theta, self.fall = xi, mu, nu, theta, fall
        self.measure()
        return self

    def move(self, Directions directions, Step step):
        """Take the whole step. Multiply ν by 1 − θ and μ by 1 − pace·θ, and if homogeneous, ν and ξ² by 1/τ."""
        cdef Move move = Move(<void*>self, <void*>directions, <void*>step)
        cdef double tau, before = self.complementarity
        with nogil:
            self.in_parts(move_task, &move)
            self.theta = step.theta
            self.nu *= 1 - step.theta
            if directions.pace != 1:
                self.xi *= sqrt((1 - directions.pace * step.theta) / (1 - step.theta))
            if self.homogeneous:
                tau = self.X[self.n - 1]
                divide(self.X, tau, self.n)
                divide(self.Y, tau, self.m)
                divide(self.S, tau, self.n)
                self.nu, self.xi = self.nu / tau, self.xi / sqrt(tau)
            self.mu = self.nu * (self.xi * self.xi)
            self.measure()
            self.fall = self.complementarity / before

    @property
    def delta(self):
        """δ(v) = ‖p_v‖/2; infinite unless x > 0 and v > 1/√2."""
        return sqrt(squared_p_sum(self.X, self.S, self.mu, self.n)) / 2


cdef void net_task(void* point, int part, int member) noexcept nogil:
    (<Point>point).take_net(part)


cdef void own_rows_task(void* point, int part, int member) noexcept nogil:
    (<Point>point).add_own_rows(part)


cdef void sum_task(void* point, int part, int member) noexcept nogil:
    (<Point>point).sum_up(part)


cdef void move_task(void* job, int part, int member) noexcept nogil:
    cdef Move* move = <Move*>job
    move_part(<Point>move.point, <Directions>move.directions, <Step>move.step, part)


cdef void move_part(Point z, Directions along, Step step, int part) noexcept nogil:
    cdef Blocks own = z.blocks(0, z.n, part)
    cdef Py_ssize_t j = own.start
    combine(z.X + j, z.X + j, along.DX + j, z.n, step.weights, step.count, own.end - j)
    combine(z.S + j, z.S + j, along.DS + j, z.n, step.weights, step.count, own.end - j)
    own = z.blocks(0, z.m, part)
    j = own.start
    combine(z.Y + j, z.Y + j, along.DY + j, z.m, step.weights, step.count, own.end - j)
