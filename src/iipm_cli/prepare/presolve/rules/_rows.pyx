"""Empty, singleton, redundant and forcing rows."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Lp
from iipm_cli.prepare.presolve._intervals cimport BOTH, LOWER, UPPER, Interval, over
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
from iipm_cli.prepare.presolve._rounding cimport Sum, excess, unless_cancelled
from iipm_cli.prepare.presolve._thresholds cimport DUAL_MARGIN, HUGE_DUAL, SAFE_DIVISOR
from iipm_cli.prepare.presolve._work cimport (
    REFUSED,
    SINGLETON_ROWS,
    Activity,
    Work,
    note_column_bounds,
    note_row_bounds,
    remove_row,
    tighten,
)


cdef enum:
    MANY_SINGLETONS = 4  # with fewer than one row in so many, too little is saved to pay for new row numbers


cdef inline int needed_sides(const Work* w, int32_t i) noexcept nogil:
    """Those that the columns' bounds do not keep."""
    cdef const Activity* activity = &w.activity[i]
    cdef int sides = LOWER * (excess(activity.least, w.rows.at[i].bounds.lower, activity.magnitude) < 0)
    return sides + UPPER * (excess(activity.most, w.rows.at[i].bounds.upper, activity.magnitude) > 0)


cdef bint needs_its_bounds(const Work* w, int32_t i) noexcept nogil:
    cdef int sides = needed_sides(w, i)
    return sides == BOTH or (sides and not 0 < w.rows.at[i].bounds.upper - w.rows.at[i].bounds.lower < INFINITY)


cdef void drop_redundant_bounds(Work* w, int32_t i) noexcept nogil:
    """An empty row is the simplest case."""
    if needs_its_bounds(w, i):
        return
    cdef int sides = needed_sides(w, i)
    if not sides:
        remove_row(w, i)
        return
    if sides == LOWER:
        w.rows.at[i].bounds.upper = INFINITY
    else:
        w.rows.at[i].bounds.lower = -INFINITY
    note_row_bounds(w, i)


cdef int remove_singleton_row(Work* w, int32_t i) except -1 nogil:
    """L ≤ a·x ≤ U is a pair of bounds."""
    cdef Line* row = &w.rows.at[i]
    if bound_from_row(w, i, row.entries[0], row.bounds, row.magnitude):
        remove_row(w, i)
    return 0


cdef int32_t place_rows(Work* w, const Lp* problem, int32_t* places) except -1 nogil:
    """Number the rows for the working copy, in `places`, which comes zeroed. Return how many it is to hold.

    Modelling tools often write every bound as a row. Where there are many such rows, they become bounds
    here, before any memory is spent on them, and take the last numbers.
    """
    cdef int32_t i, j, p, singletons = 0, kept = 0, last = problem.A.rows - 1
    cdef Interval bounds
    for p in range(problem.A.indptr[problem.A.columns]):
        places[problem.A.indices[p]] += 1
    for i in range(problem.A.rows):
        singletons += places[i] == 1
        places[i] = -1 if places[i] == 1 else -2
    if w.rules & SINGLETON_ROWS and singletons > problem.A.rows // MANY_SINGLETONS:
        for j in range(problem.A.columns):
            for p in range(problem.A.indptr[j], problem.A.indptr[j + 1]):
                i = problem.A.indices[p]
                if places[i] == -1:
                    bounds = Interval(problem.row_lower[i], problem.row_upper[i])
                    if bound_column(w, last, NULL, Entry(j, 0, problem.A.data[p]), bounds, 0):
                        places[i] = last
                        last -= 1
    for i in range(problem.A.rows):
        if places[i] < 0:
            places[i] = kept
            kept += 1
    return kept


cdef int bound_from_row(Work* w, int32_t i, Entry entry, Interval term, double size) except -1 nogil:
    """Tighten a column's bounds, given that row i keeps its term within `term`. False if refused."""
    cdef const Line* row = &w.rows.at[i]
    return bound_column(w, i, row if row.size > 1 else NULL, entry, term, size)


cdef int bound_column(Work* w, int32_t i, const Line* row, Entry entry, Interval term, double size) except -1 nogil:
    """The same. The log needs no copy of a row that has only this entry, and `row` is then NULL."""
    cdef int sides = tighten(&w.columns.at[entry.index], over(term, entry.value), size / fabs(entry.value))
    cdef Reduction* reduction
    if sides == REFUSED:
        return False
    if sides:
        reduction = record(w.log, BOUND_FROM_ROW, i, entry.index, row)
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
    cdef double z = point.z[reduction.column], dual = z / reduction.factor, term
    if reduction.bounds.lower == reduction.bounds.upper and reduction.sides == side and with_margin(dual) != dual:
        add_to_dual(reduction, row, point, with_margin(dual))
        term = reduction.factor * with_margin(dual)
        point.z[reduction.column] = unless_cancelled(z - term, fabs(term))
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


cdef int forced_side(const Work* w, int32_t i) noexcept nogil:
    """The bound that the row reaches only with every column at one of its own, or 0."""
    cdef const Activity* activity = &w.activity[i]
    if excess(activity.least, w.rows.at[i].bounds.upper, activity.magnitude) == 0:
        return UPPER
    return LOWER * (excess(activity.most, w.rows.at[i].bounds.lower, activity.magnitude) == 0)


cdef int force_row(Work* w, int32_t i, int side) except -1 nogil:
    """Fix its columns there."""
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
