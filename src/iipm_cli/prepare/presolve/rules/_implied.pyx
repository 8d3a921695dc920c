"""Bounds that a row and its other columns' bounds imply, and the bounds and rows that they make needless.

An implied bound is never added to the problem, and dropping a needless bound leaves nothing to undo.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._intervals cimport (
    BOTH,
    LOWER,
    UPPER,
    Implied,
    Interval,
    finite,
    minus,
    over,
    times,
)
from iipm_cli.prepare.presolve._matrix cimport Entry, Line, bound_on, is_fixed, side_of_row
from iipm_cli.prepare.presolve._rounding cimport Sum, add_term, excess, value_of, without
from iipm_cli.prepare.presolve._select cimport select
from iipm_cli.prepare.presolve._thresholds cimport SAFE_DIVISOR
from iipm_cli.prepare.presolve._work cimport Activity, Work, has_activity, remove_row


cdef int needless_bounds(Work* w, int32_t j) noexcept nogil:
    """The sides on which a column has no bound, or one that a row and its other columns' bounds imply."""
    cdef const Line* column = &w.columns.at[j]
    cdef const Line* row
    cdef const Activity* activity
    cdef int sides = LOWER * (not finite(column.bounds.lower)) + UPPER * (not finite(column.bounds.upper))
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
        term = times(column.bounds, entry.value)
        if activity.implying & LOWER and finite(term.lower):
            if excess(without(activity.most, term.upper), row.bounds.lower - term.lower, row.magnitude) <= 0:
                sides |= side_of_row(entry, LOWER)
        if activity.implying & UPPER and finite(term.upper):
            if excess(without(activity.least, term.lower), row.bounds.upper - term.upper, row.magnitude) >= 0:
                sides |= side_of_row(entry, UPPER)
    return sides


cdef void drop_implied_bounds(Work* w) noexcept nogil:
    """Leave a boxed column one bound if the other is implied: the second costs the solver a variable."""
    cdef Line* column
    cdef int32_t j, p
    cdef int side
    for j in range(w.columns.count):
        column = &w.columns.at[j]
        if column.size == 0 or not 0 < column.bounds.upper - column.bounds.lower < INFINITY:
            continue
        side = needless_bounds(w, j)
        if side == BOTH:
            side = LOWER if fabs(column.bounds.lower) > fabs(column.bounds.upper) else UPPER
        if side == LOWER:
            column.bounds.lower = -INFINITY
        elif side == UPPER:
            column.bounds.upper = INFINITY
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
    cdef int32_t i, q
    select(w, take_own_bounds, NULL, w.columns.count)
    for i in range(w.rows.count):
        if w.rows.at[i].size and has_activity(w, i) and w.activity[i].implying:
            imply_bounds(w, i, <Implied*>w.scratch)
    for q in range(select(w, is_implied, NULL, w.rows.count)):
        if is_implied(w, w.indices[q]):  # A row that implied it may have gone since.
            remove_row(w, w.indices[q])


cdef bint take_own_bounds(Work* w, int32_t j) noexcept nogil:
    (<Implied*>w.scratch)[j] = Implied(w.columns.at[j].bounds, -1, -1)
    return False


cdef bint is_implied(Work* w, int32_t i) noexcept nogil:
    cdef const Implied* implied = <Implied*>w.scratch
    if not w.rows.at[i].size or is_fixed(&w.rows.at[i]):
        return False
    return keeps_bound(w, i, LOWER, implied) and keeps_bound(w, i, UPPER, implied)


cdef void imply_bounds(const Work* w, int32_t i, Implied* implied) noexcept nogil:
    cdef const Line* row = &w.rows.at[i]
    cdef const Activity* activity = &w.activity[i]
    cdef Entry entry
    cdef Interval term, others, x
    cdef int32_t p
    for p in range(row.size):
        entry = row.entries[p]
        if fabs(entry.value) < SAFE_DIVISOR * activity.largest_entry:
            continue
        term = times(w.columns.at[entry.index].bounds, entry.value)
        others.lower = value_of(without(activity.least, term.lower))
        others.upper = value_of(without(activity.most, term.upper))
        x = over(minus(row.bounds, others), entry.value)
        if x.lower > implied[entry.index].bounds.lower:
            implied[entry.index].bounds.lower, implied[entry.index].lower_source = x.lower, i
        if x.upper < implied[entry.index].bounds.upper:
            implied[entry.index].bounds.upper, implied[entry.index].upper_source = x.upper, i


cdef bint keeps_bound(const Work* w, int32_t i, int side, const Implied* implied) noexcept nogil:
    """Whether row i is within its bound on this side, by bounds that come from other rows which remain."""
    cdef const Line* row = &w.rows.at[i]
    cdef Sum total = Sum(0.0, 0.0, 0.0)
    cdef double row_bound = bound_on(row, side), bound
    cdef int32_t p, j, source
    cdef int end
    if not finite(row_bound):
        return True
    for p in range(row.size):
        j, end = row.entries[p].index, side_of_row(row.entries[p], side)
        bound = implied[j].bounds.lower if end == LOWER else implied[j].bounds.upper
        source = implied[j].lower_source if end == LOWER else implied[j].upper_source
        if source == i or (source >= 0 and w.rows.at[source].removed):
            bound = bound_on(&w.columns.at[j], end)
        if not finite(bound):
            return False
        add_term(&total, row.entries[p].value * bound)
    cdef double over_bound = excess(total, row_bound, row.magnitude)
    return over_bound >= 0 if side == LOWER else over_bound <= 0
