"""The passes of `correction.py` over the two halves of a point: its values w, and its duals y.

Each half has *sums* that must hold to rounding: the rows b − Aw, or the reduced costs c − Aᵀy. Each unknown of a
least-squares correction has some *room*, which is how far it can move before it breaks a sign. The rounding of a
sum's own terms counts as room too, so that what dependent rows cannot agree on is left where it does not show.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport Csc, csc, doubles, own_codes, own_doubles
from iipm_cli.data._doubled cimport subtract
from iipm_cli.finish._face cimport INSIDE, LEAST_WEIGHT, MIDDLE_WEIGHT, ON_LOWER, ON_UPPER, Face
from iipm_cli.kkt._point cimport Point
from iipm_cli.kkt._solver cimport Solver
from iipm_cli.linalg._vectors cimport vectorised

from iipm_cli.proof import tolerances

# A sum holds if it is off by at most this share of its terms. The check's own rounding needs the rest.
cdef double HOLDS = tolerances.ROUNDING / 2
# A sum that is off by less than this share is left alone: storing the result would round it as much.
cdef double LAST_BITS = 4e-16
# The share of a sum's terms that counts as room.
cdef double GIVE = 1e-16
# A reduced cost with room to spare weighs this much less than one that has none.
cdef double SOFT = 1e-4
# An entry that a correction cancels to this share of the change is on its way to zero, which rounding would
# never let it reach. A sum of noise holds once it is off by this share of the noise.
cdef double VANISHING = 1e-3
# The check takes a bound this many objectives away for a missing one. This errs on the safe side.
cdef double FAR = tolerances.FAR / 2

cdef enum:  # The signs that a reduced cost may have.
    POSITIVE = 1
    NEGATIVE = 2


cdef inline double corrected(double value, double change) noexcept nogil:
    return 0 if fabs(value + change) <= VANISHING * fabs(change) else value + change


cdef inline double squared(double share) noexcept nogil:
    """A weight from LEAST_WEIGHT to 1."""
    return 1 if share >= 1 else max(share * share, LEAST_WEIGHT)


cdef class Half:
    """`measure` comes first, and again after each `correct` or `clear`."""

    cdef readonly object vector
    cdef readonly int failing  # sums, at the last measure
    cdef Solver solver
    cdef Csc A
    cdef double* v
    cdef double* errors  # of the sums
    cdef double* terms
    cdef double* weights
    cdef double* work
    cdef list owned

    cdef int allocate(self, form, Point z, Solver solver, int unknowns, int sums) except -1:
        self.solver, self.A, self.owned = solver, csc(form.A), [form]
        self.v = own_doubles(self.owned, unknowns)
        self.vector = self.owned[1]
        self.errors, self.terms = own_doubles(self.owned, sums), own_doubles(self.owned, sums)
        self.weights = own_doubles(self.owned, z.columns)
        self.work = own_doubles(self.owned, 2 * <Py_ssize_t>z.columns + z.rows)
        return 0

    cdef double worst(self, int sums, double noise) noexcept nogil:
        """The largest error that is more than rounding, in sums that are more than noise."""
        cdef int i
        cdef double worst = 0, error
        self.failing = 0
        for i in range(sums):
            error = fabs(self.errors[i])
            if not error <= HOLDS * self.terms[i]:
                self.failing += 1
                if not error <= max(worst, VANISHING * noise if self.terms[i] <= noise else 0):
                    worst = error if error == error else INFINITY
        return worst

    cdef bint is_noise(self, int i, double scale, double share) noexcept nogil:
        return self.terms[i] <= scale and fabs(self.errors[i]) > max(share, HOLDS) * self.terms[i]


cdef class Values(Half):
    """w of the form's `unshifted` problem: the iterate's own, or with what `face` says put on its bounds."""

    cdef const double* lower
    cdef const double* upper
    cdef const double* b

    def __init__(self, form, Point z not None, Solver solver not None, Face face):
        cdef int j, n = z.columns
        cdef double below_upper
        self.allocate(form, z, solver, n, z.rows)
        self.lower, self.upper = doubles(form.unshifted.lower, n), doubles(form.unshifted.upper, n)
        self.b = doubles(form.unshifted.b, z.rows)
        for j in range(n):
            below_upper = z.sigma[j] * z.X[n + j] if j < z.boxed else INFINITY
            if z.boxed <= j < z.boxed + z.free:
                self.v[j] = z.X[j] - z.X[n + j]
            elif face is not None and face.place[j] in (ON_LOWER, ON_UPPER):
                self.v[j] = self.lower[j] if face.place[j] == ON_LOWER else self.upper[j]
            elif z.X[j] <= below_upper:
                self.v[j] = self.within(j, self.lower[j] + z.X[j])
            else:
                self.v[j] = self.within(j, self.upper[j] - below_upper)

    cdef inline double within(self, int j, double value) noexcept nogil:
        return min(max(value, self.lower[j]), self.upper[j])

    cdef inline double room(self, int j) noexcept nogil:
        return min(self.v[j] - self.lower[j], self.upper[j] - self.v[j])

    def measure(self, double noise):
        """The largest error of a row that fails, or 0. Rows whose terms are below `noise` are judged mildly."""
        with nogil:
            row_errors(self.errors, self.terms, self.work, &self.A, self.b, self.v)
        return self.worst(self.A.rows, noise)

    def factor(self, double scale):
        """For a correction of about this size, which what has less room takes less part in."""
        cdef int i, j
        cdef double* give = self.work
        with nogil:
            for j in range(self.A.columns):
                self.weights[j] = squared(self.room(j) / scale)
            for i in range(self.A.rows):
                give[i] = squared(GIVE * self.terms[i] / scale)
            self.solver.factor(self.weights, give, MIDDLE_WEIGHT, 0)

    def correct(self):
        """Add the least change that mends the rows. What is on a bound, or is pushed across one, stays there."""
        cdef int i, j, n = self.A.columns
        cdef double* change = self.work
        cdef double* wanted = self.work + 2 * <Py_ssize_t>n
        with nogil:
            self.solver.clock.poll()
            for i in range(self.A.rows):
                wanted[i] = self.errors[i] if fabs(self.errors[i]) > LAST_BITS * self.terms[i] else 0
            self.solver.system.solve(NULL, wanted, change, wanted, change + n)
            for j in range(n):
                if self.room(j) > 0:
                    self.v[j] = self.within(j, corrected(self.v[j], change[j]))

    def clear(self, double scale, double share):
        """Zero the values in each row that has terms below `scale` and fails by this share of them."""
        cdef int j, k
        cdef bint found = False
        for j in range(self.A.columns):
            if 0 < fabs(self.v[j]) <= scale and self.lower[j] <= 0 <= self.upper[j]:
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    if self.is_noise(self.A.indices[k], scale, share):
                        self.v[j], found = 0, True
        return found


cdef class Duals(Half):
    """The iterate's y. With a `face`, the reduced costs inside it must be zero, and the others may be anything."""

    cdef const double* c
    cdef double* reduced
    cdef int8_t* signs

    def __init__(self, form, Point z not None, Solver solver not None, Face face):
        cdef int j, n = z.columns
        self.allocate(form, z, solver, z.rows, n)
        self.c, self.signs = doubles(form.c, n), own_codes(self.owned, n)
        self.reduced = own_doubles(self.owned, n)
        memcpy(self.v, z.Y, z.rows * sizeof(double))
        for j in range(0 if face is None else n):
            self.weights[j], self.signs[j] = face.weights[j], 0 if face.place[j] == INSIDE else POSITIVE | NEGATIVE

    def take_signs(self, Values values not None, double size):
        """From now on, a reduced cost may press on a bound that is near `values`, for an objective of this size."""
        form = self.owned[0]
        cdef const double* factor = doubles(form.origins.column_factor, self.A.columns)
        cdef double w, cost, cost_scale = form.cost_scale
        cdef int j
        for j in range(self.A.columns):
            w, cost = values.v[j], self.terms[j] + cost_scale * fabs(factor[j])
            self.signs[j] = POSITIVE * is_near(w - values.lower[j], w, cost, size)
            self.signs[j] |= NEGATIVE * is_near(values.upper[j] - w, w, cost, size)

    def pin(self, double share):
        """Take each reduced cost that has cancelled to this share of its terms for one that should be zero."""
        cdef int j
        for j in range(self.A.columns):
            if fabs(self.reduced[j]) <= share * self.terms[j] and self.signs[j] != POSITIVE | NEGATIVE:
                self.signs[j] = 0

    def measure(self, double noise):
        """The largest reduced cost of a wrong sign that is more than rounding, or 0."""
        with nogil:
            column_errors(self.errors, self.reduced, self.terms, &self.A, self.c, self.v, self.signs)
        return self.worst(self.A.columns, noise)

    def factor(self, double scale):
        """A reduced cost weighs the less, the more room it has for a change of about this size."""
        cdef int j
        cdef double room
        cdef bint firm
        with nogil:
            for j in range(self.A.columns):
                room = GIVE * self.terms[j]
                if self.signs[j] == POSITIVE | NEGATIVE:
                    room += fabs(self.reduced[j]) + scale
                elif self.signs[j] and not self.errors[j]:
                    room += fabs(self.reduced[j])
                # One that was pressed to zero in the last round stays firm, or two of them could take turns.
                firm = room <= 2 * GIVE * self.terms[j] or self.weights[j] > SOFT
                self.weights[j] = max(squared(scale / (scale + room)) * (1 if firm else SOFT), LEAST_WEIGHT)
            self.solver.factor(self.weights, NULL, MIDDLE_WEIGHT, 0)

    def correct(self):
        """Add the change that best removes the errors, and keeps the other reduced costs as they are."""
        cdef int i, j, n = self.A.columns
        cdef double* wanted = self.work
        cdef double* change = self.work + 2 * <Py_ssize_t>n
        with nogil:
            self.solver.clock.poll()
            for j in range(n):
                wanted[j] = -self.weights[j] * self.errors[j]
            self.solver.system.solve(wanted, NULL, wanted, change, wanted + n)
            for i in range(self.A.rows):
                self.v[i] = corrected(self.v[i], change[i])

    def clear(self, double scale, double share):
        """Zero the duals in each column that has terms below `scale` and fails by this share of them."""
        cdef int j, k
        cdef bint found = False
        for j in range(self.A.columns):
            if self.is_noise(j, scale, share):
                for k in range(self.A.indptr[j], self.A.indptr[j + 1]):
                    if 0 < fabs(self.v[self.A.indices[k]]) <= scale:
                        self.v[self.A.indices[k]], found = 0, True
        return found


cdef inline bint is_near(double distance, double value, double cost, double size) noexcept nogil:
    return distance <= fabs(value) or distance * cost <= FAR * size


cdef vectorised row_errors(
    double* r, double* terms, double* lost, const Csc* A, const double* b, const double* w
) noexcept nogil:
    cdef int i, j, k
    for i in range(A.rows):
        r[i], terms[i], lost[i] = b[i], 0, 0
    for j in range(A.columns):
        if w[j] != 0:
            for k in range(A.indptr[j], A.indptr[j + 1]):
                i = A.indices[k]
                subtract(&r[i], &lost[i], A.data[k], 0, w[j], 0)
                terms[i] += fabs(A.data[k] * w[j])
    for i in range(A.rows):
        r[i] += lost[i]


cdef vectorised column_errors(
    double* errors, double* reduced, double* terms, const Csc* A, const double* c, const double* y,
    const int8_t* signs,
) noexcept nogil:
    cdef int j, k
    cdef double total, lost, size
    for j in range(A.columns):
        total, lost, size = c[j], 0, fabs(c[j])
        for k in range(A.indptr[j], A.indptr[j + 1]):
            subtract(&total, &lost, A.data[k], 0, y[A.indices[k]], 0)
            size += fabs(A.data[k] * y[A.indices[k]])
        total += lost
        reduced[j], terms[j] = total, size
        errors[j] = 0 if signs[j] & (POSITIVE if total > 0 else NEGATIVE) else total
