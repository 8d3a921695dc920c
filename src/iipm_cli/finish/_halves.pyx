"""The two halves of a point that `correction.py` mends, its values w and its duals y, on the point's device.

`passes/halves.h` has their formulas.
"""
from libc.math cimport pow
from libc.stdint cimport int8_t

from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport Pass, spans
from iipm_cli.device._lines cimport Lines
from iipm_cli.device.passes._halves cimport (
    FAILING, WORST, Begun, HalfView, Pressing, Residuals, Trend, clear_noise_pass, correct_pass, doubled_lines_pass,
    doubled_pieces_pass, guess_face_pass, judge_pass, mark_noise_pass, signs_of_face_pass, take_signs_pass,
    take_values_pass, want_pass, weigh_duals_pass, weigh_values_pass,
)
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport Point
from iipm_cli.kkt._solver cimport Solver
from iipm_cli.linalg._system cimport WeightedSystem

from numpy import ascontiguousarray

from iipm_cli.proof import tolerances

# A sum holds if it is off by at most this share of its terms. The check's own rounding needs the rest.
cdef double HOLDS = tolerances.ROUNDING / 2
# The check takes a bound this many objectives away for a missing one. This errs on the safe side.
cdef double FAR = tolerances.FAR / 2
# A variable's side is clear if the last step moved x/s, either way, by this power of the fall of xᵀs.
cdef double CLEAR_TREND = 0.5
# The weight that the factor's floors follow in a correction.
cdef double MIDDLE_WEIGHT = 1e-4


cdef int factor(WeightedSystem system, const double* weights, const double* give) except -1:
    system.middle_weight, system.tolerance = MIDDLE_WEIGHT, 0
    with nogil:
        system.weigh(weights, give)
    return 0


cdef class Face:
    """A guess, from the last step, at which of A's columns are on a bound at the optimum (Mehrotra and Ye, 1993).

    `newton` was factored at the point before that step.
    """

    cdef Trend trend
    cdef list owned

    def __init__(self, Newton newton not None):
        cdef Point z = newton.point
        self.owned = []
        self.trend = Trend(
            z.z, newton.system.d, pow(min(z.fall, 1), -CLEAR_TREND),
            <int8_t*>z.device.allocate(self.owned, z.z.columns, False), z.device.own(self.owned, z.z.columns),
        )
        with nogil:
            z.device.run(&guess_face_pass, &self.trend, z.by_kind)

    def factor(self, Solver solver not None):
        """The same weights serve the values and the duals."""
        factor(solver.system, self.trend.weights, NULL)


cdef class Half:
    """`measure` comes first, and again after each `correct` or `clear`. `vector` gives a copy."""

    cdef readonly int failing  # sums, at the last measure
    cdef WeightedSystem system
    cdef Device device
    cdef HalfView view
    cdef Residuals residuals
    cdef Lines lines, kept_lines
    cdef int unknowns, sums
    cdef double* spare  # by column
    cdef double* remembered
    cdef list owned

    cdef int allocate(self, Solver solver, Py_ssize_t unknowns, Py_ssize_t sums, base) except -1:
        cdef HalfView* view = &self.view
        cdef Py_ssize_t columns = solver.system.columns
        self.system, self.device, self.owned = solver.system, solver.system.device, []
        self.unknowns, self.sums, view.holds = unknowns, sums, HOLDS
        view.unknowns = self.device.own(self.owned, 3 * unknowns + 4 * sums + 2 * columns)
        view.by_unknown, self.remembered = view.unknowns + unknowns, view.unknowns + 2 * unknowns
        view.sums = view.unknowns + 3 * unknowns
        view.errors, view.terms, view.by_sum = view.sums + sums, view.sums + 2 * sums, view.sums + 3 * sums
        view.weights, self.spare = view.sums + 4 * sums, view.sums + 4 * sums + columns
        self.residuals.vector, self.residuals.base = view.unknowns, self.device.share_doubles(self.owned, base, sums)
        self.residuals.sum, self.residuals.lost, self.residuals.terms = view.sums, view.errors, view.terms
        return 0

    cdef int run(self, const Pass* work, int count, double scale=0, double share=0) except -1:
        self.view.scale, self.view.share = scale, share
        with nogil:
            self.device.run(work, &self.view, spans(count))
        return 0

    cdef int subtract(self, Lines lines, const double* base) except -1 nogil:
        cdef Residuals job = self.residuals
        job.A, job.base = lines.view, base
        if job.A.pieces:
            self.device.run(&doubled_pieces_pass, &job, lines.piece_sections)
        return self.device.run(&doubled_lines_pass, &job, lines.sections)

    def measure(self, double noise):
        """The largest error of a sum that fails, or 0. Sums whose terms are below `noise` are judged mildly."""
        cdef bint by_column = self.view.signs != NULL
        with nogil:
            self.subtract(self.lines, self.residuals.base)
            if self.kept_lines is not None:
                self.subtract(self.kept_lines, self.residuals.base if by_column else NULL)
        self.run(&judge_pass, self.sums, noise)
        self.failing = <int>self.device.totals[FAILING]
        return self.device.totals[WORST]

    def correct(self):
        """Add the least change that mends the sums, and keeps the other reduced costs as they are."""
        cdef HalfView* view = &self.view
        self.run(&want_pass, self.sums)
        with nogil:
            self.system.clock.poll()
            if view.signs == NULL:
                self.system.solve(NULL, view.by_sum, 1, view.by_unknown, view.by_sum, self.spare)
            else:
                self.system.solve(view.by_sum, NULL, 0, view.by_sum, view.by_unknown, self.spare)
        self.run(&correct_pass, self.unknowns)

    def clear(self, double scale, double share):
        """Zero the unknowns of each sum that has terms below `scale` and fails by this share of them."""
        cdef HalfView* view = &self.view
        self.run(&mark_noise_pass, self.sums, scale, share)
        with nogil:
            if view.signs == NULL:
                self.system.products.transposed(view.by_sum, view.by_unknown)
            else:
                self.system.products.multiply(view.by_sum, view.by_unknown, NULL, 0)
        self.run(&clear_noise_pass, self.unknowns, scale)
        return self.device.totals[0] > 0

    def remember(self):
        self.device.copy(self.remembered, self.view.unknowns, 8 * <Py_ssize_t>self.unknowns)

    def go_back(self):
        self.device.copy(self.view.unknowns, self.remembered, 8 * <Py_ssize_t>self.unknowns)

    @property
    def largest(self):
        return self.device.largest(self.view.unknowns, self.unknowns)

    @property
    def vector(self):
        return self.device.read(self.view.unknowns, self.unknowns)

    @vector.setter
    def vector(self, values):
        self.device.write(self.view.unknowns, ascontiguousarray(values, float), self.unknowns)


cdef class Values(Half):
    """w of the form's `unshifted` problem: the iterate's own, or with what `face` says put on its bounds."""

    def __init__(self, form, Point z not None, Solver solver not None, Face face):
        self.allocate(solver, z.z.columns, z.z.rows, form.unshifted.b)
        self.lines, self.kept_lines = self.system.products.rows, self.system.products.kept_rows
        self.view.lower = self.device.share_doubles(self.owned, form.unshifted.lower, self.unknowns)
        self.view.upper = self.device.share_doubles(self.owned, form.unshifted.upper, self.unknowns)
        cdef Begun job = Begun(self.view, z.z, NULL)
        if face is not None:
            job.side = face.trend.side
        with nogil:
            self.device.run(&take_values_pass, &job, z.by_kind)

    def factor(self, double scale):
        """For a correction of about this size."""
        self.view.scale = scale
        self.device.run(&weigh_values_pass, &self.view, spans(self.unknowns, self.sums))
        factor(self.system, self.view.weights, self.view.by_sum)


cdef class Duals(Half):
    """The iterate's y. With a `face`, the reduced costs inside it must be zero, and the others may be anything."""

    cdef object form

    def __init__(self, form, Point z not None, Solver solver not None, Face face):
        self.allocate(solver, z.z.rows, z.z.columns, form.c)
        self.lines, self.kept_lines = self.system.products.columns, self.system.products.kept_columns
        self.form, self.residuals.base_is_term = form, True
        self.view.signs = <int8_t*>self.device.allocate(self.owned, self.sums, True)
        self.device.copy(self.view.unknowns, z.z.y, 8 * <Py_ssize_t>self.unknowns)
        if face is None:
            return
        cdef Begun job = Begun(self.view, z.z, face.trend.side)
        self.device.copy(self.view.weights, face.trend.weights, 8 * <Py_ssize_t>self.sums)
        self.device.run(&signs_of_face_pass, &job, spans(self.sums))

    def take_signs(self, Values values not None, double size):
        """From now on, a reduced cost may press on a bound that is near `values`, for an objective of this size."""
        cdef list work = []
        cdef const double* factors = self.device.share_doubles(work, self.form.origins.column_factor, self.sums)
        cdef Pressing job = Pressing(self.view, values.view, factors, self.form.cost_scale, FAR * size)
        self.device.run(&take_signs_pass, &job, spans(self.sums))

    def factor(self, double scale):
        """For a change of about this size."""
        self.run(&weigh_duals_pass, self.sums, scale)
        factor(self.system, self.view.weights, NULL)
