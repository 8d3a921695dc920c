"""A basis's solution for the decimals that the model's author wrote, by refinement in doubled precision.

Such a solution can tell a tie from a near tie. A value that is close to a bound or to zero is then snapped to
it, unless that would change some row by more than the rounding of the row's own terms. The duals are treated
alike, with columns for rows. So noise goes, a true 1e-30 stays, and no test has an absolute floor.
"""
from libc.math cimport INFINITY, fabs, fma, isfinite
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memset

from iipm_cli.data._arrays cimport Csc, doubles, own_codes, own_doubles, own_ints
from iipm_cli.data._doubled cimport rounding_of_sum, subtract
from iipm_cli.data._digits cimport decimal_tail
from iipm_cli.vertex._tableau cimport Tableau, set_move, wrong_sign
from iipm_cli.machine._simd cimport fused_void

# Each round of refinement gains as many digits as a solve has, and even two a round reach the last in this many.
cdef int MOST_ROUNDS = 12
# A value whose correction was at most this share of it is right to the last digit afterwards.
cdef double SETTLED = 1e-10
# Beside the largest value, one this small may be the rounding of doubled precision.
cdef double NOISE = 1e-23
# A snap that changes a sum by this share of its terms forgives an error, and a smaller term could hide one.
cdef double FORGIVEN = 1e-24, HIDDEN = 1e-19
# A value is never snapped over more than this in the model's units, unless the distance is noise.
cdef double FARTHEST_SNAP = 1e-9


cdef class Refiner:
    """`tails` are the decimal tails of W's entries, and a model's value is the tableau's times its unit."""

    cdef readonly object terms
    """After `values`: the sum of the sizes of each row's terms."""
    cdef readonly object forgiven
    """After `values`: what each row lost by the snaps."""
    cdef Tableau t
    cdef list owned
    cdef const double* tails
    cdef const double* unit
    # For each variable: its value as high + low, and by how much that exceeds its snapped value.
    cdef double* high
    cdef double* low
    cdef double* snap
    # For each row or position.
    cdef double* total
    cdef double* error
    cdef double* term_sizes
    cdef double* lost
    # The rows or columns that hold a snapped variable and are still to be checked, in a ring.
    cdef int32_t* queue
    cdef int8_t* queued
    cdef double noise, last_change
    # For the values, and then the duals: whether the last solution forgave an error or would not settle.
    cdef bint inexact[2]
    cdef bint settled

    def __init__(self, Tableau t, tails, units):
        self.t, self.owned = t, [tails, units]
        self.tails, self.unit = doubles(tails, t.W.indptr[t.size]), doubles(units, t.size)
        self.term_sizes, self.lost = own_doubles(self.owned, t.m), own_doubles(self.owned, t.m)
        self.terms, self.forgiven = self.owned[2:]
        self.high, self.low = own_doubles(self.owned, t.size), own_doubles(self.owned, t.size)
        self.total, self.error = own_doubles(self.owned, t.m), own_doubles(self.owned, t.m)
        self.snap = own_doubles(self.owned, t.size)
        self.queue, self.queued = own_ints(self.owned, t.size + 1), own_codes(self.owned, t.size)

    def values(self, values, lowers, uppers, shifts, double rounding, falls, rises):
        """Solve Wx = shifts for the basic values, which start as guesses. Returns the largest violation.

        `falls` gets lower − x, and `rises` upper − x, each right in its own last digits.
        """
        cdef Tableau t = self.t
        cdef double* x = doubles(values, t.size)
        cdef const double* lower = doubles(lowers, t.size)
        cdef const double* upper = doubles(uppers, t.size)
        cdef const double* shift = doubles(shifts, t.m)
        cdef double* fall = doubles(falls, t.size)
        cdef double* rise = doubles(rises, t.size)
        cdef double largest = 0, violation = 0
        cdef int i, j, k, rounds
        with nogil:
            for j in range(t.size):
                self.high[j], self.low[j], self.snap[j] = x[j], 0, 0
                if t.position[j] < 0 and x[j] != 0:
                    self.low[j] = self.tail(x[j], j)
                    largest = max(largest, fabs(x[j]))
                fall[j], rise[j] = lower[j] - x[j], upper[j] - x[j]
            for i in range(t.m):
                if largest == 0 or not isfinite(x[t.basic[i]]):
                    self.high[t.basic[i]] = 0
            self.last_change = INFINITY
            for rounds in range(1, MOST_ROUNDS + 1):
                row_residuals(self, shift)
                t.factors.solve_dense(self.total)
                if self.correct(t.basic, 0, largest) or rounds == MOST_ROUNDS:
                    for i in range(t.m):
                        self.snap_value(t.basic[i], x, lower, upper, rounding, fall, rise)
                    if self.keep_true(&t.by_row, &t.W, 0, t.n, x, NULL, rounding) or rounds > 2:
                        break
            memset(self.lost, 0, t.m * sizeof(double))
            for i in range(t.m):
                j = t.basic[i]
                if self.snap[j] != 0:
                    fall[j], rise[j] = lower[j] - x[j], upper[j] - x[j]
                    for k in range(t.W.indptr[j], t.W.indptr[j + 1]):
                        self.lost[t.W.indices[k]] += t.W.data[k] * self.snap[j]
                violation = max(violation, fall[j], -rise[j]) if isfinite(x[j]) else INFINITY
        return violation

    def reduced_costs(self, costs, double rounding, reduced_costs):
        """Give c − Aᵀy for the columns and then y, where Bᵀy = c_B. Returns the largest of a wrong sign."""
        cdef Tableau t = self.t
        cdef const double* c = doubles(costs, t.size)
        cdef double* d = doubles(reduced_costs, t.size)
        cdef double violation = 0, reach = FARTHEST_SNAP * (rounding > 0)
        cdef int i, j, rounds
        with nogil:
            for i in range(t.m):
                j = t.basic[i]
                self.total[i], self.error[i] = c[j], self.cost_tail(c[j], j) if j < t.n else 0
            t.factors.solve_dense_transposed(self.total)
            for i in range(t.m):
                self.high[t.n + i], self.low[t.n + i] = self.total[i], 0
            self.last_change = INFINITY
            for rounds in range(1, MOST_ROUNDS + 1):
                basic_residuals(self, c)
                t.factors.solve_dense_transposed(self.total)
                if self.correct(NULL, t.n, 0) or rounds == MOST_ROUNDS:
                    nonbasic_residuals(self, c)
                    for j in range(t.size):
                        d[j], self.snap[j] = self.high[j], 0
                        if fabs(d[j]) <= max(self.noise, reach * self.unit[j]):
                            d[j], self.snap[j] = 0, d[j]
                    if self.keep_true(&t.W, &t.by_row, t.n, 0, d, c, rounding) or rounds > 2:
                        break
            for j in range(t.size):
                violation = max(violation, wrong_sign(d[j], t.move[j])) if isfinite(d[j]) else INFINITY
        return violation

    def is_clean(self, values, costs, reduced_costs):
        """Whether the last values and duals are an optimum that needs no second look: it has no error to hide."""
        cdef Tableau t = self.t
        cdef const double* x = doubles(values, t.size)
        cdef const double* c = doubles(costs, t.size)
        cdef const double* y = doubles(reduced_costs, t.size) + t.n
        cdef double term, least, terms
        cdef int j, k
        for j in range(t.n):
            least, terms = INFINITY, fabs(c[j])
            for k in range(t.W.indptr[j], t.W.indptr[j + 1]):
                if 0 < fabs(t.W.data[k] * x[j]) < HIDDEN * self.term_sizes[t.W.indices[k]]:
                    return False
                term = fabs(t.W.data[k] * y[t.W.indices[k]])
                least, terms = min(least, term or INFINITY), terms + term
            if min(least, fabs(c[j]) or INFINITY) < HIDDEN * terms:
                return False
        return not (self.inexact[0] or self.inexact[1])

    def recentre(self):
        """Make the tableau's origin the point whose falls and rises are its bounds."""
        cdef int j
        memset(self.t.x, 0, self.t.size * sizeof(double))
        for j in range(self.t.size):
            set_move(self.t, j)

    cdef inline double tail(self, double value, int j) noexcept nogil:
        return decimal_tail(value * self.unit[j]) / self.unit[j]

    cdef inline double cost_tail(self, double cost, int j) noexcept nogil:
        return decimal_tail(cost / self.unit[j]) * self.unit[j] if cost != 0 else 0

    cdef bint correct(self, const int32_t* variables, int first, double largest) noexcept nogil:
        """Add `total` to these variables, or to those from `first` on. Returns whether more would not help."""
        cdef double change = 0, unsettled = 0, old, addend, new
        cdef int i, j
        for i in range(self.t.m):
            j = first + i if variables == NULL else variables[i]
            old, addend = self.high[j], self.low[j] + self.total[i]
            self.high[j] = new = old + addend
            self.low[j] = rounding_of_sum(old, addend, new)
            largest, change = max(largest, fabs(new)), max(change, fabs(self.total[i]))
            unsettled = max(unsettled, fabs(new) * (fabs(self.total[i]) > SETTLED * fabs(new)))
        self.noise = NOISE * largest
        self.settled = unsettled <= self.noise or change <= self.noise
        if not change < 0.5 * self.last_change:
            self.noise = max(self.noise, 4 * change)
            return True
        self.last_change = change
        return unsettled <= self.noise

    cdef inline void snap_value(
        self, int j, double* x, const double* lower, const double* upper, double rounding, double* fall, double* rise
    ) noexcept nogil:
        cdef double value = self.high[j], reach = self.noise
        x[j], self.snap[j] = value, 0
        fall[j], rise[j] = self.distance(j, lower[j]), self.distance(j, upper[j])
        if rounding > 0:
            reach = max(reach, FARTHEST_SNAP / self.unit[j])
        cdef double nearest = min(fabs(fall[j]), fabs(rise[j]), fabs(value) if lower[j] < 0 < upper[j] else INFINITY)
        if 0 < nearest <= reach:
            if nearest == fabs(fall[j]):
                x[j], self.snap[j] = lower[j], -fall[j]
            elif nearest == fabs(rise[j]):
                x[j], self.snap[j] = upper[j], -rise[j]
            else:
                x[j], self.snap[j] = 0, value

    cdef inline double distance(self, int j, double bound) noexcept nogil:
        cdef double rough = bound - self.high[j]
        if fabs(rough) < 1e-3 * fabs(bound):
            return rough + (self.tail(bound, j) - self.low[j])
        return rough

    cdef bint keep_true(
        self, const Csc* lines, const Csc* crossing, int first, int first_slack, double* out, const double* c,
        double rounding,
    ) noexcept nogil:
        """Undo the snaps that break a line. Returns whether all that were within the noise stand.

        Line l sums the variables from `first` on, its slack `first_slack + l`, and c[l] if there is a c.
        """
        cdef int count = self.t.n if c != NULL else self.t.m, variables = self.t.size - count
        cdef int line, j, k, head = 0, tail = 0
        cdef double change, kept, most, slack_sign = 1 if c != NULL else -1
        cdef const double* snap = self.snap + first
        cdef bint stands = True
        self.inexact[c != NULL] = not self.settled
        for j in range(variables):
            if snap[j] != 0:
                tail = self.enqueue(crossing, j, tail)
        for line in range(count):
            if self.snap[first_slack + line] != 0 and not self.queued[line]:
                self.queue[tail], self.queued[line] = line, True
                tail += 1
        while head != tail:
            line = self.queue[head]
            head, self.queued[line] = head + 1 if head < self.t.size else 0, False
            change = slack_sign * self.snap[first_slack + line]
            kept, most = fabs(out[first_slack + line]) + (fabs(c[line]) if c != NULL else 0), fabs(change)
            for k in range(lines.indptr[line], lines.indptr[line + 1]):
                j = lines.indices[k]
                change += lines.data[k] * snap[j]
                kept += fabs(lines.data[k] * out[first + j])
                most = max(most, fabs(lines.data[k] * snap[j]))
            if kept == 0 or not fabs(change) > max(rounding, 1e-20) * kept:
                self.inexact[c != NULL] |= kept > 0 and fabs(change) > FORGIVEN * kept
                continue
            if fabs(self.snap[first_slack + line]) >= 0.5 * most:
                stands &= self.unsnap(first_slack + line, out)
            for k in range(lines.indptr[line], lines.indptr[line + 1]):
                j = lines.indices[k]
                if snap[j] != 0 and fabs(lines.data[k] * snap[j]) >= 0.5 * most:
                    stands &= self.unsnap(first + j, out)
                    tail = self.enqueue(crossing, j, tail)
            tail = self.enqueue_line(line, tail)
        return stands

    cdef inline bint unsnap(self, int j, double* out) noexcept nogil:
        cdef bint clear_of_noise = fabs(self.snap[j]) > self.noise
        out[j], self.snap[j] = self.high[j], 0
        return clear_of_noise

    cdef inline int enqueue(self, const Csc* crossing, int j, int tail) noexcept nogil:
        cdef int k
        for k in range(crossing.indptr[j], crossing.indptr[j + 1]):
            tail = self.enqueue_line(crossing.indices[k], tail)
        return tail

    cdef inline int enqueue_line(self, int line, int tail) noexcept nogil:
        if self.queued[line]:
            return tail
        self.queue[tail], self.queued[line] = line, True
        return tail + 1 if tail < self.t.size else 0


cdef fused_void row_residuals(Refiner r, const double* shift) noexcept nogil:
    cdef Csc W = r.t.W
    cdef int i, j, k
    cdef double high, low
    for i in range(W.rows):
        r.total[i], r.error[i], r.term_sizes[i] = 0, shift[i], 0
    for j in range(W.columns):
        high, low = r.high[j], r.low[j]
        if high != 0:
            for k in range(W.indptr[j], W.indptr[j + 1]):
                i = W.indices[k]
                subtract(&r.total[i], &r.error[i], W.data[k], r.tails[k], high, low)
                r.term_sizes[i] += fabs(W.data[k] * high)
    for i in range(W.rows):
        r.total[i] += r.error[i]


cdef inline double column_residual(Refiner r, int j, double total, double error) noexcept nogil:
    cdef const Csc* W = &r.t.W
    cdef const double* high = r.high + r.t.n
    cdef const double* low = r.low + r.t.n
    cdef int k
    for k in range(W.indptr[j], W.indptr[j + 1]):
        subtract(&total, &error, W.data[k], r.tails[k], high[W.indices[k]], low[W.indices[k]])
    return total + error


cdef fused_void basic_residuals(Refiner r, const double* c) noexcept nogil:
    """`error` holds the tails of the basic costs."""
    cdef int i
    for i in range(r.t.m):
        r.total[i] = column_residual(r, r.t.basic[i], c[r.t.basic[i]], r.error[i])


cdef fused_void nonbasic_residuals(Refiner r, const double* c) noexcept nogil:
    cdef int j
    for j in range(r.t.n, r.t.size):
        if r.t.position[j] >= 0:
            r.high[j], r.low[j] = -c[j], 0
    for j in range(r.t.n):
        r.high[j] = column_residual(r, j, c[j], r.cost_tail(c[j], j)) if r.t.position[j] < 0 else 0
