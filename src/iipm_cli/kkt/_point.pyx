"""The iterate (x, y, s) with its μ, ν and residuals."""
from numpy import append, ascontiguousarray

from libc.math cimport sqrt
from libc.string cimport memcpy

from iipm_cli.device._pass cimport adjoining, spans
from iipm_cli.device.passes._point cimport (
    DUAL_VALUE, LARGEST_S, LARGEST_X, PRIMAL_VALUE, PRODUCTS, RB_SQUARED, RC_SQUARED, SUM_S, SUM_X, Stepped,
    measure_pass, move_pass, proximity_pass, take_net_pass,
)


cdef class Step:
    """Σₖ weights[k]·Δₖ over a Newton system's directions, which shrinks both residuals by 1 − θ."""

    def __init__(self, double theta, weights):
        if len(weights) > MOST_DIRECTIONS:
            raise ValueError("too many directions")
        self.theta, self.count = theta, len(weights)
        for k in range(self.count):
            self.weights[k] = weights[k]


cdef class Directions:
    """Δ₁, Δ₂, … as the rows of DX, DY and DS. A step along them multiplies μ by 1 − pace·θ."""

    cdef void combine(self, Combination* out, const double* weights, int count) noexcept nogil:
        out.dx, out.dy, out.ds, out.count = self.DX, self.DY, self.DS, count
        if weights != NULL:
            memcpy(out.weights, weights, count * sizeof(double))


cdef class Point:
    """Starts at ξ(e, 0, e) with ν = 1. m and n are the paper's: they count the bound rows and extra columns.

    Its vectors are on the solver's device, and the properties of their names give copies.
    rb = b − Ax and rc = c − Aᵀy − s are computed from the point itself, never updated by a formula.
    In `mean_x` a free column is one entry: its two halves grow together, whatever ξ is.

    A `homogeneous` point has one more pair at the end of x and s: τ = 1 and κ of the homogeneous problem
    Ax = τb, Aᵀy + s = τc, κ = bᵀy − cᵀx. Dividing by τ after each step makes it a point of the paper's again.
    """

    def __init__(self, form, Solver solver not None, double xi, bint homogeneous=False, weights=None):
        cdef Device device = solver.system.device
        cdef Iterate* z = &self.z
        self.solver, self.device, self.form, self.weights, self.owned = solver, device, form, weights, []
        z.rows, z.columns, z.boxed, z.free = solver.system.rows, solver.system.columns, form.boxed, form.free
        self.m = z.m = z.rows + z.boxed
        self.n = z.n = z.columns + z.boxed + z.free + homogeneous
        self.homogeneous, self.by_kind = homogeneous, adjoining(z.boxed, z.boxed + z.free, z.columns)
        self.by_kind.work = z.n
        z.b = device.share_doubles(self.owned, form.b, z.m)
        z.c = device.share_doubles(self.owned, form.c, z.n - homogeneous)
        z.sigma = device.share_doubles(self.owned, form.sigma, z.boxed)
        z.omega = NULL if weights is None else device.share_doubles(self.owned, weights, z.n)
        z.x, z.y, z.s = device.own(self.owned, z.n), device.own(self.owned, z.m), device.own(self.owned, z.n)
        z.rb, z.rc = device.own(self.owned, z.m), device.own(self.owned, z.n)
        z.net = device.own(self.owned, z.columns) if z.free else z.x
        device.fill(z.x, xi, z.n)
        device.fill(z.s, xi, z.n)
        self.xi, self.mu, self.nu, self.theta, self.fall = xi, xi * xi, 1, 0, 1
        self.measure()

    def move(self, Directions directions not None, Step step not None):
        """Take the whole step. Multiply ν by 1 − θ and μ by 1 − pace·θ, and if homogeneous, ν and ξ² by 1/τ."""
        cdef Stepped job
        cdef double tau = 1, before = self.complementarity
        cdef Py_ssize_t k
        with nogil:
            for k in range(step.count if self.homogeneous else 0):
                tau += step.weights[k] * self.device.entry(directions.DX + (k + 1) * self.n - 1)
            job.z, job.number = self.z, tau
            directions.combine(&job.step, step.weights, step.count)
            self.device.run(&move_pass, &job, spans(self.n, self.m))
            if self.homogeneous:
                self.device.fill(self.z.x + self.n - 1, 1, 1)
            self.theta = step.theta
            self.nu = self.nu * (1 - step.theta) / tau
            self.xi *= sqrt((1 - directions.pace * step.theta) / (1 - step.theta)) if directions.pace != 1 else 1
            self.xi /= sqrt(tau)
            self.mu = self.nu * (self.xi * self.xi)
            self.measure()
            self.fall = self.complementarity / before

    @property
    def delta(self):
        """δ(v) = ‖p_v‖/2; infinite unless x > 0 and v > 1/√2."""
        cdef Combination none
        none.dx, none.ds, none.count = self.z.x, self.z.s, 0
        return self.delta_after(&none, self.mu)

    cdef double delta_after(self, const Combination* step, double mu) except? -1 nogil:
        cdef Stepped job = Stepped(self.z, step[0], mu)
        self.device.run(&proximity_pass, &job, spans(self.n))
        return sqrt(self.device.totals[0]) / 2

    cdef int measure(self) except -1 nogil:
        cdef const double* totals = self.device.totals
        cdef Sections sections = self.by_kind
        cdef double shared = 0, pairs = max(self.n - self.homogeneous, 1)
        if self.z.free:
            self.device.run(&take_net_pass, &self.z, sections)
            shared = totals[0]
        self.solver.system.products.multiply(self.z.net, self.z.rb, NULL, 0)
        self.solver.system.products.transposed(self.z.y, self.z.rc)
        sections.end[3] = self.z.rows
        self.device.run(&measure_pass, &self.z, sections)
        self.rb_norm, self.rc_norm = sqrt(totals[RB_SQUARED]), sqrt(totals[RC_SQUARED])
        self.primal_value, self.dual_value = totals[PRIMAL_VALUE], totals[DUAL_VALUE]
        self.complementarity, self.largest_x, self.largest_s = totals[PRODUCTS], totals[LARGEST_X], totals[LARGEST_S]
        self.mean_x, self.mean_s = (totals[SUM_X] - 2 * shared) / pairs, totals[SUM_S] / pairs
        return 0

    @property
    def x(self):
        return self.device.read(self.z.x, self.n)

    @property
    def y(self):
        return self.device.read(self.z.y, self.m)

    @property
    def s(self):
        return self.device.read(self.z.s, self.n)

    @property
    def rb(self):
        return self.device.read(self.z.rb, self.m)

    @property
    def rc(self):
        return self.device.read(self.z.rc, self.n)

    def copy_of(self, name):
        """x, y, s or v of the standard form: without τ and κ, and with s in the units of Aᵀy + s = c."""
        if name == "y":
            return self.y
        if name == "v":
            whole = (self.x * self.s / self.mu) ** 0.5
        else:
            whole = self.x if name == "x" else self.s * (1 if self.weights is None else self.weights)
        return whole[: self.n - self.homogeneous]

    def copy(self):
        return Point(self.form, self.solver, self.xi, self.homogeneous, self.weights).assign(self)

    def embedded(self):
        """The same point in the homogeneous problem, where ξ follows the size that the iterates need."""
        weights = None if self.weights is None else append(self.weights, 1)
        cdef Point larger = Point(self.form, self.solver, self.xi, True, weights)
        self.device.fill(larger.z.x + self.n, 1, 1)
        self.device.fill(larger.z.s + self.n, self.mu, 1)
        larger.assign(self)
        larger.theta, larger.fall = 0, 1
        return larger

    def assign(self, Point other not None):
        """Stand where another point of the same problem does. Returns self."""
        cdef Py_ssize_t n = min(self.n, other.n)
        self.device.copy(self.z.x, other.z.x, 8 * n)
        self.device.copy(self.z.s, other.z.s, 8 * n)
        self.device.copy(self.z.y, other.z.y, 8 * <Py_ssize_t>self.m)
        self.xi, self.mu, self.nu, self.theta, self.fall = other.xi, other.mu, other.nu, other.theta, other.fall
        self.measure()
        return self

    def place(self, x, y, s, double xi, double mu, double nu, double theta, double fall):
        """Stand at a point that was reached before. Returns self."""
        if (len(x), len(y), len(s)) != (self.n, self.m, self.n):
            raise ValueError("the point is of another problem")
        self.device.write(self.z.x, ascontiguousarray(x, float), self.n)
        self.device.write(self.z.y, ascontiguousarray(y, float), self.m)
        self.device.write(self.z.s, ascontiguousarray(s, float), self.n)
        self.xi, self.mu, self.nu, self.theta, self.fall = xi, mu, nu, theta, fall
        self.measure()
        return self
