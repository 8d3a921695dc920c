"""Lengthen a step on the arc with correctors.

Two points are kept, each a weighted sum of the directions: the *safe* one, with x₊ > 0 and w₊ ≥ floor, and a
*trial* for a larger θ. Every direction after the first leaves the residuals alone, so any point on the line
between the two is a full step for the θ on that line.
"""
from iipm_cli.device._pass cimport Pass, spans
from iipm_cli.device.passes._steps cimport Trials, aim_pass, find_share_pass, watch_corrected_pass
from iipm_cli.ipm._blockers cimport Blockers
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport Step

from iipm_cli.ipm import tuning


cdef class Lengthener:
    """For each step: `start`, then any number of rounds of `aim`, `newton.solve(0)` and `advance`."""

    cdef Newton newton
    cdef Blockers blockers
    cdef Step step
    cdef Trials points
    cdef list owned

    def __init__(self, Newton newton not None, double floor, int intake):
        cdef Py_ssize_t n = newton.point.n
        cdef Trials* points = &self.points
        self.newton, self.blockers, self.owned = newton, Blockers(newton, intake, 3 * newton.capacity), []
        points.z, points.watch, points.h = newton.point.z, self.blockers.watch, newton.H
        points.floor, points.aim, points.ceiling = floor, tuning.AIMED_W, tuning.HIGH_W
        points.safe_x = <double*>newton.device.allocate(self.owned, 8 * 4 * n, False)
        points.safe_s, points.trial_x, points.trial_s = points.safe_x + n, points.safe_x + 2 * n, points.safe_x + 3 * n

    def start(self, Step safe not None, Step trial not None):
        """`safe` then grows in place."""
        self.step, self.points.fresh = safe, True
        self.newton.combine(&self.points.safe, safe.weights, safe.count)
        self.newton.combine(&self.points.trial, trial.weights, trial.count)
        self.blockers.clear()

    def aim(self, double theta):
        """Move the trial to θ, and set `newton.h` to what its products lack."""
        cdef Trials* points = &self.points
        points.further, points.trial.weights[0] = theta - points.trial.weights[0], theta
        points.safe_mu, points.trial_mu = self.mu_at(self.step.theta), self.mu_at(theta)
        with nogil:
            self.scan(&aim_pass)
        points.fresh = False

    def advance(self):
        """Add the newest direction to the trial, reweigh it, and go as far towards it as is safe. Returns θ."""
        cdef Trials* points = &self.points
        cdef double* trial = points.trial.weights
        cdef double* safe = self.step.weights
        cdef int k, count = self.newton.count
        cdef double worst
        with nogil:
            points.trial.count, trial[count - 1], safe[count - 1] = count, 1, 0
            self.scan(&watch_corrected_pass)
            self.blockers.improve(trial, count, trial[0])
            self.scan(&find_share_pass)
        worst = self.newton.device.totals[0]
        points.pending = 1 / max(worst, 1) if worst == worst else 0
        if points.pending:  # Otherwise the direction may be NaN, which even a weight of 0 would let in.
            for k in range(count):
                safe[k] += points.pending * (trial[k] - safe[k])
            self.step.count, self.step.theta = count, safe[0]
        return self.step.theta

    cdef double mu_at(self, double theta) noexcept nogil:
        return (1 - self.newton.pace * theta) * self.newton.point.mu

    cdef int scan(self, const Pass* work) except -1 nogil:
        self.newton.device.run(work, &self.points, spans(self.points.z.n))
        return self.blockers.admit()
