# Bounds that a row and its other columns' bounds imply, and the bounds and rows that they make needless.
#
# An implied bound is never added to the problem, and dropping a needless limit leaves nothing to undo.

cdef struct Implied:
    Interval limits
    int32_t lower_source  # the line that implies the limit, or -1 if it is as given
    int32_t upper_source


cdef inline bint has_activity(Work* w, int32_t i) noexcept nogil:
    """Bring a row's activity up to date, unless the row is long and has hardly changed."""
    if w.rows.at[i].changes and is_due(&w.rows.at[i]):
        measure_activity(w, i)
    return w.rows.at[i].changes == 0


cdef int needless_bounds(Work* w, int32_t j) noexcept nogil:
    """The sides on which a column has no bound, or one that a row and its other columns' bounds imply."""
    cdef const Line* column = &w.columns.at[j]
    cdef const Line* row
    cdef const Activity* activity
    cdef int sides = LOWER * (not finite(column.limits.lower)) + UPPER * (not finite(column.limits.upper))
    cdef Entry entry
    cdef Interval term
    cdef int32_t p
    for p in range(column.size):
        if sides == BOTH:
            break
        entry = column.entries[p]
        row, activity = &w.rows.at[entry.index], &w.activity[entry.index]
        if not has_activity(w, entry.index) or fabs(entry.value) < SAFE_DIVISOR * activity.largest_entry:
            continue
        term = times(column.limits, entry.value)
        if activity.implying & LOWER and finite(term.lower):
            if excess(without(activity.most, term.upper), row.limits.lower - term.lower, row.moved) <= 0:
                sides |= side_of_row(entry, LOWER)
        if activity.implying & UPPER and finite(term.upper):
            if excess(without(activity.least, term.lower), row.limits.upper - term.upper, row.moved) >= 0:
                sides |= side_of_row(entry, UPPER)
    return sides


cdef void drop_implied_bounds(Work* w) noexcept nogil:
    """Leave a boxed column one bound if the other is implied: the second costs the solver a variable."""
    cdef Line* column
    cdef int32_t j, p
    cdef int side
    for j in range(w.columns.count):
        column = &w.columns.at[j]
        if column.size == 0 or not 0 < column.limits.upper - column.limits.lower < INFINITY:
            continue
        side = needless_bounds(w, j)
        if side == BOTH:
            side = LOWER if fabs(column.limits.lower) > fabs(column.limits.upper) else UPPER
        if side == LOWER:
            column.limits.lower = -INFINITY
        elif side == UPPER:
            column.limits.upper = INFINITY
        else:
            continue
        # Two bounds may each imply the other, so one that is gone must imply nothing more.
        for p in range(column.size):
            if side_of_row(column.entries[p], side) == LOWER:
                w.activity[column.entries[p].index].least = Sum(-INFINITY, -INFINITY, INFINITY)
            else:
                w.activity[column.entries[p].index].most = Sum(INFINITY, INFINITY, INFINITY)


cdef void remove_implied_rows(Work* w) noexcept nogil:
    """Remove the inequalities that hold everywhere within the bounds which other rows imply."""
    cdef Implied* bounds = <Implied*>w.scratch
    cdef int32_t i, j
    for j in range(w.columns.count):
        bounds[j] = Implied(w.columns.at[j].limits, -1, -1)
    for i in range(w.rows.count):
        if w.rows.at[i].size and has_activity(w, i) and w.activity[i].implying:
            imply_bounds(w, i, bounds)
    for i in range(w.rows.count):
        if w.rows.at[i].size and not is_fixed(&w.rows.at[i]):
            if keeps_limit(w, i, LOWER, bounds) and keeps_limit(w, i, UPPER, bounds):
                remove_row(w, i)


cdef void imply_bounds(const Work* w, int32_t i, Implied* bounds) noexcept nogil:
    cdef const Line* row = &w.rows.at[i]
    cdef const Activity* activity = &w.activity[i]
    cdef Entry entry
    cdef Interval term, others, x
    cdef int32_t p
    for p in range(row.size):
        entry = row.entries[p]
        if fabs(entry.value) < SAFE_DIVISOR * activity.largest_entry:
            continue
        term = times(w.columns.at[entry.index].limits, entry.value)
        others.lower = value_of(without(activity.least, term.lower))
        others.upper = value_of(without(activity.most, term.upper))
        x = over(minus(row.limits, others), entry.value)
        if x.lower > bounds[entry.index].limits.lower:
            bounds[entry.index].limits.lower, bounds[entry.index].lower_source = x.lower, i
        if x.upper < bounds[entry.index].limits.upper:
            bounds[entry.index].limits.upper, bounds[entry.index].upper_source = x.upper, i


cdef bint keeps_limit(const Work* w, int32_t i, int side, const Implied* bounds) noexcept nogil:
    """Whether row i is within its limit on this side, by bounds that come from other rows which remain."""
    cdef const Line* row = &w.rows.at[i]
    cdef Sum total = Sum(0.0, 0.0, 0.0)
    cdef double limit = limit_on(row, side), bound
    cdef int32_t p, j, source
    cdef int end
    if not finite(limit):
        return True
    for p in range(row.size):
        j, end = row.entries[p].index, side_of_row(row.entries[p], side)
        bound = bounds[j].limits.lower if end == LOWER else bounds[j].limits.upper
        source = bounds[j].lower_source if end == LOWER else bounds[j].upper_source
        if source == i or (source >= 0 and w.rows.at[source].removed):
            bound = limit_on(&w.columns.at[j], end)
        if not finite(bound):
            return False
        add_term(&total, row.entries[p].value * bound)
    return excess(total, limit, row.moved) >= 0 if side == LOWER else excess(total, limit, row.moved) <= 0
