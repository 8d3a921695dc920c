"""Rows, or columns, that are multiples of one another."""
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memset

from iipm_cli.prepare.presolve._intervals cimport (
    LOWER,
    UPPER,
    Interval,
    clip,
    exactly,
    larger,
    minus,
    over,
    smaller,
    times,
)
from iipm_cli.prepare.presolve._log cimport (
    MERGED_COLUMNS,
    MERGED_ROWS,
    Point,
    Reduction,
    bounds_for,
    presses_on,
    record,
)
from iipm_cli.prepare.presolve._matrix cimport Line, Lines, bound_on, multipliers, remove_line, touch
from iipm_cli.prepare.presolve._rounding cimport inherited, net, oversized, snapped
from iipm_cli.prepare.presolve._select cimport select
from iipm_cli.prepare.presolve._thresholds cimport FAR_BOUND, SAFE_DIVISOR, SAME_COEFFICIENT
from iipm_cli.prepare.presolve._work cimport REFUSED, Work, remove_row, tighten
from iipm_cli.prepare.presolve.rules._columns cimport fix_column


cdef extern from "machine/_simd.h" nogil:
    void prefetch "PREFETCH"(const void* array, Py_ssize_t index)

cdef enum:
    AHEAD = 16  # a line's slot is asked for so many lines early, which gives it time to reach the cache


cdef struct Slot:
    uint32_t key
    int32_t line  # -1 while empty


cdef inline size_t table_size(int32_t lines) noexcept nogil:
    """A power of two that keeps a hash table of these lines at most half full."""
    cdef size_t size = 2
    while size < 2 * <size_t>lines:
        size *= 2
    return size


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    bits = (bits + 1) * 0x9E3779B97F4A7C15ULL
    return (bits ^ (bits >> 29)) * 0xD1342543DE82EF95ULL


cdef inline uint32_t direction_key(const Line* line) noexcept nogil:
    """A hash that does not depend on the order of a line's entries, nor on its scale."""
    cdef uint64_t pattern = 0, weight
    cdef double weighted = 0, size = 0
    cdef int32_t p
    for p in range(line.size):
        weight = scramble(line.entries[p].index)
        pattern += weight
        weighted += line.entries[p].value * <int32_t>(weight >> 40)
        size += fabs(line.entries[p].value)
    # The mean is below 2²⁴. Dropping its fraction hides rounding, unless it is near a whole number,
    # as that of a single entry always is: hence the shift.
    return scramble(pattern + <uint64_t>smaller(fabs(weighted) / size + 0.37, 1 << 24)) >> 32


cdef inline uint32_t key_of(Line* line) noexcept nogil:
    if line.key == 0 and line.size:
        line.key = direction_key(line)
    return line.key


cdef bint give_row_key(Work* w, int32_t i) noexcept nogil:
    key_of(&w.rows.at[i])
    return False


cdef bint give_column_key(Work* w, int32_t j) noexcept nogil:
    key_of(&w.columns.at[j])
    return False


cdef double ratio_of(const Line* kept, const Line* other, int32_t* place) noexcept nogil:
    """λ with other = λ·kept, or zero. `place` has room for each crossing line, and may hold anything."""
    cdef double ratio = 0, value
    cdef int32_t p, q
    if kept.size != other.size:
        return 0
    for p in range(kept.size):
        place[kept.entries[p].index] = p
    for q in range(other.size):
        p, value = place[other.entries[q].index], other.entries[q].value
        if not 0 <= p < kept.size or kept.entries[p].index != other.entries[q].index:
            return 0
        if q == 0:
            ratio = value / kept.entries[p].value
        elif fabs(value - ratio * kept.entries[p].value) > SAME_COEFFICIENT * fabs(value):
            return 0
    return ratio if SAFE_DIVISOR <= fabs(ratio) <= 1 / SAFE_DIVISOR else 0


cdef int merge_parallel(Work* w, Lines* lines, Merge merge) except -1 nogil:
    """Compare each line with one earlier line of the same key, so that the time stays linear."""
    cdef size_t size = table_size(lines.remaining), s
    cdef Slot* table = <Slot*>memset(w.scratch, -1, size * sizeof(Slot))
    cdef uint32_t key
    cdef int32_t k, earlier
    cdef double ratio
    select(w, give_row_key if lines == &w.rows else give_column_key, NULL, lines.count)
    for k in range(lines.count):
        if k < lines.count - AHEAD:
            prefetch(table, lines.at[k + AHEAD].key & (size - 1))
        if lines.at[k].size == 0:
            continue
        key = key_of(&lines.at[k])
        s = key & (size - 1)
        while table[s].line >= 0 and table[s].key != key:
            s = (s + 1) & (size - 1)
        earlier = table[s].line
        if earlier >= 0:
            ratio = ratio_of(&lines.at[earlier], &lines.at[k], w.indices)
            if ratio != 0:
                merge(w, earlier, k, ratio)
        if not lines.at[k].removed:
            table[s] = Slot(key, k)
    return 0


cdef int merge_rows(Work* w, int32_t kept, int32_t other, double ratio) except -1 nogil:
    """Keep the tighter bound on each side."""
    cdef Line* row = &w.rows.at[kept]
    cdef const Line* twin = &w.rows.at[other]
    cdef int sides = tighten(row, over(twin.bounds, ratio), twin.magnitude / fabs(ratio))
    cdef Reduction* reduction
    if sides == REFUSED:
        return 0
    if sides:
        reduction = record(w.log, MERGED_ROWS, kept, -1, NULL)
        reduction.other, reduction.factor, reduction.sides = other, ratio, sides
        touch(&w.rows, kept)
    remove_row(w, other)
    return 0


cdef void undo_merged_rows(const Reduction* reduction, Point* point) noexcept nogil:
    """The dual goes to the row that supplied the bound on which it presses."""
    if presses_on(point.y[reduction.row], reduction.sides):
        point.y[reduction.other] = point.y[reduction.row] / reduction.factor
        point.y[reduction.row] = 0
        point.basic_row[reduction.other], point.basic_row[reduction.row] = point.basic_row[reduction.row], True


cdef int merge_columns(Work* w, int32_t kept, int32_t other, double ratio) except -1 nogil:
    """With costs in the same ratio, only x_kept + ratio·x_other matters. Otherwise one may dominate."""
    cdef Line* column = &w.columns.at[kept]
    cdef Line* twin = &w.columns.at[other]
    cdef double size = max(fabs(w.cost[other]), w.cost_magnitude[other], inherited(w.cost_magnitude[kept], ratio))
    cdef double extra = snapped(w.cost[other] - ratio * w.cost[kept], size)
    if extra != 0:
        if not fix_if_dearer(w, other, column, ratio, extra):
            fix_if_dearer(w, kept, twin, 1 / ratio, -extra / ratio)
        return 0
    cdef Interval bounds = net(column.bounds, times(twin.bounds, -ratio))
    if oversized(bounds.lower) or oversized(bounds.upper):
        return 0
    cdef Reduction* reduction = record(w.log, MERGED_COLUMNS, -1, kept, NULL)
    reduction.other, reduction.factor = other, ratio
    reduction.bounds, reduction.other_bounds = column.bounds, twin.bounds
    column.bounds, column.magnitude = bounds, larger(column.magnitude, inherited(twin.magnitude, ratio))
    touch(&w.columns, kept)
    remove_line(&w.columns, &w.rows, other)
    return 0


cdef int fix_if_dearer(Work* w, int32_t j, const Line* rival, double ratio, double extra) except -1 nogil:
    """z_j = ratio·z_rival + extra. Fix column j if the rival's missing bound settles the sign of that."""
    cdef Interval z = times(multipliers(rival), ratio)
    cdef double bound = bound_on(&w.columns.at[j], LOWER if extra > 0 else UPPER)
    if (z.lower if extra > 0 else z.upper) != 0 or fabs(bound) >= FAR_BOUND:
        return False
    fix_column(w, j, bound)
    return True


cdef void undo_merged_columns(const Reduction* reduction, Point* point) noexcept nogil:
    """Every split within the bounds has the same cost and gap; take the one with x_other nearest zero."""
    cdef double total = point.x[reduction.column]
    cdef Interval wanted = over(minus(exactly(total), bounds_for(point, reduction.bounds)), reduction.factor)
    cdef Interval bounds = bounds_for(point, reduction.other_bounds)
    cdef double x = clip(clip(0.0, wanted.lower, wanted.upper), bounds.lower, bounds.upper)
    point.x[reduction.other], point.x[reduction.column] = x, total - reduction.factor * x
    point.z[reduction.other] = reduction.factor * point.z[reduction.column]
    if point.basic_column[reduction.column] and bounds.lower < x < bounds.upper and not wanted.lower < x < wanted.upper:
        point.basic_column[reduction.other], point.basic_column[reduction.column] = True, False
