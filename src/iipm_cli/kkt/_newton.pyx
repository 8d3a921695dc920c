"""The Newton system at a point:  AΔx = α·r_b,  AᵀΔy + Δs = α·r_c,  sΔx + xΔs = h.

The passes of `newton.h` eliminate Δs, the bound rows and the second halves of free columns, so the factorisation
sees only the rows and columns of A.
"""
from numpy import ascontiguousarray

from libc.math cimport sqrt

from iipm_cli.device._pass cimport spans
from iipm_cli.device.passes._newton cimport (
    Side, add_point_pass, dual_error_pass, eliminate_pass, gap_change_pass, restore_pass, right_side_pass,
    take_weights_pass,
)
from iipm_cli.device.passes._point cimport MOST_DIRECTIONS


cdef class Newton(Directions):
    """One factorisation and up to `capacity` directions solved with it. dx, dy, ds and h give copies.

    A direction is refined until ‖AΔx − α·r_b‖ ≤ relative_error·‖r_b‖ + absolute_error. If the first needs
    no refinement, and no more pivots were replaced than usual, the later ones are not checked. If the first
    cannot be made that accurate, they need be no better than it.
    `error` and `dual_error` are what the first leaves in the first two equations.

    The solver's `damping` ρ > 0 adds ρΔx to the right of the second equation, so that d = x/(s + ρx) stays below 1/ρ.
    Small pivots then no longer drown in the large ones, and the next step removes what was added to r_c.
    """

    def __init__(self, Point point not None, int capacity):
        cdef Py_ssize_t n = point.n, m = point.m, room = capacity + point.homogeneous
        cdef Py_ssize_t split = point.z.boxed + point.z.free
        cdef Device device = point.device
        cdef NewtonSystem* system = &self.system
        if capacity > MOST_DIRECTIONS:
            raise ValueError("too many directions")
        self.point, self.solver, self.device, self.owned = point, point.solver, device, []
        self.capacity, self.pace = capacity, 1
        self.DX = <double*>device.allocate(self.owned, 8 * room * (2 * n + m), False)
        self.DS, self.DY = self.DX + room * n, self.DX + 2 * room * n
        self.H = device.own(self.owned, 4 * n + 2 * split + (point.z.columns if split else 0))
        system.z, system.d, system.inverse_s, system.u = point.z, self.H + n, self.H + 2 * n, self.H + 3 * n
        system.share, system.leftover = self.H + 4 * n, self.H + 4 * n + split
        system.weight = system.leftover + split if split else system.d

    def factor(self):
        """Factor at the current point, and forget all directions."""
        cdef Point z = self.point
        self.system.damping = self.solver.damping
        self.solver.system.middle_weight = self.solver.middle_share * z.mean_x / z.mean_s if z.n else 1
        self.solver.system.tolerance = self.centring_error * sqrt(z.mu)
        with nogil:
            self.device.run(&take_weights_pass, &self.system, z.by_kind)
            self.solver.system.weigh(self.system.weight, NULL)
        self.count, self.refining = 0, True
        self.allowed_error = self.relative_error * z.rb_norm + self.absolute_error
        self.solver.usual_replaced = min(self.solver.usual_replaced, self.solver.system.replaced_pivots)

    def centre(self, double of_g=1, double of_xs=0):
        """h = of_g·g + of_xs·xs, where g = μ·v·p_v = μ(w − w²)/(2w − 1) is the paper's centring term and w = v²."""
        with nogil:
            self.right_side(self.H, of_g, of_xs, 0)

    def continue_series(self):
        """h for the next term Δₖ, k ≥ 2, of x(θ)s(θ) = (1 − pace·θ)(xs + θg): −Σᵢ Δᵢˣ·Δₖ₋ᵢˢ, less pace·g if k = 2."""
        with nogil:
            self.right_side(self.H, -self.pace if self.count == 1 else 0, 0, self.count)

    def solve(self, double residuals):
        """Append the direction for α = residuals and the current h."""
        if self.count == self.capacity:
            raise ValueError("no room for another direction")
        cdef bint dual_holds = self.solver.system.form != "augmented" and not self.system.damping
        with nogil:
            self.direction(self.count, self.H, residuals)
            if self.count == 0:
                self.unrefined_error, self.error, self.dual_error = self.solver.unrefined_error, self.solver.error, 0
                if not dual_holds:
                    self.solver.system.products.transposed(self.DY, self.system.u)
                    self.device.run(&dual_error_pass, &self.system, self.point.by_kind)
                    self.dual_error = sqrt(self.device.totals[0])
            if self.point.homogeneous:
                if self.count == 0:
                    self.solve_scaling()
                self.add_scaling(self.count, residuals)
        self.count += 1

    cdef int right_side(self, double* h, double of_g, double of_xs, int terms) except -1 nogil:
        cdef Side job = Side(self.point.z, h, self.DX, self.DS, self.point.mu, of_g, of_xs, terms)
        return self.device.run(&right_side_pass, &job, spans(self.point.n))

    cdef int direction(self, int k, const double* h, double alpha) except -1 nogil:
        """Solve into row k, whose Δs may hold h."""
        cdef Py_ssize_t n = self.point.n, m = self.point.m
        cdef NewtonSystem* job = &self.system
        cdef const double* g = job.z.rb if alpha else NULL
        cdef double allowed = max(self.allowed_error, self.error) if self.count else self.allowed_error
        job.h, job.alpha, job.dx, job.dy, job.ds = h, alpha, self.DX + k * n, self.DY + k * m, self.DS + k * n
        self.solver.system.clock.poll()
        self.device.run(&eliminate_pass, job, self.point.by_kind)
        self.solver.system.solve(job.u, g, alpha, job.dx, job.dy, job.ds)
        if self.refining and not self.solver.refine(g, alpha, job.dx, job.dy, job.ds, allowed):
            self.refining = self.count > 0 or self.solver.system.replaced_pivots > self.solver.usual_replaced
        return self.device.run(&restore_pass, job, self.point.by_kind)

    cdef int solve_scaling(self) except -1 nogil:
        """Put after the directions the one for Δτ = 1: AΔx = b, AᵀΔy + Δs = c, sΔx + xΔs = 0.

        Less the point itself, it has the residuals for its right-hand sides, and so it loses no digits.
        """
        cdef double* h = self.DS + self.capacity * <Py_ssize_t>self.point.n
        self.right_side(h, 0, -2, 0)
        self.direction(self.capacity, h, 1)
        self.device.run(&add_point_pass, &self.system, spans(self.point.n - 1, self.point.m))
        self.scaling_energy = self.device.totals[0]
        return 0

    cdef int add_scaling(self, int k, double alpha) except -1 nogil:
        """Add to direction k the Δτ with which κ + cᵀx − bᵀy shrinks as the residuals do, and κΔτ + Δκ = h."""
        cdef Py_ssize_t n = self.point.n, m = self.point.m, last = n - 1
        cdef NewtonSystem* job = &self.system
        cdef double kappa = self.device.entry(job.z.s + last), h = self.device.entry(self.H + last), change
        job.h, job.dx, job.dy, job.ds = self.H, self.DX + k * n, self.DY + k * m, self.DS + k * n
        self.device.run(&gap_change_pass, job, spans(last, m))
        change = alpha * (kappa + self.point.complementarity) + h + self.device.totals[0]
        change /= kappa + self.scaling_energy
        self.device.add_multiple(job.dx, change, self.DX + self.capacity * n, last)
        self.device.add_multiple(job.dy, change, self.DY + self.capacity * m, m)
        self.device.add_multiple(job.ds, change, self.DS + self.capacity * n, last)
        self.device.fill(job.dx + last, change, 1)
        return self.device.fill(job.ds + last, h - kappa * change, 1)

    @property
    def largest_ratio(self):
        """Of x to s, as they were factored."""
        return self.device.largest(self.system.d, self.point.n)

    @property
    def h(self):
        return self.device.read(self.H, self.point.n)

    @h.setter
    def h(self, values):
        self.device.write(self.H, ascontiguousarray(values, float), self.point.n)

    @property
    def dx(self):
        return self.device.read(self.DX, self.count * <Py_ssize_t>self.point.n).reshape(self.count, -1)

    @property
    def dy(self):
        return self.device.read(self.DY, self.count * <Py_ssize_t>self.point.m).reshape(self.count, -1)

    @property
    def ds(self):
        return self.device.read(self.DS, self.count * <Py_ssize_t>self.point.n).reshape(self.count, -1)
