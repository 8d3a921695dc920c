# Empty, singleton, redundant and forcing rows.

cdef int reduce_row(Work* w, int32_t i) except -1 nogil:
    cdef Line* row = &w.rows.at[i]
    if row.size == 1 and w.rules & SINGLETON_ROWS:
        remove_singleton_row(w, i)
    elif row.size == 2 and is_fixed(row) and w.rules & DOUBLETON_EQUATIONS:
        substitute_doubleton(w, i)
    if row.removed:
        return 0
    measure_activity(w, i)
    if w.rules & REDUNDANT_ROWS:
        drop_redundant_limits(w, i)
    if w.rules & FORCING_ROWS and not row.removed:
        if excess(w.activity[i].least, row.limits.upper, w.activity[i].moved) == 0:
            force_row(w, i, UPPER)
        elif excess(w.activity[i].most, row.limits.lower, w.activity[i].moved) == 0:
            force_row(w, i, LOWER)
    return 0


cdef void drop_redundant_limits(Work* w, int32_t i) noexcept nogil:
    """Drop the limits that the columns' bounds already keep; an empty row is the simplest case."""
    cdef Line* row = &w.rows.at[i]
    cdef bint needs_lower = excess(w.activity[i].least, row.limits.lower, w.activity[i].moved) < 0
    cdef bint needs_upper = excess(w.activity[i].most, row.limits.upper, w.activity[i].moved) > 0
    if not needs_lower and not needs_upper:
        remove_row(w, i)
    elif needs_lower != needs_upper and 0 < row.limits.upper - row.limits.lower < INFINITY:
        if needs_lower:
            row.limits.upper = INFINITY
        else:
            row.limits.lower = -INFINITY
        note_new_limits(w, i)


cdef int remove_singleton_row(Work* w, int32_t i) except -1 nogil:
    """L ≤ a·x ≤ U is a pair of bounds."""
    cdef Line* row = &w.rows.at[i]
    if bound_from_row(w, i, row.entries[0], row.limits, row.moved):
        remove_row(w, i)
    return 0


cdef int bound_from_row(Work* w, int32_t i, Entry entry, Interval term, double size) except -1 nogil:
    """Tighten a column's bounds, given that row i keeps its term within `term`. False if refused."""
    cdef int sides = tighten(&w.columns.at[entry.index], over(term, entry.value), size / fabs(entry.value))
    cdef Step* step
    if sides == REFUSED:
        return False
    if sides:
        step = record(w.log, BOUND_FROM_ROW, i, entry.index, &w.rows.at[i])
        step.factor, step.sides = entry.value, sides
        note_new_bounds(w, entry.index)
    return True


cdef void undo_bound_from_row(const Step* step, const Entry* row, Point* point) noexcept nogil:
    """A reduced cost that presses on a bound which the row supplied becomes the row's dual."""
    if presses_on(point.z[step.column], step.sides):
        add_to_dual(step, row, point, point.z[step.column] / step.factor)
        point.z[step.column] = 0


cdef int force_row(Work* w, int32_t i, int side) except -1 nogil:
    """The row reaches its limit on this side only with every column at a bound: fix them there."""
    cdef Line* row = &w.rows.at[i]
    cdef Line* column
    cdef int32_t p
    # Rounding in a nonzero sum could hide room for a column with a tiny entry to move.
    cdef Sum total = w.activity[i].least if side == UPPER else w.activity[i].most
    if total.largest != 0 or w.activity[i].moved != 0:
        for p in range(row.size):
            if fabs(row.entries[p].value) < SAFE_DIVISOR * w.activity[i].largest_entry:
                return 0
    record(w.log, FORCING_ROW, i, -1, row).sides = side
    for p in range(row.size):
        column = &w.columns.at[row.entries[p].index]
        if (row.entries[p].value > 0) == (side == UPPER):
            column.limits.upper = column.limits.lower
        else:
            column.limits.lower = column.limits.upper
        note_new_bounds(w, row.entries[p].index)
    remove_row(w, i)
    return 0


cdef void undo_forcing_row(const Step* step, const Entry* row, Point* point) noexcept nogil:
    """Take the smallest dual that makes every reduced cost press on the bound where its column is."""
    cdef double dual = 0, needed
    cdef int32_t p
    for p in range(step.size):
        needed = point.z[row[p].index] / row[p].value
        dual = larger(dual, needed) if step.sides == LOWER else smaller(dual, needed)
    add_to_dual(step, row, point, dual)
