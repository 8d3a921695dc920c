"""A basis of min cᵀx with Wx = [A, −I]x = 0 and lower ≤ x ≤ upper, and the steps that all pivoting shares.

The last m variables are the rows' activities, so their reduced costs are the duals. A nonbasic variable has
no status: its value says whether it can rise, fall or both.
"""
import numpy as np

from libc.math cimport INFINITY, fabs, fma
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from iipm_cli._arrays cimport csc, doubles, ints, own_doubles, own_ints
from iipm_cli.linalg.lu._sparse cimport add, clear, free_lines, own_lines, own_vector, place, put, relist

# In a scaled tableau, an entry this small is rounding.
cdef double NOISE = 1e-14
# A basic column with no larger pivot than this depends on the others.
cdef double SINGULAR = 1e-11
# With larger entries than this in the first basis's inverse, the pushes would lose the point to rounding.
cdef double LARGEST_INVERSE = 1e8
# Each round of refinement gains as many digits as the first solve gave.
cdef int REFINEMENTS = 2


cdef class Tableau:
    """Starts with the basis −I and all values zero. The arrays are the caller's to write between calls."""

    def __init__(self, matrix, Clock clock):
        self.owned, self.clock, self.W = [matrix], clock, csc(matrix)
        self.m, self.size = matrix.rows, matrix.columns
        cdef int m = self.m, size = self.size
        self.values, self.reduced_costs, self.costs, self.lowers, self.uppers = np.zeros((5, size))
        self.primal_tolerances, self.dual_tolerances = np.zeros((2, size))
        self.positions = np.zeros(size, np.int32)
        self.x, self.d = doubles(self.values, size), doubles(self.reduced_costs, size)
        self.c, self.position = doubles(self.costs, size), ints(self.positions, size)
        self.lower, self.upper = doubles(self.lowers, size), doubles(self.uppers, size)
        self.primal_tolerance = doubles(self.primal_tolerances, size)
        self.dual_tolerance = doubles(self.dual_tolerances, size)
        self.factors = Factors(matrix, clock)
        self.basic, self.scratch = self.factors.basic, own_ints(self.owned, size)
        self.column, self.inverse_row = own_vector(self.owned, m, NOISE), own_vector(self.owned, m, NOISE)
        self.row, self.precise = own_vector(self.owned, size, NOISE), own_vector(self.owned, m, 1e-150)
        self.rows = own_lines(self.owned, m)
        transpose(&self.W, &self.rows)
        self.factor(self.scratch, 0, SINGULAR)

    def __dealloc__(self):
        free_lines(&self.rows)

    def choose_basis(self, candidates, double smallest):
        """Make as many of these distinct variables basic as give pivots of at least `smallest`.

        Fair pivots can still make a basis whose inverse grows exponentially, as a band does when its diagonal
        is missed. Rows then replace columns until the inverse is moderate.
        """
        cdef int _, count = len(candidates)
        cdef const int32_t* chosen = ints(candidates, count)
        with nogil:
            self.factor(chosen, count, smallest)
            for _ in range(self.m):
                if not shrink_inverse(self):
                    break

    def refresh(self):
        """From factors with no updates, compute the basic values and all reduced costs.

        A basic column that depends on the others gives way to a row, and keeps its value.
        """
        cdef list work = []
        cdef double* zeros = own_doubles(work, 2 * self.m)
        with nogil:
            self.clock.poll()
            if self.factors.updates:
                self.refactor()
            solve_values(self, zeros)
            solve_reduced_costs(self, zeros + self.m)

    def multipliers(self, int variable):
        """For a basic variable, the refined y with Bᵀy = the unit vector of its position."""
        if not (0 <= variable < self.size and self.position[variable] >= 0):
            raise ValueError("the variable is not basic")
        costs, reduced_costs = self.costs.copy(), self.reduced_costs.copy()
        cdef list work = []
        self.costs[:] = 0
        self.c[variable] = 1
        solve_reduced_costs(self, own_doubles(work, self.m))
        y = (self.reduced_costs - self.costs)[self.size - self.m :]
        self.costs[:], self.reduced_costs[:] = costs, reduced_costs
        return y

    def edge(self, int variable):
        """The refined change of all values as a nonbasic variable rises by 1."""
        values = self.values.copy()
        cdef list work = []
        self.values[:] = 0
        self.x[variable] = 1
        solve_values(self, own_doubles(work, self.m))
        edge = self.values.copy()
        self.values[:] = values
        return edge

    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil:
        cdef int i
        self.factors.factor(candidates, count, smallest)
        memset(self.position, -1, self.size * sizeof(int32_t))
        for i in range(self.m):
            self.position[self.basic[i]] = i
        return 0

    cdef int refactor(self) except -1 nogil:
        """Positions change, so a loaded row or column is of no use afterwards."""
        memcpy(self.scratch, self.basic, self.m * sizeof(int32_t))
        return self.factor(self.scratch, self.m, SINGULAR)

    cdef void load_column(self, int variable) noexcept nogil:
        """column ← B⁻¹w for the variable's column w: how fast each basic value falls as the variable rises."""
        cdef int k
        clear(&self.column)
        for k in range(self.W.indptr[variable], self.W.indptr[variable + 1]):
            add(&self.column, self.W.indices[k], self.W.data[k])
        self.factors.solve(&self.column, True)

    cdef void load_row(self, int position) noexcept nogil:
        """inverse_row ← a row of B⁻¹, and row ← the same row of B⁻¹W, in the nonbasic columns only."""
        cdef Vector* row = &self.row
        cdef int i, j, k, count = 0
        cdef int64_t entry
        cdef double weight
        clear(&self.inverse_row)
        add(&self.inverse_row, position, 1)
        self.factors.solve_transposed(&self.inverse_row)
        clear(row)
        for k in range(self.inverse_row.count):
            i = self.inverse_row.index[k]
            weight = self.inverse_row.value[i]
            for entry in range(self.rows.start[i], self.rows.start[i] + self.rows.count[i]):
                add(row, self.rows.index[entry], weight * self.rows.value[entry])
        for k in range(row.count):
            j = row.index[k]
            if self.position[j] < 0 and fabs(row.value[j]) > NOISE:
                row.index[count] = j
                count += 1
            else:
                row.value[j] = 0
        row.count = count

    cdef Step primal_step(self, int variable, bint rising, double smallest, double leeway) noexcept nogil:
        """The position that blocks the loaded column's variable, or −1 if its own bound comes first.

        Harris's test: the largest pivot whose step takes no value past its bound by more than `leeway`
        tolerances. Entries up to `smallest` never block.
        """
        cdef double room = fabs((self.upper if rising else self.lower)[variable] - self.x[variable])
        cdef Step best = Step(-1, room, 0)
        cdef int i, j, k, count = 0
        cdef double rate, gap, longest = room, sign = 1 if rising else -1
        for k in range(self.column.count):
            i = self.column.index[k]
            j, rate = self.basic[i], sign * self.column.value[i]
            gap = max(self.x[j] - self.lower[j] if rate > 0 else self.upper[j] - self.x[j], 0.0)
            if fabs(rate) > smallest and gap < longest * fabs(rate):
                longest = min(longest, (gap + leeway * self.primal_tolerance[j]) / fabs(rate))
                self.scratch[count] = i
                count += 1
        if longest == room:
            return best
        for k in range(count):
            i = self.scratch[k]
            j, rate = self.basic[i], sign * self.column.value[i]
            gap = max(self.x[j] - self.lower[j] if rate > 0 else self.upper[j] - self.x[j], 0.0)
            if fabs(rate) > best.pivot and gap / fabs(rate) <= longest:
                best = Step(i, gap / fabs(rate), fabs(rate))
        return best

    cdef Step dual_step(self, double sign, double smallest, double leeway) noexcept nogil:
        """The same test for the variable that blocks as the reduced costs lose `sign` times the loaded row."""
        cdef Step best = Step(-1, INFINITY, 0)
        cdef int j, k, count = 0
        cdef double rate, gap, longest = INFINITY
        for k in range(self.row.count):
            j = self.row.index[k]
            rate = sign * self.row.value[j]
            if fabs(rate) > smallest and (self.x[j] < self.upper[j] if rate > 0 else self.x[j] > self.lower[j]):
                gap = max(self.d[j] if rate > 0 else -self.d[j], 0.0)
                if gap < longest * fabs(rate):
                    longest = min(longest, (gap + leeway * self.dual_tolerance[j]) / fabs(rate))
                    self.scratch[count] = j
                    count += 1
        for k in range(count):
            j = self.scratch[k]
            rate = sign * self.row.value[j]
            gap = max(self.d[j] if rate > 0 else -self.d[j], 0.0)
            if fabs(rate) > best.pivot and gap / fabs(rate) <= longest:
                best = Step(j, gap / fabs(rate), fabs(rate))
        return best

    cdef void move_primal(self, int variable, double amount) noexcept nogil:
        """Raise the variable of the loaded column, and let the basic values follow."""
        cdef int k
        for k in range(self.column.count):
            self.x[self.basic[self.column.index[k]]] -= amount * self.column.value[self.column.index[k]]
        self.x[variable] += amount

    cdef void move_dual(self, int variable, double amount) noexcept nogil:
        """Lower the reduced cost of the loaded row's basic variable, and let the nonbasic ones follow."""
        cdef int k
        for k in range(self.row.count):
            self.d[self.row.index[k]] -= amount * self.row.value[self.row.index[k]]
        self.d[variable] -= amount

    cdef void take_step(self, int variable, bint rising, Step step) noexcept nogil:
        """Make a primal step, and leave whatever blocks it exactly on its bound."""
        cdef double* bound
        self.move_primal(variable, step.length if rising else -step.length)
        if step.blocker >= 0:
            variable, rising = self.basic[step.blocker], (self.column.value[step.blocker] < 0) == rising
        bound = &self.upper[variable] if rising else &self.lower[variable]
        if step.length == 0:
            # It may have passed the bound already. Moving it back would break Wx = 0, so the bound gives way.
            bound[0] = self.x[variable]
        self.x[variable] = bound[0]

    cdef int exchange(self, int position, int variable) except -1 nogil:
        """Make the loaded column's variable basic. Returns 1 if `refactor` or `refresh` must come next."""
        self.c[variable] -= self.d[variable]
        self.d[variable] = 0
        self.position[self.basic[position]], self.position[variable] = -1, position
        self.pivots += 1
        return self.factors.replace(position, variable, self.column.value[position])


cdef int shrink_inverse(Tableau t) except -1 nogil:
    """Look for a huge entry of B⁻¹, and pivot on it. Returns whether there was one."""
    cdef int i, position, row
    t.clock.poll()
    clear(&t.column)
    for i in range(t.m):
        # Any right-hand side with no pattern comes out largest where B⁻¹ has its largest row.
        add(&t.column, i, 1 + 0.618034 * i - <int>(0.618034 * i))
    t.factors.solve(&t.column, False)
    position = largest_entry(&t.column)
    if position < 0 or fabs(t.column.value[position]) < LARGEST_INVERSE:
        return False
    t.load_row(position)
    row = largest_entry(&t.inverse_row)
    if row < 0 or fabs(t.inverse_row.value[row]) < LARGEST_INVERSE or t.position[t.size - t.m + row] >= 0:
        return False
    # Factors that have held such numbers are not fit for an update.
    t.basic[position] = t.size - t.m + row
    t.refactor()
    return True


cdef int largest_entry(const Vector* v) noexcept nogil:
    """Among those that have not overflowed; −1 if there is none."""
    cdef int k, best = -1
    cdef double largest = 0
    for k in range(v.count):
        if largest < fabs(v.value[v.index[k]]) < INFINITY:
            best, largest = v.index[k], fabs(v.value[v.index[k]])
    return best


cdef int transpose(const Csc* W, Lines* rows) except -1 nogil:
    cdef int i, j, k
    for k in range(W.indptr[W.columns]):
        rows.room[W.indices[k]] += 1
    for i in range(W.rows):
        place(rows, i, rows.room[i])
    for j in range(W.columns):
        for k in range(W.indptr[j], W.indptr[j + 1]):
            put(rows, W.indices[k], j, W.data[k])
    return 0


cdef inline void subtract_exactly(double* total, double* error, double a, double b) noexcept nogil:
    """total + error ← total + error − ab, to about twice the working precision."""
    cdef double product = a * b, new = total[0] - product, taken = total[0] - new
    error[0] += (total[0] - (new + taken)) + (taken - product) - fma(a, b, -product)
    total[0] = new


cdef void solve_values(Tableau t, double* errors) noexcept nogil:
    """Solve Wx = 0 for the basic values. Residuals in doubled precision make them right to the last digit."""
    cdef Vector* residual = &t.precise
    cdef int i, j, k, _
    for i in range(t.m):
        t.x[t.basic[i]] = 0
    for _ in range(REFINEMENTS + 1):
        clear(residual)
        for j in range(t.size):
            if t.x[j] != 0:
                for k in range(t.W.indptr[j], t.W.indptr[j + 1]):
                    i = t.W.indices[k]
                    subtract_exactly(&residual.value[i], &errors[i], t.W.data[k], t.x[j])
        for i in range(t.m):
            residual.value[i] += errors[i]
            errors[i] = 0
        relist(residual)
        if residual.count == 0:
            break
        t.factors.solve(residual, False)
        for k in range(residual.count):
            t.x[t.basic[residual.index[k]]] += residual.value[residual.index[k]]


cdef inline double reduced_cost(Tableau t, int j, const double* y, const double* correction) noexcept nogil:
    cdef double total = t.c[j], error = 0
    cdef int i, k
    for k in range(t.W.indptr[j], t.W.indptr[j + 1]):
        i = t.W.indices[k]
        error -= t.W.data[k] * correction[i]
        if y[i] != 0:
            subtract_exactly(&total, &error, t.W.data[k], y[i])
    return total + error


cdef void solve_reduced_costs(Tableau t, double* y) noexcept nogil:
    """d = c − Wᵀy with Bᵀy = c_B. The last correction stays apart from y, to keep y's rounding out of d."""
    cdef Vector* correction = &t.precise
    cdef int i, j, k, _
    clear(correction)
    for _ in range(REFINEMENTS + 1):
        for k in range(correction.count):
            y[correction.index[k]] += correction.value[correction.index[k]]
        clear(correction)
        for i in range(t.m):
            t.d[i] = reduced_cost(t, t.basic[i], y, correction.value)
        memcpy(correction.value, t.d, t.m * sizeof(double))
        relist(correction)
        if correction.count == 0:
            break
        t.factors.solve_transposed(correction)
    for j in range(t.size):
        t.d[j] = reduced_cost(t, j, y, correction.value) if t.position[j] < 0 else 0
