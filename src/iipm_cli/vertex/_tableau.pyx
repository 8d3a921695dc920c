"""A basis of min cᵀx with Wx = [A, −I]x = 0 and lower ≤ x ≤ upper, and the steps that all pivoting shares.

The last m variables are the rows' activities, so their reduced costs are the duals. A nonbasic variable may be
anywhere within its bounds. All is in plain doubles, and the pivots shift costs and bounds as they need.
The reduced cost of a fixed variable is not kept up to date.
"""
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport Lp, codes, csc, doubles, ints, lp, own_codes, own_doubles, own_ints
from iipm_cli.linalg.lu._sparse cimport add, clear, own_vector

from iipm_cli import problem

cdef int BASIC = problem.BASIC, AT_LOWER = problem.AT_LOWER, AT_UPPER = problem.AT_UPPER, AT_ZERO = problem.AT_ZERO
# In a scaled tableau, an entry this small is rounding.
cdef double NOISE = 1e-14
# A basic column with no larger pivot than this depends on the others.
cdef double SINGULAR = 1e-11
# This takes the place of SINGULAR once a tiny pivot has been shown to be no rounding.
cdef double TINY_PIVOT = 1e-60
# With larger entries than this in the first basis's inverse, the pushes would lose the point to rounding.
cdef double LARGEST_INVERSE = 1e8
# A row of the tableau is formed a column at a time once the rows to combine hold this share of A's entries.
cdef double BY_COLUMN = 0.4
# A pivot's tests and updates cost about this many steps of a solve for each entry of its row.
cdef double ROW_PASSES = 4
# Factors that new columns have outgrown are made with room for half as many again, up to this number.
cdef int MOST_SPARE = 100000
# The pivots' headway is judged once they have used this share of the work that they are allowed.
cdef double PATIENCE = 0.25
# Violations often go many at a time near the end, so pivots give up early only if they foresee this many allowances.
cdef double HOPELESS = 4


cdef class Tableau:
    """Needs `pose`, nonbasic values and then a basis. The arrays are the caller's to write between calls."""

    def __init__(self, matrix, by_row, Clock clock, Tableau earlier=None):
        """It may take the factors from an earlier tableau, which is of no use afterwards."""
        self.owned, self.clock, self.W, self.by_row = [matrix, by_row], clock, csc(matrix), csc(by_row)
        self.m, self.size = self.W.rows, self.W.columns
        cdef int m = self.m, size = self.size
        self.n = size - m
        self.x, self.d = own_doubles(self.owned, size), own_doubles(self.owned, size)
        self.c, self.position = own_doubles(self.owned, size), own_ints(self.owned, size)
        self.lower, self.upper = own_doubles(self.owned, size), own_doubles(self.owned, size)
        self.move = own_codes(self.owned, size)
        self.values, self.reduced_costs, self.costs, self.positions, self.lowers, self.uppers, self.moves = (
            self.owned[2:]
        )
        if earlier is None or earlier.m != m:
            self.factors = Factors(matrix, clock)
        elif size > earlier.factors.room:
            self.factors = Factors(matrix, clock, min(size // 2, MOST_SPARE))
        else:
            self.factors = earlier.factors
            self.is_factored = self.factors.take(matrix) and earlier.is_factored
        self.basic, self.scratch = self.factors.basic, own_ints(self.owned, size + 1)
        if self.is_factored:
            self.find_positions()
        self.fixed, self.dense = own_codes(self.owned, size), own_doubles(self.owned, m)
        self.column, self.inverse_row = own_vector(self.owned, m, NOISE), own_vector(self.owned, m, NOISE)
        self.row = own_vector(self.owned, size, NOISE)

    def pose(self, problem, units, costs, lowers, uppers, origin, shifts):
        """Begin anew on a problem with this matrix. The arrays get its scaled costs and bounds, and zeros."""
        cdef Lp p = lp(problem)
        cdef const double* unit = doubles(units, self.size)
        cdef int i, j
        if p.A.rows != self.m or p.A.columns != self.n:
            raise ValueError("the problem has another size")
        for j in range(self.n):
            self.c[j], self.lower[j], self.upper[j] = p.c[j] * unit[j], p.col_lower[j] / unit[j], p.col_upper[j] / unit[j]
        for i in range(self.m):
            j = self.n + i
            self.c[j], self.lower[j], self.upper[j] = 0, p.row_lower[i] / unit[j], p.row_upper[i] / unit[j]
        for j in range(self.size):
            self.fixed[j] = self.lower[j] == self.upper[j]
        memcpy(doubles(costs, self.size), self.c, self.size * sizeof(double))
        memcpy(doubles(lowers, self.size), self.lower, self.size * sizeof(double))
        memcpy(doubles(uppers, self.size), self.upper, self.size * sizeof(double))
        memset(doubles(origin, self.size), 0, self.size * sizeof(double))
        memset(doubles(shifts, self.m), 0, self.m * sizeof(double))
        self.singular, self.pivots, self.most_left, self.factors.work = SINGULAR, 0, 0, 0
        self.factors.elimination.clock = self.clock
        self.allow(None)

    def allow(self, allowances):
        """Limit the work since `pose`. The pivots take the next of these limits before they would give up."""
        self.allowances, self.most_work, self.has_given_up = allowances, INFINITY if allowances is None else -1, False

    @property
    def work(self):
        """About how many entries the pivots have read since `pose`."""
        return self.factors.work

    def set_basis(self, basis):
        """Take up a `problem.Basis`, before the origin has moved. Rows stand in for missing or dependent columns.

        A nonbasic variable whose bound is gone goes as near zero as it can. The factors stay if they are its own.
        """
        cdef const int8_t* code = codes(basis, self.size)
        cdef int j, count = 0
        cdef double bound
        cdef bint same = self.is_factored
        with nogil:
            for j in range(self.size):
                same &= (code[j] == BASIC) == (self.position[j] >= 0)
                self.scratch[count] = j
                count += code[j] == BASIC
                bound = self.upper[j] if code[j] == AT_UPPER else self.lower[j] if code[j] == AT_LOWER else 0
                self.x[j] = min(max(bound if fabs(bound) < INFINITY else 0, self.lower[j]), self.upper[j])
                set_move(self, j)
            if not same:
                self.factor(self.scratch, count, self.singular)

    def take_costs(self, reduced_costs):
        """The costs of the problem of a correction, which are also its reduced costs."""
        memcpy(self.c, doubles(reduced_costs, self.size), self.size * sizeof(double))
        memcpy(self.d, self.c, self.size * sizeof(double))

    def solution(self, values, lowers, uppers, reduced_costs, units):
        """The `problem.Basis` of these scaled values, and then x, Ax, z and y in the model's units.

        A fixed variable is at the bound that its reduced cost presses on.
        """
        cdef const double* unit = doubles(units, self.size)
        cdef const double* x = doubles(values, self.size)
        cdef const double* lower = doubles(lowers, self.size)
        cdef const double* upper = doubles(uppers, self.size)
        cdef const double* d = doubles(reduced_costs, self.size)
        cdef list arrays = []
        cdef int8_t* code = own_codes(arrays, self.size)
        cdef double* value = own_doubles(arrays, self.n)
        cdef double* activity = own_doubles(arrays, self.m)
        cdef double* z = own_doubles(arrays, self.n)
        cdef double* y = own_doubles(arrays, self.m)
        cdef int j
        for j in range(self.size):
            # Adding zero turns −0.0 into 0.0.
            if j < self.n:
                value[j], z[j] = x[j] * unit[j] + 0.0, d[j] / unit[j] + 0.0
            else:
                activity[j - self.n], y[j - self.n] = x[j] * unit[j] + 0.0, d[j] / unit[j] + 0.0
            if self.position[j] >= 0:
                code[j] = BASIC
            elif lower[j] == upper[j]:
                code[j] = AT_UPPER if d[j] < 0 else AT_LOWER
            elif upper[j] - x[j] < x[j] - lower[j]:
                code[j] = AT_UPPER
            else:
                code[j] = AT_LOWER if lower[j] > -INFINITY else AT_ZERO
        return arrays

    def guess_basis(self, candidates, double smallest):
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

    def swap(self, int leaving, int entering):
        """Change the basis by a pivot that the caller knows to be nonzero, however small it is."""
        if not (0 <= min(leaving, entering) and max(leaving, entering) < self.size):
            raise ValueError("there is no such variable")
        if self.position[leaving] < 0 or self.position[entering] >= 0:
            raise ValueError("a basic variable must leave, and a nonbasic one enter")
        self.basic[self.position[leaving]], self.singular = entering, TINY_PIVOT
        self.pivots += 1
        with nogil:
            self.refactor()

    def refresh(self):
        """Compute the basic values from the nonbasic ones, and the reduced costs from the costs."""
        with nogil:
            self.clock.poll()
            self.solve_values()
            self.solve_reduced_costs()

    def completed(self, x, y):
        """The values and reduced costs of all variables, for these columns' values and rows' duals."""
        cdef const double* given_x = doubles(x, self.n)
        cdef const double* given_y = doubles(y, self.m)
        cdef list arrays = []
        cdef double* value = own_doubles(arrays, self.size)
        cdef double* reduced_cost = own_doubles(arrays, self.size)
        cdef int j
        for j in range(self.size):
            value[j] = given_x[j] if j < self.n else column_times(&self.by_row, j - self.n, given_x)
            reduced_cost[j] = self.c[j] - column_times(&self.W, j, given_y)
        return tuple(arrays)

    def add_to(self, origin, lowers, uppers):
        """Add the values to `origin`, and put each nonbasic one on its bound among the given ones.

        Returns how many are on neither, apart from free variables at zero.
        """
        cdef double* value = doubles(origin, self.size)
        cdef const double* lower = doubles(lowers, self.size)
        cdef const double* upper = doubles(uppers, self.size)
        cdef int j, between = 0
        for j in range(self.size):
            if self.move[j] == UP:
                value[j] = lower[j]
            elif self.move[j] == DOWN:
                value[j] = upper[j]
            elif self.position[j] >= 0:
                value[j] += self.x[j]
            else:
                value[j] = min(max(value[j] + self.x[j], lower[j]), upper[j])
                if lower[j] < value[j] < upper[j]:
                    between += value[j] != 0 or lower[j] > -INFINITY or upper[j] < INFINITY
        return between

    cdef int gives_up(self, int left) except -1 nogil:
        """Whether the allowed work is spent, or would be before the violations that are left are gone.

        They are taken to go on falling as they have, and by one at least with each pivot.
        """
        cdef double done = max(self.pivots, 1), work = self.factors.work
        self.clock.poll()
        self.most_left = max(self.most_left, left)
        cdef double to_come = min(left / max((self.most_left - left) / done, 1.0), <double>self.m)
        cdef double needed = min(work / PATIENCE, max(work, work * (1 + to_come / done) / HOPELESS))
        while needed > self.most_work and not self.has_given_up:
            with gil:
                self.most_work = next(self.allowances, -1)
            self.has_given_up = self.most_work < 0
        return self.has_given_up

    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil:
        """A variable that loses its place keeps its value, as far as its bounds allow."""
        cdef int i, j
        self.is_factored = False
        self.factors.factor(candidates, count, smallest)
        self.is_factored = True
        self.factors.work += self.W.indptr[self.size] + 4.0 * self.size
        self.find_positions()
        for i in range(count):
            j = candidates[i]
            if self.position[j] < 0:
                self.x[j] = min(max(self.x[j], self.lower[j]), self.upper[j])
        for j in range(self.size):
            set_move(self, j)
        return 0

    cdef void find_positions(self) noexcept nogil:
        cdef int i
        memset(self.position, -1, self.size * sizeof(int32_t))
        for i in range(self.m):
            self.position[self.basic[i]] = i

    cdef int refactor(self) except -1 nogil:
        """Positions change, so a loaded row or column is of no use afterwards."""
        memcpy(self.scratch, self.basic, self.m * sizeof(int32_t))
        return self.factor(self.scratch, self.m, self.singular)

    cdef void solve_values(self) noexcept nogil:
        cdef Csc W = self.W
        cdef double* total = self.dense
        cdef double value
        cdef int i, j, k
        memset(total, 0, self.m * sizeof(double))
        for i in range(self.m):
            self.x[self.basic[i]] = 0
        for j in range(self.size):
            value = self.x[j]
            if value != 0:
                for k in range(W.indptr[j], W.indptr[j + 1]):
                    total[W.indices[k]] -= W.data[k] * value
        self.factors.solve_dense(total)
        for i in range(self.m):
            self.x[self.basic[i]] = total[i]

    cdef void solve_reduced_costs(self) noexcept nogil:
        cdef double* y = self.dense
        cdef int i, j
        for i in range(self.m):
            y[i] = self.c[self.basic[i]]
        self.factors.solve_dense_transposed(y)
        for j in range(self.size):
            self.d[j] = self.c[j] - column_times(&self.W, j, y) if self.move[j] else 0

    cdef void load_column(self, int variable) noexcept nogil:
        """column ← B⁻¹w for the variable's column w: how fast each basic value falls as the variable rises."""
        cdef int k
        clear(&self.column)
        for k in range(self.W.indptr[variable], self.W.indptr[variable + 1]):
            add(&self.column, self.W.indices[k], self.W.data[k])
        self.factors.solve(&self.column, True)

    cdef void load_row(self, int position) noexcept nogil:
        """inverse_row ← a row of B⁻¹, and row ← the same row of B⁻¹W, for the variables that can move."""
        cdef Vector* inverse = &self.inverse_row
        cdef int i, k, entries = 0
        clear(inverse)
        add(inverse, position, 1)
        self.factors.solve_transposed(inverse)
        clear(&self.row)
        for k in range(inverse.count):
            i = inverse.index[k]
            entries += self.by_row.indptr[i + 1] - self.by_row.indptr[i]
        if entries > BY_COLUMN * self.W.indptr[self.n]:
            multiply_columns(self)
            self.factors.work += self.W.indptr[self.n] + self.n
        else:
            combine_rows(self, entries)
            self.factors.work += 2.0 * entries
        self.factors.work += ROW_PASSES * self.row.count
        for k in range(inverse.count):
            i = inverse.index[k]
            if self.move[self.n + i]:
                add(&self.row, self.n + i, -inverse.value[i])

    cdef Ratio primal_step(self, int variable, bint rising, double smallest, double leeway) noexcept nogil:
        """The position that blocks the loaded column's variable, or −1 if its own bound comes first.

        Harris's test: the largest pivot whose step takes no value past its bound by more than `leeway`.
        Entries up to `smallest` never block.
        """
        cdef double room = fabs((self.upper if rising else self.lower)[variable] - self.x[variable])
        cdef Ratio best = Ratio(-1, room, 0)
        cdef int i, j, k, count = 0
        cdef double rate, gap, longest = room, sign = 1 if rising else -1
        for k in range(self.column.count):
            i = self.column.index[k]
            j, rate = self.basic[i], sign * self.column.value[i]
            gap = max(self.x[j] - self.lower[j] if rate > 0 else self.upper[j] - self.x[j], 0.0)
            if fabs(rate) > smallest and gap < longest * fabs(rate):
                longest = min(longest, (gap + leeway) / fabs(rate))
                self.scratch[count] = i
                count += 1
        if longest == room:
            return best
        for k in range(count):
            i = self.scratch[k]
            j, rate = self.basic[i], sign * self.column.value[i]
            gap = max(self.x[j] - self.lower[j] if rate > 0 else self.upper[j] - self.x[j], 0.0)
            if fabs(rate) > best.pivot and gap / fabs(rate) <= longest:
                best = Ratio(i, gap / fabs(rate), fabs(rate))
        return best

    cdef Ratio dual_step(self, double sign, double smallest, double leeway) noexcept nogil:
        """The same test for the variable that blocks as the reduced costs lose `sign` times the loaded row."""
        cdef Ratio best = Ratio(-1, INFINITY, 0)
        cdef int j, k, count = 0
        cdef double rate, gap, longest = INFINITY
        for k in range(self.row.count):
            j = self.row.index[k]
            rate = sign * self.row.value[j]
            if fabs(rate) > smallest and self.move[j] & (UP if rate > 0 else DOWN):
                gap = max(self.d[j] if rate > 0 else -self.d[j], 0.0)
                if gap < longest * fabs(rate):
                    longest = min(longest, (gap + leeway) / fabs(rate))
                    self.scratch[count] = j
                    count += 1
        for k in range(count):
            j = self.scratch[k]
            rate = sign * self.row.value[j]
            gap = max(self.d[j] if rate > 0 else -self.d[j], 0.0)
            if fabs(rate) > best.pivot and gap / fabs(rate) <= longest:
                best = Ratio(j, gap / fabs(rate), fabs(rate))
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

    cdef void take_step(self, int variable, bint rising, Ratio step) noexcept nogil:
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
        set_move(self, variable)

    cdef int exchange(self, int position, int variable) except -1 nogil:
        """Make the loaded column's variable basic. Returns 1 if `refactor` must come next."""
        cdef int leaving = self.basic[position]
        self.c[variable] -= self.d[variable]
        self.d[variable] = self.move[variable] = 0
        self.position[leaving], self.position[variable] = -1, position
        set_move(self, leaving)
        self.pivots += 1
        self.is_factored = False
        cdef bint stale = self.factors.replace(position, variable, self.column.value[position])
        self.is_factored = not stale
        return stale


cdef inline double column_times(const Csc* W, int j, const double* y) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(W.indptr[j], W.indptr[j + 1]):
        total += W.data[k] * y[W.indices[k]]
    return total


cdef void multiply_columns(Tableau t) noexcept nogil:
    cdef Csc W = t.W
    cdef Vector row = t.row
    cdef const int8_t* move = t.move
    cdef double entry
    cdef int j, count = 0
    for j in range(t.n):
        if move[j]:
            entry = column_times(&W, j, t.inverse_row.value)
            row.index[count], row.value[j] = j, entry if fabs(entry) > NOISE else 0
            count += fabs(entry) > NOISE
    t.row.count = count


cdef void combine_rows(Tableau t, int entries) noexcept nogil:
    """With many entries, it is quicker to look for the nonzeros afterwards than to list them on the way."""
    cdef Csc A = t.by_row
    cdef Vector row = t.row
    cdef const int8_t* move = t.move
    cdef bint kept, listing = entries < t.n
    cdef double weight
    cdef int i, j, k, entry, count = 0
    for k in range(t.inverse_row.count):
        i = t.inverse_row.index[k]
        weight = t.inverse_row.value[i]
        if listing:
            for entry in range(A.indptr[i], A.indptr[i + 1]):
                add(&row, A.indices[entry], weight * A.data[entry])
        else:
            for entry in range(A.indptr[i], A.indptr[i + 1]):
                row.value[A.indices[entry]] += weight * A.data[entry]
    for k in range(row.count if listing else t.n):
        j = row.index[k] if listing else k
        kept = (move[j] != 0) & (fabs(row.value[j]) > NOISE)
        row.index[count], row.value[j] = j, row.value[j] * kept
        count += kept
    t.row.count = count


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
