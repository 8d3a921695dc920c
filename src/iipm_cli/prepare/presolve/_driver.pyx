"""The order in which the rules run, and are undone.

The families of rules are included, not imported, so that they make one module whose edits are inlined.
"""
cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy, memset

from iipm_cli._arrays cimport Csc, Lp, doubles, empty, ints, lp, zeros
from iipm_cli._clock cimport Clock

from iipm_cli.problem import INFINITE, Matrix, Problem

cnp.import_array()

include "_thresholds.pxi"
include "_matrix.pxi"
include "_log.pxi"
include "_work.pxi"
include "_rows.pxi"
include "_columns.pxi"
include "_implied.pxi"
include "_substitution.pxi"
include "_duals.pxi"
include "_parallel.pxi"
include "_result.pxi"

cdef enum:
    SINGLETON_ROWS = 1 << 0
    REDUNDANT_ROWS = 1 << 1
    FORCING_ROWS = 1 << 2
    TIGHT_ROWS = 1 << 3
    PARALLEL_ROWS = 1 << 4
    FIXED_COLUMNS = 1 << 5
    DOMINATED_COLUMNS = 1 << 6
    DUAL_BOUNDS = 1 << 7
    SLACK_COLUMNS = 1 << 8
    PARALLEL_COLUMNS = 1 << 9
    DOUBLETON_EQUATIONS = 1 << 10
    FREE_COLUMNS = 1 << 11
    IMPLIED_BOUNDS = 1 << 12
    IMPLIED_ROWS = 1 << 13

# In the order of their bits.
RULES = (
    "singleton_rows", "redundant_rows", "forcing_rows", "tight_rows", "parallel_rows",
    "fixed_columns", "dominated_columns", "dual_bounds", "slack_columns", "parallel_columns",
    "doubleton_equations", "free_columns", "implied_bounds", "implied_rows",
)


def presolve(problem, Clock clock not None, rules=None):
    """Reduce a problem whose limits do not cross, by the named RULES or by all of them.

    The reduced problem has the same status and optimum. Presolve gives no verdict: a row that cannot hold,
    or a column that improves without end, stays for the solver to prove.
    """
    cdef Lp original = lp(problem)
    cdef Presolved result = Presolved.__new__(Presolved)
    cdef Work w
    memset(&w, 0, sizeof(Work))
    w.rules = ~0 if rules is None else sum([1 << RULES.index(name) for name in set(rules)])
    w.log = &result.log
    result.problem = problem
    try:
        with nogil:
            load(&w, &original)
            reduce(&w, clock)
        finish(result, &w)
    finally:
        release(&w.arena)
    return result


cdef int reduce(Work* w, Clock clock) except -1 nogil:
    """Rounds of the rules that read the whole matrix, for as long as they pay."""
    cdef int64_t before = 0, size
    follow_changes(w, clock)
    size = total_size(w)
    while size > 0 and (before == 0 or size < (1 - WORTHWHILE) * before):
        if w.rules & IMPLIED_ROWS:
            remove_implied_rows(w)
        if w.rules & PARALLEL_ROWS:
            merge_parallel(w, &w.rows, merge_rows)
        if w.rules & PARALLEL_COLUMNS:
            merge_parallel(w, &w.columns, merge_columns)
        if w.rules & DUAL_BOUNDS:
            fix_columns_by_duals(w)
        follow_changes(w, clock)
        if w.rules & FREE_COLUMNS:
            substitute_free_columns(w)
            follow_changes(w, clock)
        before, size = size, total_size(w)
    if w.rules & IMPLIED_BOUNDS:
        drop_implied_bounds(w)
    return 0


cdef int follow_changes(Work* w, Clock clock) except -1 nogil:
    """Apply the rules for single rows and columns to whatever changed, until nothing does.

    Afterwards every row has been told of its columns' bounds, so an unchanged row's activity is right.
    """
    enqueue_changed(&w.rows)
    enqueue_changed(&w.columns)
    clock.poll()
    while w.rows.waiting or w.columns.waiting:
        sweep(w, &w.columns, reduce_column)
        sweep(w, &w.rows, reduce_row)
    tell_all_rows(w)
    return 0


cdef inline int sweep(Work* w, Lines* lines, int (*rule)(Work*, int32_t) except -1 nogil) except -1 nogil:
    """Apply a rule once to each line that is waiting now."""
    cdef int32_t count = lines.waiting, q
    cdef int32_t* batch = <int32_t*>memcpy(w.indices, lines.queue, count * sizeof(int32_t))
    lines.waiting = 0
    for q in range(count):
        lines.at[batch[q]].queued = False
        if not lines.at[batch[q]].removed:
            rule(w, batch[q])
    return 0


cdef int64_t total_size(const Work* w) noexcept nogil:
    return count_entries(w) + w.rows.remaining + w.columns.remaining


cdef void undo(const Log* log, Point* point) noexcept nogil:
    cdef const Entry* saved = log.entries + log.entry_count
    cdef const Step* step
    cdef size_t k
    for k in range(log.count):
        step = &log.steps[log.count - 1 - k]
        saved -= step.size
        if step.kind == FIXED_COLUMN:
            undo_fixed_column(step, saved, point)
        elif step.kind == BOUND_FROM_ROW:
            undo_bound_from_row(step, saved, point)
        elif step.kind == FORCING_ROW:
            undo_forcing_row(step, saved, point)
        elif step.kind == SLACK:
            undo_slack(step, saved, point)
        elif step.kind == PIVOT:
            undo_pivot(step, saved, point)
        elif step.kind == MERGED_ROWS:
            undo_merged_rows(step, point)
        else:
            undo_merged_columns(step, point)
