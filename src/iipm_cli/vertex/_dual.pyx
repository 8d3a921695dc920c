"""The dual simplex method, with steepest-edge pricing and the bound-flipping ratio test."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport own_doubles
from iipm_cli.linalg.lu._sparse cimport Vector, add, clear, own_vector
from iipm_cli.vertex._pricing cimport Infeasibilities, note, own_infeasibilities, scattered, steepest
from iipm_cli.vertex._tableau cimport DOWN, UP, Ratio, Tableau, set_move, wrong_sign

# A smaller entry is never a pivot here, and one below DOUBTFUL_PIVOT only if fresh factors confirm it.
cdef double SMALLEST_PIVOT = 1e-9
cdef double DOUBTFUL_PIVOT = 1e-6
# The row and the column each give the pivot. If they differ by this share of it, it is rounding.
cdef double DISAGREEMENT = 0.01
# After this many pivots in a row that go nowhere, the ties are broken by shifting the nonbasic costs.
cdef int MOST_DEGENERATE = 50
# They are shifted by about this many tolerances, well clear of the ratio test's leeway.
cdef double PERTURBATION = 500
# A longer step is not worth a pivot below this share of the best one before it.
cdef double PIVOT_SHARE = 0.1
# The weights start as guesses, so an update can fall below what any row of B⁻¹ could be.
cdef double LEAST_WEIGHT = 1e-4


def dual_pivots(Tableau t, int64_t last_pivot):
    """Remove violations of bounds until `t.pivots` is `last_pivot`. Costs are shifted as needed, and put back.

    Returns a basic variable that no pivot seems able to bring within its bounds, or else −1.
    """
    cdef int i, j
    for i in range(t.m):
        if violation(t, t.basic[i]) > t.primal_tolerance:
            break
    else:
        return -1
    cdef Dual method = Dual(t)
    cdef double* costs = own_doubles(method.owned, t.size)
    with nogil:
        memcpy(costs, t.c, t.size * sizeof(double))
        j = method.run(last_pivot)
        memcpy(t.c, costs, t.size * sizeof(double))
        t.solve_reduced_costs()
    return j


cdef inline double violation(Tableau t, int j) noexcept nogil:
    return max(t.lower[j] - t.x[j], t.x[j] - t.upper[j])


cdef class Dual:
    cdef Tableau t
    cdef list owned
    cdef Infeasibilities violated
    # The squared length of each row of B⁻¹, by position, and by variable while the positions change.
    cdef double* weights
    cdef double* saved_weights
    cdef Vector flipped
    cdef int flips

    def __init__(self, Tableau t):
        self.t, self.owned = t, []
        self.violated = own_infeasibilities(self.owned, t.m)
        self.weights, self.saved_weights = own_doubles(self.owned, t.m), own_doubles(self.owned, t.size)
        self.flipped = own_vector(self.owned, t.m, 0)

    cdef int run(self, int64_t last_pivot) except -2 nogil:
        cdef int position, leaving, degenerate = 0
        cdef double sign
        cdef bint sound
        cdef Ratio step
        self.start()
        while self.t.pivots < last_pivot:
            self.t.factors.work += self.violated.count
            position = steepest(&self.violated, self.weights)
            if position < 0 or self.t.gives_up(self.violated.count):
                break
            leaving = self.t.basic[position]
            sign = 1 if self.t.x[leaving] > self.t.upper[leaving] else -1
            self.t.load_row(position)
            step = self.long_step(sign, violation(self.t, leaving))
            sound = step.blocker >= 0 and (step.pivot >= DOUBTFUL_PIVOT or not self.t.factors.updates)
            if sound:
                self.t.load_column(step.blocker)
                sound = fabs(self.t.column.value[position] - self.t.row.value[step.blocker]) < DISAGREEMENT * step.pivot
            if not sound:
                if step.blocker < 0 or not self.t.factors.updates:
                    return leaving
                self.refactor()
                continue
            if self.pivot(position, sign, step):
                self.refactor()
            degenerate = degenerate + 1 if step.length <= self.t.dual_tolerance else 0
            if degenerate >= MOST_DEGENERATE:
                degenerate = 0
                self.shift_costs(True)
        return -1

    cdef inline void price(self, int i) noexcept nogil:
        note(&self.violated, i, violation(self.t, self.t.basic[i]), self.t.primal_tolerance)

    cdef void start(self) noexcept nogil:
        cdef int i
        self.shift_costs(False)
        for i in range(self.t.m):
            self.weights[i] = self.saved_weights[self.t.basic[i]] or 1
            self.price(i)

    cdef int refactor(self) except -1 nogil:
        cdef int i
        for i in range(self.t.m):
            self.saved_weights[self.t.basic[i]] = self.weights[i]
        self.t.refactor()
        self.t.solve_values()
        self.t.solve_reduced_costs()
        self.start()
        return 0

    cdef void shift_costs(self, bint ties_too) noexcept nogil:
        """Give each reduced cost of the wrong sign a small random one of the right sign."""
        cdef int j, move
        cdef double new, least = PERTURBATION * self.t.dual_tolerance
        for j in range(self.t.size):
            move = self.t.move[j]
            if wrong_sign(self.t.d[j], move) > self.t.dual_tolerance or ties_too and move and fabs(self.t.d[j]) < least:
                new = least * scattered(j + self.t.pivots) * ((move & UP) - (move >> 1))
                self.t.c[j] = self.t.c[j] + (new - self.t.d[j])
                self.t.d[j] = new

    cdef Ratio long_step(self, double sign, double slope) noexcept nogil:
        """Pass the breakpoints, a group of Harris's near ties at a time, while the dual objective still rises.

        The first `flips` variables of the tableau's scratch are those passed, which go to their other bounds.
        """
        cdef int32_t* listed = self.t.scratch
        cdef const double* row = self.t.row.value
        cdef const double* d = self.t.d
        cdef double rate, gap, longest = INFINITY, leeway = self.t.dual_tolerance, best_before = 0
        cdef int j, k, flips, passed = 0, count = 0
        cdef Ratio group, best = Ratio(-1, INFINITY, 0)
        # No step goes beyond the breakpoint of a variable whose flip alone would turn the slope.
        for k in range(self.t.row.count):
            j = self.t.row.index[k]
            rate = sign * row[j]
            listed[count] = j
            count += (rate > SMALLEST_PIVOT) & self.t.move[j] | (rate < -SMALLEST_PIVOT) & (self.t.move[j] >> 1)
        for k in range(count):
            j = listed[k]
            rate, gap = fabs(row[j]), gap_of(d[j], sign * row[j])
            if gap <= longest * rate:
                if rate * self.room(j, sign * row[j]) >= slope:
                    longest = min(longest, (gap + leeway) / rate)
                listed[passed] = j
                passed += 1
        count, passed = passed, 0
        while passed < count:
            longest = INFINITY
            for k in range(passed, count):
                j = listed[k]
                gap = gap_of(d[j], sign * row[j]) + leeway
                if gap < longest * fabs(row[j]):
                    longest = gap / fabs(row[j])
            group, flips = Ratio(-1, 0, 0), passed
            for k in range(flips, count):
                j = listed[k]
                rate, gap = fabs(row[j]), gap_of(d[j], sign * row[j])
                if gap <= longest * rate * (1 + 1e-15):
                    listed[k], listed[passed] = listed[passed], j
                    passed += 1
                    slope -= rate * self.room(j, sign * row[j])
                    if rate > group.pivot:
                        group = Ratio(j, gap / rate, rate)
            if group.blocker < 0:
                break
            if group.pivot >= PIVOT_SHARE * best_before:
                best, self.flips, best_before = group, flips, min(max(best_before, group.pivot), 1.0)
            if slope <= self.t.primal_tolerance:
                return best
        return Ratio(-1, INFINITY, 0)

    cdef inline double room(self, int j, double rate) noexcept nogil:
        return self.t.upper[j] - self.t.x[j] if rate > 0 else self.t.x[j] - self.t.lower[j]

    cdef void flip(self, double sign) noexcept nogil:
        cdef double* x = self.t.x
        cdef Vector* change = &self.flipped
        cdef int i, j, k, entry
        cdef double bound
        clear(change)
        change.tiny = 1e-5 * self.t.primal_tolerance
        for k in range(self.flips):
            j = self.t.scratch[k]
            bound = self.t.upper[j] if sign * self.t.row.value[j] > 0 else self.t.lower[j]
            for entry in range(self.t.W.indptr[j], self.t.W.indptr[j + 1]):
                add(change, self.t.W.indices[entry], (bound - self.t.x[j]) * self.t.W.data[entry])
            self.t.x[j] = bound
            set_move(self.t, j)
        self.t.factors.solve(change, False)
        for k in range(change.count):
            i = change.index[k]
            x[self.t.basic[i]] -= change.value[i]
            self.price(i)

    cdef int pivot(self, int position, double sign, Ratio step) except -1 nogil:
        """Make the step, with Forrest and Goldfarb's update of the weights. Returns 1 if `refactor` must come next."""
        cdef double* x = self.t.x
        cdef Vector* products = &self.t.inverse_row
        cdef const Vector* column = &self.t.column
        cdef int i, k, stale, leaving = self.t.basic[position]
        cdef double bound = self.t.upper[leaving] if sign > 0 else self.t.lower[leaving]
        cdef double ratio, norm = 0, inverse = 1 / column.value[position]
        if self.flips:
            self.flip(sign)
        self.t.move_dual(leaving, sign * step.length)
        cdef double amount = (self.t.x[leaving] - bound) * inverse
        for k in range(products.count):
            norm += products.value[products.index[k]] * products.value[products.index[k]]
        self.t.factors.solve(products, False)
        for k in range(column.count):
            i = column.index[k]
            ratio = column.value[i] * inverse
            self.weights[i] = max(
                self.weights[i] + ratio * (ratio * norm - 2 * products.value[i]), LEAST_WEIGHT * (1 + ratio * ratio)
            )
            x[self.t.basic[i]] -= amount * column.value[i]
            self.price(i)
        self.t.x[leaving], self.weights[position] = bound, max(norm * inverse * inverse, LEAST_WEIGHT)
        x[step.blocker] += amount
        stale = self.t.exchange(position, step.blocker)
        self.price(position)
        return stale


cdef inline double gap_of(double reduced_cost, double rate) noexcept nogil:
    """How much of a reduced cost is left before it has the wrong sign, as it loses multiples of the rate."""
    return max(reduced_cost if rate > 0 else -reduced_cost, 0.0)
