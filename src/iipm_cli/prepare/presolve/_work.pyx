"""The problem while it is being reduced, and the edits that several rules share."""
from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport Lp
from iipm_cli.data._doubled cimport rounding_of_sum
from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER, Interval, finite, larger, smaller, times
from iipm_cli.prepare.presolve._matrix cimport Line, allocate, copy_entries, start_lines
from iipm_cli.prepare.presolve._rounding cimport Sum, add_term, inherited, oversized, snapped
from iipm_cli.prepare.presolve._thresholds cimport COPIES, EFFORT

cdef enum:
    EXPONENTS = 256


cdef double lowest_tenth(const double* costs, int32_t n) noexcept nogil:
    """The least power of two that a tenth of the nonzero costs do not exceed."""
    cdef int32_t counts[EXPONENTS]
    cdef int32_t j, left = 0
    cdef int exponent
    memset(counts, 0, sizeof(counts))
    for j in range(n):
        if costs[j] != 0:
            frexp(costs[j], &exponent)
            counts[min(max(exponent + EXPONENTS // 2, 0), EXPONENTS - 1)] += 1
            left += 1
    left, exponent = left // 10 - counts[0], 0
    while left >= 0 and exponent < EXPONENTS - 1:
        exponent += 1
        left -= counts[exponent]
    return ldexp(1, exponent - EXPONENTS // 2)


cdef int load_columns(Work* w, const Lp* problem) except -1 nogil:
    """Their bounds and costs. The entries come with the rows."""
    cdef int32_t n = problem.A.columns
    start_lines(&w.arena, &w.columns, n, problem.col_lower, problem.col_upper)
    w.cost = <double*>memcpy(allocate(&w.arena, n * sizeof(double)), problem.c, n * sizeof(double))
    w.cost_tail = <double*>memset(allocate(&w.rules_arena, n * sizeof(double)), 0, n * sizeof(double))
    w.cost_magnitude = <double*>memset(allocate(&w.rules_arena, n * sizeof(double)), 0, n * sizeof(double))
    w.offset, w.low_cost = problem.offset, lowest_tenth(problem.c, n)
    return 0


cdef int load_rows(Work* w, const Lp* problem, const int32_t* places, int32_t m) except -1 nogil:
    """The m rows whose place is below m."""
    cdef int32_t i, n = problem.A.columns
    start_lines(&w.arena, &w.rows, m, problem.row_lower, problem.row_upper)
    for i in range(problem.A.rows if m < problem.A.rows else 0):
        if places[i] < m:
            w.rows.at[places[i]].bounds = Interval(problem.row_lower[i], problem.row_upper[i])
    copy_entries(&w.arena, &w.rules_arena, &w.rows, &w.columns, &problem.A, places)
    w.activity = <Activity*>allocate(&w.rules_arena, m * sizeof(Activity))
    w.indices = <int32_t*>allocate(&w.arena, max(m, n) * sizeof(int32_t))
    w.scratch = allocate(&w.rules_arena, (max(m, n) + <size_t>1) * SCRATCH_PER_LINE)
    w.copies = COPIES * <int64_t>problem.A.indptr[n]
    w.effort = EFFORT * <int64_t>problem.A.indptr[n]
    return 0


cdef int64_t count_entries(const Work* w) noexcept nogil:
    cdef int64_t total = 0
    cdef int32_t i
    for i in range(w.rows.count):
        total += w.rows.at[i].size
    return total


cdef void tell_all_rows(Work* w) noexcept nogil:
    cdef int32_t j
    if w.has_untold_rows:
        for j in range(w.columns.count):
            tell_rows(w, j)
    w.has_untold_rows = False


cdef void price_out(Work* w, const Line* row, int32_t j, double entry) noexcept nogil:
    """From the other columns' costs, subtract the multiple of the row that would make c_j zero.

    A column that links scenarios gains a term from each, so the sum is compensated.
    """
    cdef double price = w.cost[j] / entry, size = w.cost_magnitude[j] / fabs(entry), term, head, tail
    cdef int32_t p, k
    if price == 0:
        return
    for p in range(row.size):
        k, term = row.entries[p].index, price * row.entries[p].value
        if k != j:
            w.cost_magnitude[k] = max(w.cost_magnitude[k], fabs(term), inherited(size, row.entries[p].value))
            head = w.cost[k] - term
            tail = w.cost_tail[k] + rounding_of_sum(w.cost[k], -term, head)
            w.cost[k] = snapped(head + tail, w.cost_magnitude[k])
            w.cost_tail[k] = rounding_of_sum(head, tail, w.cost[k]) if w.cost[k] != 0 else 0


cdef int tighten(Line* line, Interval new, double size) noexcept nogil:
    """Intersect a line's bounds with `new`, which came from terms of this size; return the sides replaced.

    If the bounds would cross, nothing changes and the answer is REFUSED: the solver will prove it.
    """
    cdef Interval old = line.bounds
    cdef int sides = LOWER * (new.lower > old.lower) + UPPER * (new.upper < old.upper)
    if (sides & LOWER and oversized(new.lower)) or (sides & UPPER and oversized(new.upper)):
        return REFUSED
    cdef double magnitude = larger(line.magnitude, inherited(size, 1))
    cdef double lower = larger(old.lower, new.lower), upper = smaller(old.upper, new.upper)
    if sides and finite(upper - lower) and snapped(upper - lower, magnitude + fabs(lower)) == 0:
        lower = upper = old.lower if sides == UPPER else upper
    if not lower <= upper:
        return REFUSED
    if sides:
        line.bounds, line.magnitude = Interval(lower, upper), magnitude
    return sides


cdef void measure_activity(Work* w, int32_t i) noexcept nogil:
    """Sum afresh: sums kept up to date by differences would remember bounds that are long gone."""
    cdef Line* row = &w.rows.at[i]
    cdef Sum least = Sum(0.0, 0.0, 0.0), most = least
    cdef Line* column
    cdef Interval term
    cdef double largest = 0, magnitude = 0
    cdef int32_t p
    for p in range(row.size):
        column = &w.columns.at[row.entries[p].index]
        if column.tried:  # Several threads may clear it at once, which does no harm.
            column.tried = False
        term = times(column.bounds, row.entries[p].value)
        add_term(&least, term.lower)
        add_term(&most, term.upper)
        largest = larger(largest, fabs(row.entries[p].value))
        magnitude = larger(magnitude, column.magnitude * fabs(row.entries[p].value))
    cdef int implying = LOWER * finite(most.rest - row.bounds.lower)
    implying |= UPPER * finite(row.bounds.upper - least.rest)
    w.activity[i] = Activity(least, most, larger(row.magnitude, inherited(magnitude, 1)), largest, implying)
    row.changes = 0
