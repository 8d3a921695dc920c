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
    double moved  # the largest term behind the row's limits or its columns' bounds
    double largest_entry
    int implying  # the sides whose limit can bound a column: at most one term runs away from it


cdef struct Work:
    Lines rows
    Lines columns
    double* cost
    double* cost_moved  # the largest term that has gone into each cost
    double offset
    Activity* activity  # of each row; up to date while the row has no changes
    bint has_untold_rows  # some column has new bounds, and is not in the queue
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
    w.cost_moved = <double*>memset(allocate(&w.arena, n * sizeof(double)), 0, n * sizeof(double))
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
    """Its rows are told when the column is next read, which for a long one may be after several changes."""
    w.columns.at[j].rebounded = True
    touch(&w.columns, j)
    if is_fixed(&w.columns.at[j]):
        enqueue(&w.columns, j)
    w.has_untold_rows |= not w.columns.at[j].queued


cdef inline void tell_rows(Work* w, int32_t j) noexcept nogil:
    if w.columns.at[j].rebounded:
        w.columns.at[j].rebounded = False
        touch_crossing(&w.columns.at[j], &w.rows)


cdef void tell_all_rows(Work* w) noexcept nogil:
    cdef int32_t j
    if w.has_untold_rows:
        for j in range(w.columns.count):
            tell_rows(w, j)
    w.has_untold_rows = False


cdef inline void note_new_limits(Work* w, int32_t i) noexcept nogil:
    """For a row that gained or lost a side, which changes where its columns may move."""
    touch(&w.rows, i)
    touch_crossing(&w.rows.at[i], &w.columns)


cdef void price_out(Work* w, const Line* row, int32_t j, double entry) noexcept nogil:
    """From the other columns' costs, subtract the multiple of the row that would make c_j zero."""
    cdef double price = w.cost[j] / entry, size = w.cost_moved[j] / fabs(entry), term
    cdef int32_t p, k
    if price == 0:
        return
    for p in range(row.size):
        k, term = row.entries[p].index, price * row.entries[p].value
        if k != j:
            w.cost_moved[k] = max(w.cost_moved[k], fabs(term), inherited(size, row.entries[p].value))
            w.cost[k] = snapped(w.cost[k] - term, w.cost_moved[k])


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
    cdef double moved = larger(line.moved, inherited(size, 1))
    cdef double lower = larger(old.lower, new.lower), upper = smaller(old.upper, new.upper)
    if sides and finite(upper - lower) and snapped(upper - lower, moved + fabs(lower)) == 0:
        lower = upper = old.lower if sides == UPPER else upper
    if not lower <= upper:
        return REFUSED
    if sides:
        line.limits, line.moved = Interval(lower, upper), moved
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
    cdef double largest = 0, moved = 0
    cdef int32_t p
    for p in range(row.size):
        column = &w.columns.at[row.entries[p].index]
        column.tried = False
        term = times(column.limits, row.entries[p].value)
        add_term(&least, term.lower)
        add_term(&most, term.upper)
        largest = larger(largest, fabs(row.entries[p].value))
        moved = larger(moved, column.moved * fabs(row.entries[p].value))
    cdef int implying = LOWER * finite(most.rest - row.limits.lower)
    implying |= UPPER * finite(row.limits.upper - least.rest)
    w.activity[i] = Activity(least, most, larger(row.moved, inherited(moved, 1)), largest, implying)
    row.changes = 0
