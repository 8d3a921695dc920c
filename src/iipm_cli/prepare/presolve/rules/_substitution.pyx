"""Doubleton equations and implied free columns, which both end in a pivot."""
from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, int32_t

from iipm_cli.prepare.presolve._intervals cimport BOTH, Interval, over, times
from iipm_cli.prepare.presolve._log cimport PIVOT, Point, Reduction, record, rest_of_row
from iipm_cli.prepare.presolve._matrix cimport (
    Entry,
    Line,
    add_entry,
    find_entry,
    is_fixed,
    is_free,
    largest_entry,
    touch,
    unlink,
)
from iipm_cli.prepare.presolve._rounding cimport inherited, net, oversized
from iipm_cli.prepare.presolve._thresholds cimport (
    FILL,
    FREE_FILL,
    LONGEST_SUBSTITUTED,
    NEAR_CANCELLATION,
    SAFE_DIVISOR,
    SAFE_PIVOT,
    SAME_COEFFICIENT,
)
from iipm_cli.prepare.presolve._work cimport Work, has_activity, price_out, remove_row
from iipm_cli.prepare.presolve.rules._columns cimport fix_column
from iipm_cli.prepare.presolve.rules._implied cimport needless_bounds
from iipm_cli.prepare.presolve.rules._rows cimport bound_from_row


cdef enum:
    UNSAFE = 1 << 30  # more fill than is ever allowed


cdef int pivot(Work* w, int32_t j, Entry entry) except -1 nogil:
    """Replace x_j, whose bounds are not needed, by s = (row i)/a, where a is `entry` of column j.

    The row's bounds become the bounds of s, and the row goes. So does s if the row was an equation.
    """
    cdef int32_t i = entry.index, p, q
    cdef Line* row = &w.rows.at[i]
    cdef Line* column = &w.columns.at[j]
    cdef int32_t size = row.size
    cdef Entry target
    record(w.log, PIVOT, i, j, row).factor = entry.value
    cdef const Entry* saved = w.log.entries + w.log.entry_count - size
    price_out(w, row, j, entry.value)
    column.bounds, column.magnitude = over(row.bounds, entry.value), inherited(row.magnitude, 1 / entry.value)
    remove_row(w, i)
    for q in range(column.size):
        target = column.entries[q]
        for p in range(size):
            if saved[p].index != j:
                add_to_entry(w, target.index, saved[p].index, -target.value * saved[p].value / entry.value)
        touch(&w.rows, target.index)
    return fix_column(w, j, column.bounds.lower) if is_fixed(column) else 0


cdef void undo_pivot(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil:
    """x_j = s − (the rest of the row)/a, and the reduced cost of s is the row's dual."""
    point.x[reduction.column] -= rest_of_row(reduction, row, point.x) / reduction.factor
    point.y[reduction.row] = point.z[reduction.column] / reduction.factor
    point.z[reduction.column] = 0
    point.basic_row[reduction.row], point.basic_column[reduction.column] = point.basic_column[reduction.column], True


cdef inline int add_to_entry(Work* w, int32_t i, int32_t j, double change) except -1 nogil:
    cdef int32_t p = find_entry(&w.rows, &w.columns, i, j)
    if p < 0:
        return add_entry(&w.arena, &w.rows, &w.columns, i, j, change)
    cdef Entry* entry = &w.rows.at[i].entries[p]
    entry.value += change
    w.columns.at[j].entries[entry.twin].value = entry.value
    if fabs(entry.value) <= SAME_COEFFICIENT * fabs(change):
        unlink(&w.columns, &w.rows, j, entry.twin)
        unlink(&w.rows, &w.columns, i, p)
    return 0


cdef int count_fill(Work* w, int32_t j, Entry entry, int allowed) noexcept nogil:
    """The entries that a pivot would add, less those it would cancel; UNSAFE if over `allowed` or inexact."""
    cdef const Line* row = &w.rows.at[entry.index]
    cdef const Line* column = &w.columns.at[j]
    cdef Entry source, target
    cdef int32_t p, q, found
    cdef int fill = 0
    cdef double change, left
    for q in range(column.size):
        target = column.entries[q]
        if target.index == entry.index:
            continue
        for p in range(row.size):
            source = row.entries[p]
            if source.index == j:
                continue
            w.effort -= min(w.rows.at[target.index].size, w.columns.at[source.index].size)
            found = find_entry(&w.rows, &w.columns, target.index, source.index)
            if found < 0:
                fill += 1
            else:
                change = -target.value * source.value / entry.value
                left = fabs(w.rows.at[target.index].entries[found].value + change)
                if left <= SAME_COEFFICIENT * fabs(change):
                    fill -= 1
                elif left <= NEAR_CANCELLATION * fabs(change):
                    return UNSAFE
            if fill > allowed or w.effort < 0:
                return UNSAFE
    return fill


cdef int substitute_doubleton(Work* w, int32_t i) except -1 nogil:
    """In a·x_j + b·x_k = r, x_k can carry the bounds of both, which leaves x_j free."""
    cdef Line* row = &w.rows.at[i]
    cdef Entry gone = row.entries[0], kept = row.entries[1]
    cdef double largest = largest_entry(row)
    # Moving the shorter column into the longer keeps chains of doubletons from taking quadratic time.
    if w.columns.at[gone.index].size > w.columns.at[kept.index].size:
        gone, kept = kept, gone
    if fabs(gone.value) < SAFE_PIVOT * largest:
        gone, kept = kept, gone
    cdef Line* column = &w.columns.at[gone.index]
    cdef Entry entry = column.entries[gone.twin]
    if fabs(kept.value) < SAFE_DIVISOR * largest or count_fill(w, gone.index, entry, column.size) == UNSAFE:
        return 0
    cdef Interval term = net(row.bounds, times(column.bounds, gone.value))
    cdef double size = max(row.magnitude, fabs(row.bounds.lower), column.magnitude * fabs(gone.value))
    if bound_from_row(w, i, kept, term, size):
        pivot(w, gone.index, entry)
    return 0


cdef int substitute_free_columns(Work* w) except -1 nogil:
    cdef int32_t j
    for j in range(w.columns.count):
        if 0 < w.columns.at[j].size <= LONGEST_SUBSTITUTED and not w.columns.at[j].tried:
            w.columns.at[j].tried = True
            if needless_bounds(w, j) == BOTH:
                substitute_free_column(w, j)
    return 0


cdef int substitute_free_column(Work* w, int32_t j) except -1 nogil:
    """Pivot on the shortest row that is safe, if that leaves the matrix about as sparse."""
    cdef const Line* column = &w.columns.at[j]
    cdef const Line* row
    cdef Entry entry
    cdef int32_t p, best = -1, shortest = INT32_MAX
    for p in range(column.size):
        entry = column.entries[p]
        row = &w.rows.at[entry.index]
        if row.size < shortest and has_activity(w, entry.index) and can_be_bounds(row, entry.value):
            if fabs(entry.value) >= SAFE_PIVOT * w.activity[entry.index].largest_entry:
                best, shortest = p, row.size
    if best < 0:
        return 0
    entry = column.entries[best]
    cdef int removed = shortest + (column.size - 1 if is_fixed(&w.rows.at[entry.index]) else 0)
    if count_fill(w, j, entry, removed + (FREE_FILL if is_free(column) else FILL)) != UNSAFE:
        pivot(w, j, entry)
    return 0


cdef inline bint can_be_bounds(const Line* row, double divisor) noexcept nogil:
    return not (oversized(row.bounds.lower / divisor) or oversized(row.bounds.upper / divisor))
