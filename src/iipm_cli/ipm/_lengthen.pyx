"""Lengthen a step on the arc with correctors.

Two points are kept, each a weighted sum of the directions: the *safe* one, with x₊ > 0 and w₊ ≥ floor, and a
*trial* for a larger θ. Every direction after the first leaves the residuals alone, so any point on the line
between the two is a full step for the θ on that line.
"""
from libc.math cimport fabs, sqrt

from iipm_cli.data._arrays cimport own_doubles
from iipm_cli.ipm._blockers cimport Blockers
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport MOST_DIRECTIONS, MOST_PARTS, Step
from iipm_cli.linalg._vectors cimport BLOCK, Blocks, combine, largest, next_block, vectorised
from iipm_cli.linalg.threads._team cimport Task

from iipm_cli.ipm import tuning

cdef double AIM = tuning.AIMED_W
cdef double CEILING = tuning.HIGH_W


cdef vectorised products(double* w, const double* x, const double* s, double over_mu, int n) noexcept nogil:
    """w = xs/μ, made negative where both factors are."""
    cdef Py_ssize_t j
    cdef double product
    for j in range(n):
        product = x[j] * s[j] * over_mu
        w[j] = product if x[j] > 0 else -fabs(product)


cdef vectorised pull(double* h, const double* w, double mu, double low, double high, int n) noexcept nogil:
    """Raise w to `low`, and lower it towards `high` by at most that much."""
    cdef Py_ssize_t j
    cdef double up, down
    for j in range(n):
        up, down = low - w[j], high - w[j]
        down = down if down > -high else -high
        h[j] = mu * ((up if up > 0 else 0) + (down if down < 0 else 0))


cdef vectorised crossings(
    double* inverse, const double* x, const double* s, const double* to_x, const double* to_s,
    double floor, double to_floor, int n,
) noexcept nogil:
    """1/λ for the first λ > 0 at which the product on the line meets the floor on the line; 0 if it never does."""
    cdef Py_ssize_t j
    cdef double a, b, c, square, root, value
    for j in range(n):
        a = (to_x[j] - x[j]) * (to_s[j] - s[j])
        b = x[j] * (to_s[j] - s[j]) + s[j] * (to_x[j] - x[j]) + floor - to_floor
        c = x[j] * s[j] - floor
        c = c if c > 1e-12 * floor else 1e-12 * floor
        square = b * b - 4 * a * c
        root = sqrt(fabs(square)) + fabs(b)
        value = (-2 * a if b > 0 else root) / (root if b > 0 else 2 * c)
        inverse[j] = 0 if (square < 0) | (value < 0) else value


cdef void first_crossings(
    double* inverse, const double* x, const double* s, const double* to_x, const double* to_s,
    double floor, double to_floor, int n,
) noexcept nogil:
    """For other modules, which cannot call a function that is built for several vector widths."""
    crossings(inverse, x, s, to_x, to_s, floor, to_floor, n)


cdef vectorised blend(double* x, const double* to_x, double share, int n) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        x[j] += share * (to_x[j] - x[j])


cdef class Lengthener:
    """For each step: `start`, then any number of rounds of `aim`, `newton.solve(0)` and `advance`."""

    cdef Newton newton
    cdef Blockers blockers
    cdef readonly Step step
    cdef double floor
    cdef double trial[MOST_DIRECTIONS]
    cdef double* safe_x
    cdef double* safe_s
    cdef double* trial_x
    cdef double* trial_s
    cdef double pending  # The share of the way to the trial that safe_x and safe_s have still to go.
    cdef double further  # What `aim` has added to the trial's θ.
    cdef double worst[MOST_PARTS]  # 1 over the share of the line to the trial on which each part holds.
    cdef bint fresh
    cdef list owned

    def __init__(self, Newton newton, double floor, int intake):
        cdef int n = newton.point.n
        self.newton, self.floor, self.owned = newton, floor, []
        self.blockers = Blockers(newton, intake, 3 * newton.capacity)
        self.safe_x, self.safe_s = own_doubles(self.owned, n), own_doubles(self.owned, n)
        self.trial_x, self.trial_s = own_doubles(self.owned, n), own_doubles(self.owned, n)

    def start(self, Step safe, Step trial):
        """`safe` becomes `step`, which grows in place."""
        self.step, self.trial, self.fresh = safe, trial.weights, True
        self.blockers.clear()

    cdef double mu_at(self, double theta) noexcept nogil:
        return (1 - self.newton.pace * theta) * self.newton.point.mu

    cdef void evaluate(self, double* x, double* s, const double* weights, int start, int size) noexcept nogil:
        cdef Py_ssize_t n = self.newton.point.n
        combine(x + start, self.newton.point.X + start, self.newton.DX + start, n, weights, self.newton.count, size)
        combine(s + start, self.newton.point.S + start, self.newton.DS + start, n, weights, self.newton.count, size)

    def aim(self, double theta):
        """Move the trial to θ, and set `newton.h` to what its products lack."""
        self.further, self.trial[0] = theta - self.trial[0], theta
        with nogil:
            self.scan(aim_task)
        self.fresh = False

    cdef void scan(self, Task task) noexcept nogil:
        self.newton.point.in_parts(task, <void*>self)
        self.blockers.admit()

    cdef void aim_part(self, int part) noexcept nogil:
        cdef double w[BLOCK]
        cdef double mu = self.mu_at(self.trial[0])
        cdef Blocks own = self.newton.point.blocks(0, self.newton.point.n, part)
        cdef double* x
        cdef double* s
        cdef int j, size
        while next_block(&own):
            j, size, x, s = own.start, own.size, self.trial_x + own.start, self.trial_s + own.start
            if self.fresh:
                self.evaluate(self.safe_x, self.safe_s, self.step.weights, j, size)
                self.evaluate(self.trial_x, self.trial_s, self.trial, j, size)
            else:
                blend(self.safe_x + j, x, self.pending, size)
                blend(self.safe_s + j, s, self.pending, size)
                combine(x, x, self.newton.DX + j, 0, &self.further, 1, size)
                combine(s, s, self.newton.DS + j, 0, &self.further, 1, size)
            products(w, x, s, 1 / mu, size)
            pull(self.newton.H + j, w, mu, AIM, CEILING, size)
            self.blockers.watch(part, w, j, size)

    def advance(self):
        """Add the newest direction to the trial, reweigh it, and go as far towards it as is safe. Returns θ."""
        cdef int last = self.newton.count - 1
        cdef double worst
        with nogil:
            self.trial[last], self.step.weights[last] = 1, 0
            self.scan(corrected_task)
            self.blockers.improve(self.trial, last + 1, self.trial[0])
            self.scan(share_task)
            worst = largest(self.worst, self.newton.point.parts)
            self.pending = 1 / worst if worst == worst else 0
            if self.pending:  # Otherwise the direction may be NaN, which even a weight of 0 would let in.
                self.step.count = last + 1
                blend(self.step.weights, self.trial, self.pending, last + 1)
            self.step.theta = self.step.weights[0]
        return self.step.theta

    cdef void watch_corrected(self, int part) noexcept nogil:
        """A corrector may sink entries that were fine."""
        cdef double x[BLOCK]
        cdef double s[BLOCK]
        cdef double w[BLOCK]
        cdef Py_ssize_t j, last = self.newton.count - 1, n = self.newton.point.n
        cdef Blocks own = self.newton.point.blocks(0, n, part)
        while next_block(&own):
            j = own.start
            combine(x, self.trial_x + j, self.newton.DX + last * n + j, 0, self.trial + last, 1, own.size)
            combine(s, self.trial_s + j, self.newton.DS + last * n + j, 0, self.trial + last, 1, own.size)
            products(w, x, s, 1 / self.mu_at(self.trial[0]), own.size)
            self.blockers.watch(part, w, j, own.size)

    cdef void find_share(self, int part) noexcept nogil:
        """Evaluate the trial, and find the share of the line to it on which every entry holds."""
        cdef double w[BLOCK]
        cdef double mu = self.mu_at(self.step.theta), to_mu = self.mu_at(self.trial[0]), worst = 1, inverse
        cdef Blocks own = self.newton.point.blocks(0, self.newton.point.n, part)
        cdef int j
        while next_block(&own):
            j = own.start
            self.evaluate(self.trial_x, self.trial_s, self.trial, j, own.size)
            products(w, self.trial_x + j, self.trial_s + j, 1 / to_mu, own.size)
            self.blockers.watch(part, w, j, own.size)
            crossings(
                w, self.safe_x + j, self.safe_s + j, self.trial_x + j, self.trial_s + j,
                self.floor * mu, self.floor * to_mu, own.size,
            )
            inverse = largest(w, own.size)
            if inverse > worst or inverse != inverse:
                worst = inverse
        self.worst[part] = worst


cdef void aim_task(void* lengthener, int part, int member) noexcept nogil:
    (<Lengthener>lengthener).aim_part(part)


cdef void corrected_task(void* lengthener, int part, int member) noexcept nogil:
    (<Lengthener>lengthener).watch_corrected(part)


cdef void share_task(void* lengthener, int part, int member) noexcept nogil:
    (<Lengthener>lengthener).find_share(part)
