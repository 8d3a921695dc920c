"""Empty, singleton, redundant and forcing rows."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER, Interval, over
from iipm_cli.prepare.presolve._log cimport (
    BOUND_FROM_ROW,
    FORCING_ROW,
    Point,
    Reduction,
    add_to_dual,
    presses_on,
    record,
)
from iipm_cli.prepare.presolve._matrix cimport Entry, Line
from iipm_cli.prepare.presolve._rounding cimport Sum, excess
from iipm_cli.prepare.presolve._thresholds cimport DUAL_MARGIN, HUGE_DUAL, SAFE_DIVISOR
from iipm_cli.prepare.presolve._work cimport (
    REFUSED,
    Work,
    note_column_bounds,
    note_row_bounds,
    remove_row,
    tighten,
)


cdef void drop_redundant_bounds(Work* w, int32_t i) noexcept nogil:
    """Drop the bounds that the columns' bounds already keep; an empty row is the simplest case."""
    cdef Line* row = &w.rows.at[i]
    cdef bint needs_lower = excess(w.activity[i].least, row.bounds.lower, w.activity[i].magnitude) < 0
    cdef bint needs_upper = excess(w.activity[i].most, row.bounds.upper, w.activity[i].magnitude) > 0
    if not needs_lower and not needs_upper:
        remove_row(w, i)
    elif needs_lower != needs_upper and 0 < row.bounds.upper - row.bounds.lower < INFINITY:
        if needs_lower:
            row.bounds.upper = INFINITY
        else:
            row.bounds.lower = -INFINITY
        note_row_bounds(w, i)


cdef int remove_singleton_row(Work* w, int32_t i) except -1 nogil:
    """L ≤ a·x ≤ U is a pair of bounds."""
    cdef Line* row = &w.rows.at[i]
    if bound_from_row(w, i, row.entries[0], row.bounds, row.magnitude):
        remove_row(w, i)
    return 0


cdef int bound_from_row(Work* w, int32_t i, Entry entry, Interval term, double size) except -1 nogil:
    """Tighten a column's bounds, given that row i keeps its term within `term`. False if refused."""
    cdef int sides = tighten(&w.columns.at[entry.index], over(term, entry.value), size / fabs(entry.value))
    cdef Reduction* reduction
    if sides == REFUSED:
        return False
    if sides:
        reduction = record(w.log, BOUND_FROM_ROW, i, entry.index, &w.rows.at[i])
        reduction.factor, reduction.sides, reduction.bounds = entry.value, sides, w.columns.at[entry.index].bounds
        note_column_bounds(w, entry.index)
    return True


cdef void undo_bound_from_row(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil:
    """A reduced cost that presses on a bound which the row supplied becomes the row's dual."""
    cdef double x = point.x[reduction.column]
    cdef int side = LOWER if x - reduction.bounds.lower <= reduction.bounds.upper - x else UPPER
    if reduction.bounds.lower == reduction.bounds.upper:
        side = LOWER if point.z[reduction.column] > 0 else UPPER
    if side & reduction.sides:
        make_basic(reduction, row, point, reduction.column)
    if not presses_on(point.z[reduction.column], reduction.sides):
        return
    cdef double dual = point.z[reduction.column] / reduction.factor
    if reduction.bounds.lower == reduction.bounds.upper and reduction.sides == side and with_margin(dual) != dual:
        add_to_dual(reduction, row, point, with_margin(dual))
    else:
        add_to_dual(reduction, row, point, dual)
        point.z[reduction.column] = 0


cdef inline double with_margin(double dual) noexcept nogil:
    return dual * (1 + DUAL_MARGIN) if fabs(dual) > HUGE_DUAL else dual


cdef inline void make_basic(const Reduction* reduction, const Entry* row, Point* point, int32_t j) noexcept nogil:
    """In the place of the row, or of the column that a doubleton equation was solved for."""
    if point.basic_column[j]:
        return
    if not point.basic_row[reduction.row] and reduction.size == 2:
        point.basic_column[row[row[0].index == j].index] = False
    point.basic_column[j], point.basic_row[reduction.row] = True, False


cdef int force_row(Work* w, int32_t i, int side) except -1 nogil:
    """The row reaches its bound on this side only with every column at a bound: fix them there."""
    cdef Line* row = &w.rows.at[i]
    cdef Line* column
    cdef int32_t p
    # Rounding in a nonzero sum could hide room for a column with a tiny entry to move.
    cdef Sum total = w.activity[i].least if side == UPPER else w.activity[i].most
    if total.largest != 0 or w.activity[i].magnitude != 0:
        for p in range(row.size):
            if fabs(row.entries[p].value) < SAFE_DIVISOR * w.activity[i].largest_entry:
                return 0
    record(w.log, FORCING_ROW, i, -1, row).sides = side
    for p in range(row.size):
        column = &w.columns.at[row.entries[p].index]
        if (row.entries[p].value > 0) == (side == UPPER):
            column.bounds.upper = column.bounds.lower
        else:
            column.bounds.lower = column.bounds.upper
        note_column_bounds(w, row.entries[p].index)
    remove_row(w, i)
    return 0


cdef void undo_forcing_row(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil:
    """Take the smallest dual that makes every reduced cost press on the bound where its column is."""
    cdef double dual = 0, needed
    cdef int32_t p, neediest = -1
    for p in range(reduction.size):
        needed = point.z[row[p].index] / row[p].value
        if needed > dual if reduction.sides == LOWER else needed < dual:
            dual, neediest = needed, row[p].index
    if neediest >= 0:
        add_to_dual(reduction, row, point, with_margin(dual))
        make_basic(reduction, row, point, neediest)
