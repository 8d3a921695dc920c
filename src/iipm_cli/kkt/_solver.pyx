"""The one holder of a run's weighted system x = u + D·Aᵀy, Ax = g, with its regularisation and refinement.

The first equation holds by construction, so refinement mends only g − Ax. Each correction is made orthogonal
to the earlier ones in its effect on Ax (the generalised conjugate residual method). The residual then never
grows, and a few wrong pivots cost a few steps.
"""
from libc.math cimport sqrt

from iipm_cli.device._device cimport Device

cdef enum:
    MOST_STEPS = 6  # The length of `corrections`.

# Two steps running that leave more than this share of the residual have met the rounding error.
cdef double STAGNATION = 0.7
# A correction that keeps less than this share of its effect, beside the earlier ones, repeats them. What is left
# is rounding, in which y and Aᵀy no longer agree.
cdef double REPEATED = 1e-6
# The factor's floors first follow this share of mean(x)/mean(s). A lower one moves their error from r_b to r_c.
cdef double MIDDLE_SHARE = 0.01


cdef class Solver:
    """Everyone else reaches `system` through this object, so that nobody keeps one that has been replaced.

    `middle_share` and `damping` are the regularisation of the Newton systems; `accuracy.py` adjusts them.
    """

    def __init__(self, WeightedSystem system not None):
        self.system, self.owned = system, []
        self.residual = system.device.own(self.owned, system.rows)
        self.middle_share, self.usual_replaced = MIDDLE_SHARE, system.rows

    def use(self, WeightedSystem system not None):
        """Solve by another system for the same matrix and device, from the next factorisation on."""
        self.system, self.damping = system, 0

    @property
    def regularisation(self):
        """What the run has learnt of it, as plain numbers."""
        return [self.middle_share, self.damping, self.usual_replaced, *self.system.thresholds]

    @regularisation.setter
    def regularisation(self, numbers):
        if numbers != self.regularisation:  # Else the first factor serves a run that is resumed at its start.
            self.middle_share, self.damping, self.usual_replaced, *own = numbers
            self.system.thresholds = own
            self.system.forget()

    cdef int refine(
        self, const double* g, double alpha, double* x, double* y, double* aty, double allowed
    ) except -1 nogil:
        return refine(self, self.system.device, g, alpha, x, y, aty, allowed)


cdef int refine(
    Solver self, Device device, const double* g, double alpha, double* x, double* y, double* aty, double allowed
) except -1 nogil:
    """Improve (x, y, Aᵀy) until ‖Ax − α·g‖ ≤ allowed, if that can be done. Returns the steps taken."""
    cdef int k, step = 0, slow = 0
    cdef Py_ssize_t m = self.system.rows, n = self.system.columns
    cdef double norms[MOST_STEPS]
    cdef double weight, before, whole
    cdef double* r = self.residual
    cdef double* z  # A correction, laid out as Ax, y, x, Aᵀy.
    cdef double* earlier

    self.system.products.multiply(x, r, g, -alpha)
    self.error = self.unrefined_error = sqrt(device.dot(r, r, m))
    while self.error > allowed and step < MOST_STEPS and slow < 2:
        self.system.clock.poll()
        if self.corrections[step] == NULL:
            with gil:
                self.corrections[step] = <double*>device.allocate(self.owned, 16 * (m + n), False)
        z = self.corrections[step]
        self.system.solve(NULL, r, 1, z + 2 * m, z + m, z + 2 * m + n)
        self.system.products.multiply(z + 2 * m, z, NULL, 0)
        whole = norms[step] = device.dot(z, z, m)
        for k in range(step):
            earlier = self.corrections[k]
            weight = -device.dot(z, earlier, m) / norms[k]
            device.add_multiple(z, weight, earlier, 2 * m)
            device.add_multiple(z + 2 * m, weight, earlier + 2 * m, 2 * n)
        if step:
            norms[step] = device.dot(z, z, m)
        if not norms[step] > REPEATED * REPEATED * whole:
            break
        weight, before = -device.dot(z, r, m) / norms[step], self.error
        device.add_multiple(r, weight, z, m)
        device.add_multiple(y, weight, z + m, m)
        device.add_multiple(x, weight, z + 2 * m, n)
        device.add_multiple(aty, weight, z + 2 * m + n, n)
        self.error = sqrt(device.dot(r, r, m))
        slow = slow + 1 if self.error > STAGNATION * before else 0
        step += 1
    return step
