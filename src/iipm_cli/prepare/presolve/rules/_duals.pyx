"""Columns dominated by implied bounds on the duals.

A column with no upper bound has z ≥ 0 at every dual feasible point. If it has one entry, that bounds the
row's dual. Such bounds may in turn settle the sign of another column's z, and so its value.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER, Implied, Interval, exactly, minus, over, times
from iipm_cli.prepare.presolve._matrix cimport Line, bound_on, multipliers
from iipm_cli.prepare.presolve._rounding cimport snapped
from iipm_cli.prepare.presolve._select cimport select
from iipm_cli.prepare.presolve._thresholds cimport FAR_BOUND
from iipm_cli.prepare.presolve._work cimport Work
from iipm_cli.prepare.presolve.rules._columns cimport fix_column


cdef int fix_columns_by_duals(Work* w) except -1 nogil:
    cdef Implied* duals = <Implied*>w.scratch
    cdef int32_t j, q
    cdef bint found = False
    select(w, take_own_signs, NULL, w.rows.count)
    for q in range(select(w, is_singleton, NULL, w.columns.count)):
        if imply_dual(w, w.indices[q], duals):
            found = True
    for q in range(select(w, is_dominated, NULL, w.columns.count) if found else 0):
        j = w.indices[q]
        fix_column(w, j, bound_on(&w.columns.at[j], dominated_side(w, j)))
    return 0


cdef bint take_own_signs(Work* w, int32_t i) noexcept nogil:
    (<Implied*>w.scratch)[i] = Implied(multipliers(&w.rows.at[i]), -1, -1)
    return False


cdef bint is_singleton(Work* w, int32_t j) noexcept nogil:
    return w.columns.at[j].size == 1


cdef bint is_dominated(Work* w, int32_t j) noexcept nogil:
    return w.columns.at[j].size and dominated_side(w, j)


cdef inline bint imply_dual(const Work* w, int32_t j, Implied* duals) noexcept nogil:
    """a·y = c − z for a column with one entry. Tell whether that improves a bound on y."""
    cdef const Line* column = &w.columns.at[j]
    cdef Implied* dual = &duals[column.entries[0].index]
    cdef Interval y = over(minus(exactly(w.cost[j]), multipliers(column)), column.entries[0].value)
    # Bounds that would cross mean an improving ray, which is left to the solver.
    if dual.bounds.lower < y.lower <= dual.bounds.upper:
        dual.bounds.lower, dual.lower_source = y.lower, j
    if dual.bounds.lower <= y.upper < dual.bounds.upper:
        dual.bounds.upper, dual.upper_source = y.upper, j
    return j == dual.lower_source or j == dual.upper_source


cdef int dominated_side(const Work* w, int32_t j) noexcept nogil:
    """The bound on which the column's z must press, or 0."""
    cdef const Line* column = &w.columns.at[j]
    cdef const Implied* dual
    cdef Interval z = exactly(w.cost[j])
    cdef int32_t p
    for p in range(column.size):
        dual = <Implied*>w.scratch + column.entries[p].index
        z = minus(z, times(dual.bounds, column.entries[p].value))
        # A column that implies a bound must stay, since the bound would go with it.
        if j == dual.lower_source or j == dual.upper_source or (z.lower == -INFINITY and z.upper == INFINITY):
            return 0
    if snapped(z.lower, fabs(w.cost[j])) >= 0 and fabs(column.bounds.lower) < FAR_BOUND:
        return LOWER
    return UPPER * (snapped(z.upper, fabs(w.cost[j])) <= 0 and fabs(column.bounds.upper) < FAR_BOUND)
