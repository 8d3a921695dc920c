"""The passes of `focused.py` over the vectors: one for each corrector, and three directions in all.

Row 0 of the Newton system's directions is the way to the *safe* point, which has x₊ > 0 and w₊ ≥ floor. Row 1 is
the way to the *trial* point, for the goal θ. Each corrector is solved into row 2, and then added to row 1.
"""
from libc.math cimport sqrt
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport own_ints
from iipm_cli.ipm._blockers cimport Blockers
from iipm_cli.ipm._lengthen cimport first_crossings
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport MOST_PARTS, Step
from iipm_cli.linalg._vectors cimport BLOCK, Blocks, dot, largest, next_block, sum_of, vectorised

from iipm_cli.ipm import tuning

cdef double AIM = tuning.AIMED_W
# After the first corrector, only a w below this is lifted: many small lifts would together move the blockers.
cdef double LOW = 0.9
# A w above this is lowered to it.
cdef double HIGH = 2 * AIM


cdef struct Mix:
    # The new safe and trial directions, from the old ones and the corrector.
    double safe_of_safe, safe_of_trial, trial_of_safe, trial_of_trial


cdef vectorised mix(double* safe, double* trial, const double* old, const double* more, Mix m, int n) noexcept nogil:
    cdef Py_ssize_t j
    cdef double one, other
    cdef double mixed[BLOCK]
    for j in range(n):
        one, other = safe[j], old[j]
        mixed[j] = m.trial_of_safe * one + m.trial_of_trial * other
        safe[j] = m.safe_of_safe * one + m.safe_of_trial * other
    if more:
        for j in range(n):
            trial[j] = mixed[j] + more[j]
    else:
        memcpy(trial, mixed, n * sizeof(double))


cdef vectorised add(double* out, const double* a, const double* b, int n) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = a[j] + b[j]


cdef vectorised lift(
    double* h, double* rank, const double* x, const double* s, const double* to_x, const double* to_s,
    double mu, double low, int n,
) noexcept nogil:
    """h = −φ·xs, which would give each entry its product if the others stood still. `rank` is φ if that is low."""
    cdef Py_ssize_t j
    cdef double a, b, product, wanted, aim = AIM * mu, high = HIGH * mu
    cdef bint is_low
    for j in range(n):
        a, b, product = s[j] * to_x[j], x[j] * to_s[j], to_x[j] * to_s[j]
        is_low = (product < low * mu) | (to_x[j] <= 0)
        wanted = sqrt((a - b) * (a - b) + 4 * x[j] * s[j] * (aim if is_low else high)) - (a + b)
        h[j] = wanted if is_low | (product > high) else 0
        rank[j] = -wanted / (x[j] * s[j]) if is_low else 1


cdef class Pursuit:
    """For each step: `start`, then rounds of `newton.solve(0)` and `advance`. Each leaves the next h in `newton`."""

    cdef readonly double theta, goal  # of the safe point and of the trial
    cdef readonly double mean_w  # at the trial
    cdef public bint watching  # whether passes take in new blockers
    cdef Newton newton
    cdef Blockers blockers
    cdef double floor
    cdef double pending  # The share of the way to the trial that row 0 has still to go.
    cdef double worst[MOST_PARTS]
    cdef double products[MOST_PARTS]
    cdef Mix mix  # the pass in hand
    cdef bint first, corrected

    def __init__(self, Newton newton not None, double floor, int intake, int scans):
        self.newton, self.floor, self.blockers = newton, floor, Blockers(newton, intake, scans)

    def start(self, double safe, double goal):
        """Row 0 holds the direction for θ = 1, and is safe up to the given θ."""
        self.blockers.clear()
        self.theta, self.goal, self.pending = safe, goal, 0
        self.run(Mix(safe, 0, goal, 0), True, False)

    def advance(self):
        """Add the corrector to the trial, and go as far towards that as is safe."""
        self.run(Mix(1 - self.pending, self.pending, 0, 1), False, True)
        cdef double worst = largest(self.worst, self.newton.point.parts)
        self.pending = 1 / worst if worst == worst else 0
        self.theta += self.pending * (self.goal - self.theta)
        return worst == worst

    def aim(self, double goal):
        """Move the trial to another θ: further along its own way, or back towards the safe point."""
        cdef double share = (goal - self.theta) / (self.goal - self.theta) if goal < self.goal else 1
        cdef double stretch = max(goal / self.goal, 1), stays = 1 - self.pending
        cdef Mix wanted = Mix(stays, self.pending, (1 - share) * stays, stretch * (share + (1 - share) * self.pending))
        self.goal, self.pending = goal, 0
        self.run(wanted, False, False)

    def blocking(self):
        """The entries that have been low so far in this step, the earliest first."""
        cdef list out = []
        memcpy(own_ints(out, self.blockers.count), self.blockers.entries, self.blockers.count * sizeof(int))
        return out[0]

    def step(self):
        """A trial that has no weight may be NaN, so it is left out."""
        return Step(self.theta, [1 - self.pending, self.pending] if self.pending else [1])

    cdef int run(self, Mix wanted, bint first, bint corrected) except -1:
        self.mix, self.first, self.corrected = wanted, first, corrected
        with nogil:
            self.newton.point.in_parts(pass_task, <void*>self)
            self.blockers.admit()
        self.newton.count = 2
        self.mean_w = sum_of(self.products, self.newton.point.parts) / self.newton.point.n
        return 0

    cdef inline void mix_rows(self, double* rows, Py_ssize_t stride, int size) noexcept nogil:
        cdef double* more = rows + 2 * stride if self.corrected else NULL
        mix(rows, rows + stride, rows if self.first else rows + stride, more, self.mix, size)

    cdef void one_part(self, int part) noexcept nogil:
        cdef double safe_x[BLOCK]
        cdef double safe_s[BLOCK]
        cdef double x[BLOCK]
        cdef double s[BLOCK]
        cdef double rank[BLOCK]
        cdef Py_ssize_t j, n = self.newton.point.n, m = self.newton.point.m
        cdef const double* X = self.newton.point.X
        cdef const double* S = self.newton.point.S
        cdef double mu = (1 - self.newton.pace * self.theta) * self.newton.point.mu, worst = 1, products = 0, inverse
        cdef double to_mu = (1 - self.newton.pace * self.goal) * self.newton.point.mu
        cdef Blocks own = self.newton.point.blocks(0, m, part)
        while next_block(&own):
            self.mix_rows(self.newton.DY + own.start, m, own.size)
        own = self.newton.point.blocks(0, n, part)
        while next_block(&own):
            j = own.start
            self.mix_rows(self.newton.DX + j, n, own.size)
            self.mix_rows(self.newton.DS + j, n, own.size)
            add(x, X + j, self.newton.DX + n + j, own.size)
            add(s, S + j, self.newton.DS + n + j, own.size)
            lift(self.newton.H + j, rank, X + j, S + j, x, s, to_mu, LOW if self.corrected else AIM, own.size)
            products += dot(x, s, own.size)
            if not self.corrected:
                continue
            if self.watching:
                self.blockers.watch(part, rank, j, own.size)
            add(safe_x, X + j, self.newton.DX + j, own.size)
            add(safe_s, S + j, self.newton.DS + j, own.size)
            first_crossings(rank, safe_x, safe_s, x, s, self.floor * mu, self.floor * to_mu, own.size)
            inverse = largest(rank, own.size)
            if inverse > worst or inverse != inverse:
                worst = inverse
        self.worst[part], self.products[part] = worst, products / to_mu


cdef void pass_task(void* pursuit, int part, int member) noexcept nogil:
    (<Pursuit>pursuit).one_part(part)
