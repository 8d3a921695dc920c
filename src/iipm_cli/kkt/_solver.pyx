"""The one holder of a run's weighted system x = u + D·Aᵀy, Ax = g, with its regularisation and refinement.

The first equation holds by construction, so refinement mends only g − Ax. Each correction is made orthogonal
to the earlier ones in its effect on Ax (the generalised conjugate residual method). The residual then never
grows, and a few wrong pivots cost a few steps.
"""
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport doubles, own_doubles
from iipm_cli.linalg._vectors cimport add_multiple, dot

cdef enum:
    MOST_STEPS = 6

# Two steps running that leave more than this share of the residual have met the rounding error.
cdef double STAGNATION = 0.7
# A correction that keeps less than this share of its effect, beside the earlier ones, repeats them. What is left
# is rounding, in which y and Aᵀy no longer agree.
cdef double REPEATED = 1e-6
# Weights that differ by this share differ only by rounding, and have the same factor.
cdef double SAME_WEIGHT = 1e-15
# The factor's floors first follow this share of mean(x)/mean(s). A lower one moves their error from r_b to r_c.
cdef double MIDDLE_SHARE = 0.01


cdef class Solver:
    """Everyone else reaches `system` through this object, so that nobody keeps one that has been replaced.

    It knows which weights the factor is for, so that several users can share it. `middle_share` and `damping`
    are the regularisation of the Newton systems; `accuracy.py` adjusts them.
    """

    def __init__(self, WeightedSystem system, Clock clock):
        self.system, self.clock, self.team, self.owned, self.corrections = system, clock, system.team, [], []
        self.residual = own_doubles(self.owned, system.rows)
        self.weights = own_doubles(self.owned, system.columns)
        self.middle_share, self.usual_replaced = MIDDLE_SHARE, system.rows

    def use(self, WeightedSystem system not None):
        """Solve by another system for the same matrix, from the next factorisation on."""
        self.system, self.factored, self.damping = system, False, 0

    def forget(self):
        """Have the next factorisation made even if its weights are the same."""
        self.factored = False

    @property
    def habits(self):
        """What the run has learnt of its regularisation, as plain numbers."""
        return [self.middle_share, self.damping, self.usual_replaced, *self.system.habits]

    @habits.setter
    def habits(self, habits):
        if habits != self.habits:  # Else the first factor serves a run that is resumed at its start, as it did.
            self.middle_share, self.damping, self.usual_replaced, *own = habits
            self.system.habits, self.factored = own, False

    def drop_dependent_rows(self):
        """Factor with D = I, leaving out the rows that depend on others."""
        cdef int j
        self.system.drop_dependent_rows(self.clock)
        for j in range(self.system.columns):
            self.weights[j] = 1
        self.factored = True

    cdef int factor(self, const double* d, const double* give, double middle, double tolerance) except -1 nogil:
        """Factor for D = diag(d), unless that is the factor already. `WeightedSystem` defines the rest."""
        cdef int j = 0, n = self.system.columns
        self.system.middle_weight, self.system.tolerance = middle, tolerance
        while self.factored and j < n and fabs(d[j] - self.weights[j]) <= SAME_WEIGHT * d[j]:
            j += 1
        if j < n or not self.factored or give != NULL:
            self.factored = False
            self.system.refactor(d, give, self.clock)
            memcpy(self.weights, d, n * sizeof(double))
            self.factored = give == NULL
        return 0

    cdef int refine(self, const double* g, double* x, double* y, double* aty, double allowed) except -1 nogil:
        """Improve (x, y, Aᵀy) until ‖g − Ax‖ ≤ allowed, if that can be done. Returns the steps taken."""
        cdef int i, k, step = 0, slow = 0, m = self.system.rows, n = self.system.columns
        cdef double norms[MOST_STEPS]
        cdef double weight, before, whole
        cdef double* r = self.residual
        cdef double* z  # A correction, laid out as Ax, y, x, Aᵀy.
        cdef double* earlier

        self.system.multiply(x, r)
        for i in range(m):
            r[i] = (g[i] if g else 0) - r[i]
        self.error = self.unrefined_error = sqrt(dot(r, r, m))
        while self.error > allowed and step < MOST_STEPS and slow < 2:
            self.clock.poll()
            z = self.correction(step)
            self.system.solve(NULL, r, z + 2 * m, z + m, z + 2 * m + n)
            self.system.multiply(z + 2 * m, z)
            whole = dot(z, z, m)
            for k in range(step):
                earlier = self.correction(k)
                weight = -dot(z, earlier, m) / norms[k]
                add_multiple(z, weight, earlier, 2 * m)
                add_multiple(z + 2 * m, weight, earlier + 2 * m, 2 * n)
            norms[step] = dot(z, z, m)
            if not norms[step] > REPEATED * REPEATED * whole:
                break
            weight, before = dot(z, r, m) / norms[step], self.error
            add_multiple(r, -weight, z, m)
            add_multiple(y, weight, z + m, m)
            add_multiple(x, weight, z + 2 * m, n)
            add_multiple(aty, weight, z + 2 * m + n, n)
            self.error = sqrt(dot(r, r, m))
            slow = slow + 1 if self.error > STAGNATION * before else 0
            step += 1
        return step

    cdef double* correction(self, int step) except NULL nogil:
        """Room for one, made when it is first needed."""
        with gil:
            if step == len(self.corrections):
                own_doubles(self.corrections, 2 * (<Py_ssize_t>self.system.rows + self.system.columns))
            return doubles(self.corrections[step], 0)
