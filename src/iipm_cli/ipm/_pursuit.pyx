"""The two points of `focused.py`: one pass for each corrector, and three directions in all.

Row 0 of the Newton system's directions is the way to the *safe* point, which has x₊ > 0 and w₊ ≥ floor. Row 1 is
the way to the *trial* point, for the goal θ. Each corrector is solved into row 2, and then added to row 1.
"""
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport own_doubles, own_ints
from iipm_cli.device._pass cimport spans
from iipm_cli.device.passes._newton cimport Lifts, lift_pass, relative_pass, through_columns_pass
from iipm_cli.device.passes._steps cimport INVERSE_SHARE, TRIAL_PRODUCTS, Pursued, pursue_pass
from iipm_cli.ipm._blockers cimport Blockers
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport Step

from iipm_cli.ipm import tuning

cdef double AIM = tuning.AIMED_W
# After the first corrector, only a w below this is lifted: many small lifts would together move the blockers.
cdef double LOW = 0.9
# A w above this is lowered to it.
cdef double HIGH = 2 * AIM


cdef class Pursuit:
    """For each step: `start`, then rounds of `newton.solve(0)` and `advance`. Each leaves the next h in `newton`."""

    cdef readonly double theta, goal  # of the safe point and of the trial
    cdef readonly double mean_w  # at the trial
    cdef public bint watching  # whether passes take in new blockers
    cdef Newton newton
    cdef Blockers blockers
    cdef double pending  # The share of the way to the trial that row 0 has still to go.
    cdef Pursued points

    def __init__(self, Newton newton not None, double floor, int intake, int scans):
        cdef Pursued* points = &self.points
        self.newton, self.blockers = newton, Blockers(newton, intake, scans)
        points.z, points.dx, points.dy, points.ds, points.h = newton.point.z, newton.DX, newton.DY, newton.DS, newton.H
        points.watch, points.floor, points.aim, points.high = self.blockers.watch, floor, AIM, HIGH

    def start(self, double safe, double goal):
        """Row 0 holds the direction for θ = 1, and is safe up to the given θ."""
        self.blockers.clear()
        self.theta, self.goal, self.pending = safe, goal, 0
        self.run(safe, 0, goal, 0, True, False)

    def advance(self):
        """Add the corrector to the trial, and go as far towards that as is safe. False if it is not finite."""
        cdef double worst = self.run(1 - self.pending, self.pending, 0, 1, False, True)
        self.pending = 1 / max(worst, 1) if worst == worst else 0
        self.theta += self.pending * (self.goal - self.theta)
        return worst == worst

    def aim(self, double goal):
        """Move the trial to another θ: further along its own way, or back towards the safe point."""
        cdef double share = (goal - self.theta) / (self.goal - self.theta) if goal < self.goal else 1
        cdef double stretch = max(goal / self.goal, 1), moves = self.pending, stays = 1 - moves
        self.goal, self.pending = goal, 0
        self.run(stays, moves, (1 - share) * stays, stretch * (share + (1 - share) * moves), False, False)

    def step(self):
        """A trial that has no weight may be NaN, so it is left out."""
        return Step(self.theta, [1 - self.pending, self.pending] if self.pending else [1])

    @property
    def blocking(self):
        """How many entries have been low so far in this step. The next three methods list them, the earliest first."""
        return self.blockers.count

    def through_columns(self):
        """Their columns of A, and the e, l and r of the pass of this name."""
        cdef Py_ssize_t i, count = self.blockers.count, n = self.points.z.columns
        cdef const double* found = self.blockers.listed(&through_columns_pass, 0, count, 0, 0)
        cdef list out = []
        cdef int32_t* column = own_ints(out, count)
        cdef double* numbers = own_doubles(out, 3 * count)
        for i in range(count):
            column[i] = self.blockers.entries[i] - (n if self.blockers.entries[i] >= n else 0)
        for i in range(3 * count):
            numbers[i] = found[i]
        return out[0], *out[1].reshape(3, count)

    def at_trial(self):
        """Their x and s at the trial, and the product that they should have there, each over its present value."""
        cdef Py_ssize_t i, count = self.blockers.count
        cdef const double* found = self.blockers.listed(&relative_pass, 0, count, 1, 1)
        cdef list out = []
        cdef double* numbers = own_doubles(out, 3 * count)
        for i in range(2 * count):
            numbers[i] = 1 + found[count + i]
        for i in range(count):
            numbers[2 * count + i] = AIM * self.points.trial_mu * found[i]
        return tuple(out[0].reshape(3, count))

    def lift(self, lifts):
        """Make their h these multiples of xs."""
        cdef list work = []
        cdef Py_ssize_t count = self.blockers.count
        cdef Lifts job = Lifts(
            self.points.z, <int32_t*>self.newton.device.staged(self.blockers.entries, 4 * count),
            self.newton.device.share_doubles(work, lifts, count), self.points.h,
        )
        self.newton.device.run(&lift_pass, &job, spans(count))

    cdef double run(
        self, double safe_of_safe, double safe_of_trial, double trial_of_safe, double trial_of_trial,
        bint first, bint corrected,
    ) except? -1:
        """Returns 1 over the share of the way to the trial that is safe."""
        cdef Pursued* points = &self.points
        cdef double mu = self.newton.point.mu
        points.safe_of_safe, points.safe_of_trial = safe_of_safe, safe_of_trial
        points.trial_of_safe, points.trial_of_trial = trial_of_safe, trial_of_trial
        points.first, points.corrected, points.low = first, corrected, LOW if corrected else AIM
        points.safe_mu = (1 - self.newton.pace * self.theta) * mu
        points.trial_mu = (1 - self.newton.pace * self.goal) * mu
        points.watch.keys = self.blockers.watch.keys if corrected and self.watching else NULL
        with nogil:
            self.newton.device.run(&pursue_pass, points, spans(points.z.n, points.z.m))
            if points.watch.keys != NULL:
                self.blockers.admit()
        self.newton.count = 2
        self.mean_w = self.newton.device.totals[TRIAL_PRODUCTS] / (points.trial_mu * points.z.n)
        return self.newton.device.totals[INVERSE_SHARE]
