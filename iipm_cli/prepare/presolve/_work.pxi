# The problem while it is being reduced, and the edits that several rules share.

cdef struct Sum:
    # A sum with its largest term kept apart, so that any one term can be taken out again without
    # cancellation, even if it is huge or infinite.
    double largest
    double rest
    double size  # Σ|term| over the rest


cdef struct Activity:
    # The least and the most that a row can be within its columns' bounds.
    Sum least
    Sum most
    double largest_entry
    int implying  # the sides whose limit can bound a column: at most one term runs away from it


cdef struct Work:
    Lines rows
    Lines columns
    double* cost
    double offset
    Activity* activity  # of each row; up to date while the row has no changes
    int rules
    int64_t effort  # entries that may still be read by rules that do not pay for themselves
    int32_t* indices  # work space with an entry for each row, or each column
    void* scratch  # work space for one pass of a rule
    Log* log
    Arena arena


cdef int load(Work* w, const Lp* problem) except -1 nogil:
    cdef int32_t m = problem.A.rows, n = problem.A.columns
    start_lines(&w.arena, &w.rows, m, problem.row_lower, problem.row_upper)
    start_lines(&w.arena, &w.columns, n, problem.col_lower, problem.col_upper)
    copy_entries(&w.arena, &w.rows, &w.columns, &problem.A)
    w.cost = <double*>memcpy(allocate(&w.arena, n * sizeof(double)), problem.c, n * sizeof(double))
    w.offset = problem.offset
    w.activity = <Activity*>allocate(&w.arena, m * sizeof(Activity))
    w.indices = <int32_t*>allocate(&w.arena, max(m, n) * sizeof(int32_t))
    w.scratch = allocate(&w.arena, max(max(m, n) * sizeof(Implied), table_size(max(m, n)) * sizeof(Slot)))
    w.effort = EFFORT * <int64_t>problem.A.indptr[n]
    return 0


cdef int64_t count_entries(const Work* w) noexcept nogil:
    cdef int64_t total = 0
    cdef int32_t i
    for i in range(w.rows.count):
        total += w.rows.at[i].size
    return total


cdef inline void remove_row(Work* w, int32_t i) noexcept nogil:
    """Needs no step in the log: a row's dual is zero unless a step gives it one."""
    remove_line(&w.rows, &w.columns, i)


cdef inline void note_new_bounds(Work* w, int32_t j) noexcept nogil:
    w.columns.at[j].rebounded = True
    enqueue(&w.columns, j)


cdef inline void note_new_limits(Work* w, int32_t i) noexcept nogil:
    """For a row that gained or lost a side, which changes where its columns may move."""
    touch(&w.rows, i)
    touch_crossing(&w.rows.at[i], &w.columns)


cdef void subtract_from_costs(Work* w, const Line* row, double price) noexcept nogil:
    """c ← c − price·row."""
    cdef int32_t p, j
    cdef double term
    if price == 0:
        return
    for p in range(row.size):
        j, term = row.entries[p].index, price * row.entries[p].value
        w.columns.at[j].moved = larger(w.columns.at[j].moved, fabs(term))
        w.cost[j] = snapped(w.cost[j] - term, w.columns.at[j].moved)


cdef enum:
    REFUSED = 4


cdef int tighten(Line* line, Interval new, double size) noexcept nogil:
    """Intersect a line's limits with `new`, which came from terms of this size; return the sides replaced.

    If the limits would cross, nothing changes and the answer is REFUSED: the solver will prove it.
    """
    cdef Interval old = line.limits
    cdef int sides = LOWER * (new.lower > old.lower) + UPPER * (new.upper < old.upper)
    if (sides & LOWER and oversized(new.lower)) or (sides & UPPER and oversized(new.upper)):
        return REFUSED
    cdef double lower = larger(old.lower, new.lower), upper = smaller(old.upper, new.upper)
    if sides and finite(upper - lower) and snapped(upper - lower, size + fabs(lower)) == 0:
        lower = upper = old.lower if sides == UPPER else upper
    if not lower <= upper:
        return REFUSED
    line.limits = Interval(lower, upper)
    return sides


cdef inline void add_term(Sum* total, double term) noexcept nogil:
    if fabs(term) > fabs(total.largest):
        term, total.largest = total.largest, term
    total.rest += term
    total.size += fabs(term)


cdef inline Sum without(Sum total, double term) noexcept nogil:
    if term == total.largest:
        return Sum(0.0, total.rest, total.size)
    return Sum(total.largest, total.rest - term, total.size)


cdef inline double value_of(Sum total) noexcept nogil:
    return total.largest + total.rest


cdef inline double excess(Sum total, double limit, double moved) noexcept nogil:
    """total − limit, or zero if that is only rounding. NaN if both are the same infinity."""
    cdef double difference = value_of(total) - limit
    if not finite(difference):
        return difference
    return snapped(difference, fabs(total.largest) + total.size + moved)


cdef void measure_activity(Work* w, int32_t i) noexcept nogil:
    """Sum afresh: sums kept up to date by differences would remember bounds that are long gone."""
    cdef Line* row = &w.rows.at[i]
    cdef Sum least = Sum(0.0, 0.0, 0.0), most = least
    cdef Line* column
    cdef Interval term
    cdef double largest = 0
    cdef int32_t p
    for p in range(row.size):
        column = &w.columns.at[row.entries[p].index]
        column.tried = False
        term = times(column.limits, row.entries[p].value)
        add_term(&least, term.lower)
        add_term(&most, term.upper)
        largest = larger(largest, fabs(row.entries[p].value))
    cdef int implying = LOWER * finite(most.rest - row.limits.lower) + UPPER * finite(row.limits.upper - least.rest)
    w.activity[i] = Activity(least, most, largest, implying)
    row.changes = 0
