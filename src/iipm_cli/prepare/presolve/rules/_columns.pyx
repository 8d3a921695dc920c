"""Fixed and empty columns, columns dominated by the signs of their entries, and slacks."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER, Interval, clip, exactly, finite, minus, over, times
from iipm_cli.prepare.presolve._log cimport FIXED_COLUMN, SLACK, Point, Reduction, bounds_for, record, rest_of_row
from iipm_cli.prepare.presolve._matrix cimport (
    Entry,
    Line,
    bound_on,
    is_fixed,
    largest_entry,
    remove_line,
    side_of_row,
)
from iipm_cli.prepare.presolve._rounding cimport inherited, net, oversized, snapped, unless_cancelled
from iipm_cli.prepare.presolve._thresholds cimport EFFORT, FAR_BOUND, PENALTY, SAFE_DIVISOR
from iipm_cli.prepare.presolve._work cimport (
    DOMINATED_COLUMNS,
    TIGHT_ROWS,
    Work,
    note_row_bounds,
    price_out,
    remove_row,
)

cdef enum:
    UNBLOCKED = -1
    HELD = -2


cdef int fix_column(Work* w, int32_t j, double value) except -1 nogil:
    cdef Line* column = &w.columns.at[j]
    cdef Line* row
    cdef double term
    cdef int32_t p
    cdef Reduction* reduction = record(w.log, FIXED_COLUMN, -1, j, column)
    reduction.cost, reduction.bounds = w.cost[j], exactly(value)
    if value != 0 or column.magnitude != 0:
        w.offset += w.cost[j] * value
        for p in range(column.size):
            row, term = &w.rows.at[column.entries[p].index], column.entries[p].value * value
            row.magnitude = max(row.magnitude, fabs(term), inherited(column.magnitude, column.entries[p].value))
            row.bounds.lower = snapped(row.bounds.lower - term, row.magnitude)
            row.bounds.upper = snapped(row.bounds.upper - term, row.magnitude)
    remove_line(&w.columns, &w.rows, j)
    return 0


cdef void undo_fixed_column(const Reduction* reduction, const Entry* column, Point* point) noexcept nogil:
    cdef double z = 0.0 if point.is_ray else reduction.cost, size = fabs(z), term
    cdef int32_t p
    for p in range(reduction.size):
        term = column[p].value * point.y[column[p].index]
        z, size = z - term, size + fabs(term)
    point.x[reduction.column] = bounds_for(point, reduction.bounds).lower
    point.z[reduction.column] = unless_cancelled(z, size)


cdef int remove_empty_column(Work* w, int32_t j) except -1 nogil:
    """Fix it where it costs least. If that is at infinity it stays, for the solver to find the ray."""
    cdef Interval bounds = w.columns.at[j].bounds
    cdef double best = 0.0 if w.cost[j] == 0 else -INFINITY * w.cost[j]
    best = clip(best, bounds.lower, bounds.upper)
    return fix_column(w, j, best) if finite(best) else 0


cdef inline int32_t blocking_entry(const Work* w, const Line* column, int side) noexcept nogil:
    """The entry of the one row that stops a column with no bound on this side; or UNBLOCKED; or else HELD."""
    cdef int32_t p, blocking = UNBLOCKED
    for p in range(column.size):
        if finite(bound_on(&w.rows.at[column.entries[p].index], side_of_row(column.entries[p], side))):
            if finite(bound_on(column, side)) or blocking >= 0:
                return HELD
            blocking = p
    return blocking


cdef inline bint is_held_on(const Work* w, const Line* column, int side) noexcept nogil:
    cdef int32_t p = blocking_entry(w, column, side)
    return p == HELD or (p >= 0 and is_fixed(&w.rows.at[column.entries[p].index]))


cdef bint is_held(const Work* w, int32_t j) noexcept nogil:
    """Whether no push would change anything."""
    cdef const Line* column = &w.columns.at[j]
    return (w.cost[j] < 0 or is_held_on(w, column, LOWER)) and (w.cost[j] > 0 or is_held_on(w, column, UPPER))


cdef int push_column(Work* w, int32_t j, int side) except -1 nogil:
    """Moving the column to this side costs nothing more, so it goes there as far as the rows let it."""
    cdef Line* column = &w.columns.at[j]
    cdef double bound = bound_on(column, side)
    cdef int32_t blocking = blocking_entry(w, column, side)
    if blocking == HELD:
        return 0
    if blocking >= 0:
        if w.rules & TIGHT_ROWS:
            make_equation(w, column.entries[blocking].index, side_of_row(column.entries[blocking], side))
    elif not w.rules & DOMINATED_COLUMNS:
        return 0
    elif finite(bound):
        if w.cost[j] != 0 or fabs(bound) < FAR_BOUND:
            fix_column(w, j, bound)
    elif w.cost[j] == 0:
        # The column can satisfy all of its rows for nothing, as their slack.
        while column.size:
            record_slack(w, j, column.entries[0], 0.0)
            remove_row(w, column.entries[0].index)
    return 0


cdef void make_equation(Work* w, int32_t i, int side) noexcept nogil:
    """For a row whose dual presses on this side at every dual feasible point. There is nothing to undo."""
    cdef Line* row = &w.rows.at[i]
    cdef double bound = bound_on(row, side)
    if not is_fixed(row) and fabs(bound) < FAR_BOUND:
        row.bounds = exactly(bound)
        note_row_bounds(w, i)


cdef int remove_slack(Work* w, int32_t j) except -1 nogil:
    """A column in one row only widens that row's bounds, once its cost is moved to the other columns.

    Moving the cost takes an equation: c_j·x_j = (c_j/a)·(b − the rest of the row).
    """
    cdef Line* column = &w.columns.at[j]
    cdef Entry entry = column.entries[0]
    cdef Line* row = &w.rows.at[entry.index]
    cdef double price = w.cost[j] / entry.value
    if (price != 0 and not is_fixed(row)) or fabs(w.cost[j]) > PENALTY * w.low_cost or w.effort < 0:
        return 0
    if row.size > EFFORT:
        if w.copies < row.size:
            return 0
        w.copies -= row.size
    w.effort -= row.size
    if price != 0 and fabs(entry.value) < SAFE_DIVISOR * largest_entry(row):
        return 0
    cdef Interval term = times(column.bounds, entry.value)
    cdef Interval bounds = net(row.bounds, term)
    if oversized(bounds.lower) or oversized(bounds.upper):
        return 0
    record_slack(w, j, entry, price)
    remove_line(&w.columns, &w.rows, j)
    if price != 0:
        w.offset += price * row.bounds.lower
        price_out(w, row, j, entry.value)
    row.magnitude = max(
        row.magnitude, fabs(clip(0.0, term.lower, term.upper)), inherited(column.magnitude, entry.value)
    )
    row.bounds = bounds
    note_row_bounds(w, entry.index)
    return 0


cdef int record_slack(Work* w, int32_t j, Entry entry, double price) except -1 nogil:
    cdef Line* row = &w.rows.at[entry.index]
    cdef Reduction* reduction = record(w.log, SLACK, entry.index, j, row)
    reduction.factor, reduction.cost = entry.value, price
    reduction.bounds, reduction.other_bounds = w.columns.at[j].bounds, row.bounds
    return 0


cdef void undo_slack(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil:
    """Move the column as little as satisfies the row, but never out of its bounds."""
    cdef double rest = rest_of_row(reduction, row, point.x)
    cdef Interval wanted = over(minus(bounds_for(point, reduction.other_bounds), exactly(rest)), reduction.factor)
    cdef Interval bounds = bounds_for(point, reduction.bounds)
    cdef double x = clip(point.x[reduction.column], wanted.lower, wanted.upper)
    point.x[reduction.column] = x = clip(x, bounds.lower, bounds.upper)
    if point.basic_row[reduction.row]:
        if reduction.cost != 0 or (bounds.lower < x < bounds.upper and not wanted.lower < x < wanted.upper):
            point.basic_column[reduction.column], point.basic_row[reduction.row] = True, False
    point.z[reduction.column] = -reduction.factor * point.y[reduction.row]
    if not point.is_ray:
        point.y[reduction.row] += reduction.cost
