# Columns dominated by implied bounds on the duals.
#
# A column with no upper bound has z ≥ 0 at every dual feasible point. If it has one entry, that bounds the
# row's dual. Bounds on the duals may in turn settle the sign of another column's z, and so its value.

cdef struct DualBounds:
    Interval y
    int32_t lower_source  # the column that implies y.lower, or -1
    int32_t upper_source


cdef int fix_columns_by_duals(Work* w) except -1 nogil:
    cdef DualBounds* duals = <DualBounds*>w.scratch
    cdef int32_t j
    if bound_duals(w, duals):
        for j in range(w.columns.count):
            if w.columns.at[j].size and not is_source(w, duals, j):
                fix_if_dominated(w, duals, j)
    return 0


cdef bint bound_duals(const Work* w, DualBounds* duals) noexcept nogil:
    """Fill in the bounds, and tell whether any says more than the sign of its row."""
    cdef const Line* line
    cdef DualBounds* dual
    cdef Interval y
    cdef bint found = False
    cdef int32_t i, j
    for i in range(w.rows.count):
        duals[i] = DualBounds(multipliers(&w.rows.at[i]), -1, -1)
    for j in range(w.columns.count):
        line = &w.columns.at[j]
        if line.size == 1:
            dual = &duals[line.entries[0].index]
            y = over(minus(Interval(w.cost[j], w.cost[j]), multipliers(line)), line.entries[0].value)
            # Bounds that would cross mean an improving ray, which is left to the solver.
            if dual.y.lower < y.lower <= dual.y.upper:
                dual.y.lower, dual.lower_source, found = y.lower, j, True
            if dual.y.lower <= y.upper < dual.y.upper:
                dual.y.upper, dual.upper_source, found = y.upper, j, True
    return found


cdef inline Interval multipliers(const Line* line) noexcept nogil:
    """The values that a row's dual or a column's reduced cost may take: none presses on a missing limit."""
    return Interval(
        -INFINITY if finite(line.limits.upper) else 0.0, INFINITY if finite(line.limits.lower) else 0.0
    )


cdef inline bint is_source(const Work* w, const DualBounds* duals, int32_t j) noexcept nogil:
    """Such a column must stay, since the bound that it implies would go with it."""
    cdef const DualBounds* dual = &duals[w.columns.at[j].entries[0].index]
    return j == dual.lower_source or j == dual.upper_source


cdef int fix_if_dominated(Work* w, const DualBounds* duals, int32_t j) except -1 nogil:
    cdef const Line* column = &w.columns.at[j]
    cdef Interval z = Interval(w.cost[j], w.cost[j])
    cdef int32_t p
    for p in range(column.size):
        z = minus(z, times(duals[column.entries[p].index].y, column.entries[p].value))
        if z.lower == -INFINITY and z.upper == INFINITY:
            return 0
    if snapped(z.lower, fabs(w.cost[j])) >= 0 and fabs(column.limits.lower) < FAR_BOUND:
        fix_column(w, j, column.limits.lower)
    elif snapped(z.upper, fabs(w.cost[j])) <= 0 and fabs(column.limits.upper) < FAR_BOUND:
        fix_column(w, j, column.limits.upper)
    return 0
