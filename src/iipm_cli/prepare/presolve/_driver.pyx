"""The order in which the rules run."""
cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport Lp, ints, lp, zeros
from iipm_cli.machine._clock cimport Clock
from iipm_cli.machine._team cimport Team
from iipm_cli.prepare.presolve._intervals cimport LOWER, UPPER
from iipm_cli.prepare.presolve._matrix cimport Line, Lines, enqueue, is_fixed, release
from iipm_cli.prepare.presolve._result cimport Presolved, finish
from iipm_cli.prepare.presolve._select cimport Test, select
from iipm_cli.prepare.presolve._thresholds cimport WORTHWHILE
from iipm_cli.prepare.presolve._work cimport (
    BALANCED_ROWS,
    DOMINATED_COLUMNS,
    DOUBLETON_EQUATIONS,
    DUAL_BOUNDS,
    FIXED_COLUMNS,
    FORCING_ROWS,
    FREE_COLUMNS,
    IMPLIED_BOUNDS,
    IMPLIED_ROWS,
    PARALLEL_COLUMNS,
    PARALLEL_ROWS,
    REDUNDANT_ROWS,
    RULE_COUNT,
    SINGLETON_ROWS,
    SLACK_COLUMNS,
    Size,
    Work,
    count_entries,
    load_columns,
    load_rows,
    measure_activity,
    tell_all_rows,
    tell_rows,
)
from iipm_cli.prepare.presolve.rules._balanced cimport remove_balanced_row
from iipm_cli.prepare.presolve.rules._columns cimport (
    fix_column,
    is_held,
    push_column,
    remove_empty_column,
    remove_slack,
)
from iipm_cli.prepare.presolve.rules._duals cimport fix_columns_by_duals
from iipm_cli.prepare.presolve.rules._implied cimport drop_implied_bounds, remove_implied_rows
from iipm_cli.prepare.presolve.rules._parallel cimport merge_columns, merge_parallel, merge_rows
from iipm_cli.prepare.presolve.rules._rows cimport (
    drop_redundant_bounds,
    force_row,
    forced_side,
    needs_its_bounds,
    place_rows,
    remove_singleton_row,
)
from iipm_cli.prepare.presolve.rules._substitution cimport substitute_doubleton, substitute_free_columns

cdef enum:
    ENTRIES_PER_THREAD = 50_000
    # With this many lines waiting, those that no rule would change are first struck off, on all threads.
    MANY_LINES = 8192

# In the order of their bits.
RULES = (
    "singleton_rows", "redundant_rows", "forcing_rows", "tight_rows", "parallel_rows",
    "fixed_columns", "dominated_columns", "dual_bounds", "slack_columns", "parallel_columns",
    "doubleton_equations", "free_columns", "implied_bounds", "implied_rows", "balanced_rows",
)


def presolve(problem, Clock clock not None, rules=None, int threads=1):
    """Reduce a problem whose bounds do not cross, by the named RULES or by all of them.

    The reduced problem has the same status and optimum. Presolve gives no verdict: a row that cannot hold,
    or a column that improves without end, stays for the solver to prove. The threads change nothing but the time.
    """
    cdef Lp original = lp(problem)
    cdef Presolved result = Presolved.__new__(Presolved)
    cdef Team team = Team(min(threads, 1 + original.A.indptr[original.A.columns] // ENTRIES_PER_THREAD))
    cdef Work w
    cdef int k
    memset(&w, 0, sizeof(Work))
    w.rules = ~0 if rules is None else sum([1 << RULES.index(name) for name in set(rules)])
    w.log = &result.log
    w.team = w.arena.team = w.rules_arena.team = <void*>team
    result.problem, result.rows, result.columns = problem, original.A.rows, original.A.columns
    row_places = zeros(original.A.rows, cnp.NPY_INT32)
    cdef int32_t* places = ints(row_places, 0)
    try:
        with nogil:
            load_columns(&w, &original)
            load_rows(&w, &original, places, place_rows(&w, &original, places))
            w.counted = Size(original.A.rows, original.A.columns)
            credit(&w, SINGLETON_ROWS)
            reduce(&w, clock)
            release(&w.rules_arena)
        finish(result, &w)
    finally:
        release(&w.rules_arena)
        release(&w.arena)
    if w.rows.count < original.A.rows:
        result.row_places = row_places
    result.removed = {}
    for k in range(0 if result.problem is problem else RULE_COUNT):
        if w.removed[k].rows or w.removed[k].columns:
            result.removed[RULES[k]] = w.removed[k].rows, w.removed[k].columns
    return result


cdef inline int credit(Work* w, int rule) noexcept nogil:
    """Count the rows and columns that have gone since the last call as this rule's."""
    cdef int k = 0
    if w.counted.rows != w.rows.remaining or w.counted.columns != w.columns.remaining:
        while rule >> k != 1:
            k += 1
        w.removed[k].rows += w.counted.rows - w.rows.remaining
        w.removed[k].columns += w.counted.columns - w.columns.remaining
        w.counted = Size(w.rows.remaining, w.columns.remaining)
    return 0


cdef int reduce(Work* w, Clock clock) except -1 nogil:
    """Rounds of the rules that read the whole matrix, for as long as they pay."""
    cdef int64_t before = 0, size
    if w.rules & BALANCED_ROWS:
        remove_balanced_row(w)
        credit(w, BALANCED_ROWS)
    follow_changes(w, clock)
    size = total_size(w)
    while size > 0 and (before == 0 or size < (1 - WORTHWHILE) * before):
        if w.rules & IMPLIED_ROWS:
            remove_implied_rows(w)
            credit(w, IMPLIED_ROWS)
        if w.rules & PARALLEL_ROWS:
            merge_parallel(w, &w.rows, merge_rows)
            credit(w, PARALLEL_ROWS)
        if w.rules & PARALLEL_COLUMNS:
            merge_parallel(w, &w.columns, merge_columns)
            credit(w, PARALLEL_COLUMNS)
        if w.rules & DUAL_BOUNDS:
            fix_columns_by_duals(w)
            credit(w, DUAL_BOUNDS)
        follow_changes(w, clock)
        if w.rules & FREE_COLUMNS:
            substitute_free_columns(w)
            credit(w, FREE_COLUMNS)
            follow_changes(w, clock)
        before, size = size, total_size(w)
    if w.rules & IMPLIED_BOUNDS:
        drop_implied_bounds(w)
    return 0


cdef int follow_changes(Work* w, Clock clock) except -1 nogil:
    """Apply the rules for single rows and columns to whatever changed, until nothing does.

    Afterwards every row has been told of its columns' bounds, so an unchanged row's activity is right.
    """
    enqueue_selected(w, &w.rows, row_has_changed)
    enqueue_selected(w, &w.columns, column_has_changed)
    clock.poll()
    while w.rows.waiting or w.columns.waiting:
        sweep(w, &w.columns, column_may_reduce, reduce_column)
        clock.poll()
        sweep(w, &w.rows, row_may_reduce, reduce_row)
    tell_all_rows(w)
    return 0


cdef void enqueue_selected(Work* w, Lines* lines, Test test) noexcept nogil:
    cdef int32_t q
    for q in range(select(w, test, NULL, lines.count) if lines.waiting < lines.count else 0):
        enqueue(lines, w.indices[q])


cdef bint row_has_changed(Work* w, int32_t i) noexcept nogil:
    """This finds the long lines, whose few changes did not make them due."""
    return w.rows.at[i].changes and not w.rows.at[i].removed


cdef bint column_has_changed(Work* w, int32_t j) noexcept nogil:
    return w.columns.at[j].changes and not w.columns.at[j].removed


cdef inline int sweep(Work* w, Lines* lines, Test test, int (*rule)(Work*, int32_t) except -1 nogil) except -1 nogil:
    """Apply a rule once to each line that is waiting now."""
    cdef int32_t count = lines.waiting, q
    cdef int32_t* batch = w.indices
    if count >= MANY_LINES:
        count = select(w, test, lines.queue, count)
    else:
        memcpy(batch, lines.queue, count * sizeof(int32_t))
    lines.waiting = 0
    for q in range(count):
        lines.at[batch[q]].queued = False
        if not lines.at[batch[q]].removed:
            rule(w, batch[q])
    return 0


cdef bint row_may_reduce(Work* w, int32_t i) noexcept nogil:
    """If not, it counts as read."""
    cdef Line* row = &w.rows.at[i]
    if row.size <= 1 or (row.size == 2 and is_fixed(row)):
        return True
    measure_activity(w, i)
    row.queued = forced_side(w, i) != 0 or not needs_its_bounds(w, i)
    return row.queued


cdef bint column_may_reduce(Work* w, int32_t j) noexcept nogil:
    cdef Line* column = &w.columns.at[j]
    if column.size <= 1 or column.rebounded or is_fixed(column) or not is_held(w, j):
        return True
    column.changes, column.queued = 0, False
    return False


cdef int reduce_row(Work* w, int32_t i) except -1 nogil:
    cdef Line* row = &w.rows.at[i]
    if row.size == 1 and w.rules & SINGLETON_ROWS:
        remove_singleton_row(w, i)
        credit(w, SINGLETON_ROWS)
    elif row.size == 2 and is_fixed(row) and w.rules & DOUBLETON_EQUATIONS:
        substitute_doubleton(w, i)
        credit(w, DOUBLETON_EQUATIONS)
    if row.removed:
        return 0
    measure_activity(w, i)
    if w.rules & REDUNDANT_ROWS:
        drop_redundant_bounds(w, i)
        credit(w, REDUNDANT_ROWS)
    if w.rules & FORCING_ROWS and not row.removed and forced_side(w, i):
        force_row(w, i, forced_side(w, i))
        credit(w, FORCING_ROWS)
    return 0


cdef int reduce_column(Work* w, int32_t j) except -1 nogil:
    cdef Line* column = &w.columns.at[j]
    column.changes = 0
    if is_fixed(column) and w.rules & FIXED_COLUMNS:
        fix_column(w, j, column.bounds.lower)
        return credit(w, FIXED_COLUMNS)
    tell_rows(w, j)
    if column.size == 0 and w.rules & DOMINATED_COLUMNS:
        remove_empty_column(w, j)
        return credit(w, DOMINATED_COLUMNS)
    if w.cost[j] >= 0:
        push_column(w, j, LOWER)
    if w.cost[j] <= 0 and not column.removed:
        push_column(w, j, UPPER)
    credit(w, DOMINATED_COLUMNS)
    if column.size == 1 and w.rules & SLACK_COLUMNS:
        remove_slack(w, j)
        credit(w, SLACK_COLUMNS)
    return 0


cdef int64_t total_size(const Work* w) noexcept nogil:
    return count_entries(w) + w.rows.remaining + w.columns.remaining
