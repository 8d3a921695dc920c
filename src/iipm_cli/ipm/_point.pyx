"""The iterate (x, y, s) with its μ, ν and residuals."""
from numpy import append

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from iipm_cli._arrays cimport doubles, own_doubles
from iipm_cli.ipm._vectors cimport BLOCK, combine, dot, largest, vectorised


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

    A `widening` point has one more pair at the end of x and s: τ = 1 and κ of the homogeneous problem
    Ax = τb, Aᵀy + s = τc, κ = bᵀy − cᵀx. Dividing by τ after each step makes it a point of the paper's again.
    """

    def __init__(self, form, WeightedSystem system, double xi, bint widening=False):
        cdef int j
        self.system, self.rows, self.columns = system, system.rows, system.columns
        self.boxed, self.free = form.boxed, form.free
        self.m, self.n = self.rows + self.boxed, self.columns + self.boxed + self.free + widening
        self.widening = widening
        self.owned = [form, form.b, form.c, form.kappa]
        self.b, self.c = doubles(form.b, self.m), doubles(form.c, self.n - widening)
        self.kappa = doubles(form.kappa, self.boxed)
        self.X, self.Y = own_doubles(self.owned, self.n), own_doubles(self.owned, self.m)
        self.S = own_doubles(self.owned, self.n)
        self.RB, self.RC = own_doubles(self.owned, self.m), own_doubles(self.owned, self.n)
        self.x, self.y, self.s, self.rb, self.rc = self.owned[4:]
        self.net = own_doubles(self.owned, self.columns if self.free else 0)
        for j in range(self.n):
            self.X[j] = self.S[j] = xi
        self.xi, self.mu, self.nu, self.theta = xi, xi * xi, 1, 0
        self.measure()

    cdef void measure(self) noexcept nogil:
        cdef int i, j, rows = self.rows, n = self.columns, pairs = self.n - self.widening
        if self.free:
            memcpy(self.net, self.X, n * sizeof(double))
            for j in range(self.boxed, self.boxed + self.free):
                self.net[j] -= self.X[n + j]
        self.system.multiply(self.net if self.free else self.X, self.RB)
        self.system.multiply_transposed(self.Y, self.RC)
        for j in range(self.boxed):
            self.RB[rows + j] = self.X[j] + self.kappa[j] * self.X[n + j]
            self.RC[j] += self.Y[rows + j]
            self.RC[n + j] = self.kappa[j] * self.Y[rows + j]
        for j in range(self.boxed, self.boxed + self.free):
            self.RC[n + j] = -self.RC[j]
        for i in range(self.m):
            self.RB[i] = self.b[i] - self.RB[i]
        subtract(self.RC, self.c, self.S, pairs)
        self.rb_norm, self.rc_norm = sqrt(dot(self.RB, self.RB, self.m)), sqrt(dot(self.RC, self.RC, self.n))
        self.complementarity = dot(self.X, self.S, pairs)
        self.primal_value, self.dual_value = dot(self.c, self.X, pairs), dot(self.b, self.Y, self.m)

    def copy(self):
        return Point(self.owned[0], self.system, self.xi, self.widening).assign(self)

    def widened(self):
        """The same point, from which on ξ follows the size that the iterates need."""
        cdef Point wide = Point(self.owned[0], self.system, self.xi, True)
        wide.x[:], wide.y[:], wide.s[:] = append(self.x, 1), self.y, append(self.s, self.mu)
        wide.mu, wide.nu = self.mu, self.nu
        wide.measure()
        return wide

    def assign(self, Point other):
        """Stand where another point of the same problem does. Returns self."""
        self.x[:], self.y[:], self.s[:] = other.x, other.y, other.s
        self.xi, self.mu, self.nu, self.theta = other.xi, other.mu, other.nu, other.theta
        self.measure()
        return self

    def move(self, Directions directions, Step step):
        """Take the whole step. Multiply ν by 1 − θ and μ by 1 − pace·θ, and if widening, ν and ξ² by 1/τ."""
        cdef double tau
        with nogil:
            combine(self.X, self.X, directions.DX, self.n, step.weights, step.count, self.n)
            combine(self.Y, self.Y, directions.DY, self.m, step.weights, step.count, self.m)
            combine(self.S, self.S, directions.DS, self.n, step.weights, step.count, self.n)
            self.theta = step.theta
            self.nu *= 1 - step.theta
            if directions.pace != 1:
                self.xi *= sqrt((1 - directions.pace * step.theta) / (1 - step.theta))
            if self.widening:
                tau = self.X[self.n - 1]
                divide(self.X, tau, self.n)
                divide(self.Y, tau, self.m)
                divide(self.S, tau, self.n)
                self.nu, self.xi = self.nu / tau, self.xi / sqrt(tau)
            self.mu = self.nu * (self.xi * self.xi)
            self.measure()

    @property
    def delta(self):
        """δ(v) = ‖p_v‖/2; infinite unless x > 0 and v > 1/√2."""
        return sqrt(squared_p_sum(self.X, self.S, self.mu, self.n)) / 2

    @property
    def mean_x(self):
        """With a free column as one entry: its two halves grow together, whatever ξ is."""
        cdef int j
        cdef double total = self.x.sum()
        for j in range(self.boxed, self.boxed + self.free):
            total -= 2 * min(self.X[j], self.X[self.columns + j])
        return total / self.n

    @property
    def mean_s(self):
        return float(self.s.mean())

    @property
    def largest_x(self):
        return largest(self.X, self.n - self.widening)

    @property
    def largest_s(self):
        return largest(self.S, self.n - self.widening)
