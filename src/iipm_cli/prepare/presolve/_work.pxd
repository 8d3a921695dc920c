from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport Lp
from iipm_cli.prepare.presolve._intervals cimport Interval
from iipm_cli.prepare.presolve._log cimport Log
from iipm_cli.prepare.presolve._matrix cimport (
    Arena,
    Line,
    Lines,
    enqueue,
    is_due,
    is_fixed,
    remove_line,
    touch,
    touch_crossing,
)
from iipm_cli.prepare.presolve._rounding cimport Sum


cdef enum:
    # The rules, as bits of `Work.rules`.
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
    BALANCED_ROWS = 1 << 14
    RULE_COUNT = 15


cdef struct Size:
    int32_t rows
    int32_t columns


cdef struct Activity:
    # The least and the most that a row can be within its columns' bounds.
    Sum least
    Sum most
    double magnitude  # the largest term behind the row's bounds or its columns' bounds
    double largest_entry
    int implying  # the sides whose bound can bound a column: at most one term runs away from it


cdef struct Work:
    Lines rows
    Lines columns
    double* cost
    double* cost_tail  # what each cost has lost by rounding
    double* cost_magnitude  # the largest term that has gone into each cost
    double offset
    double low_cost  # about a tenth of the nonzero costs of the input are smaller in size
    Activity* activity  # of each row; up to date while the row has no changes
    bint has_untold_rows  # some column has new bounds, and is not in the queue
    int rules
    Size removed[RULE_COUNT]  # by each rule
    Size counted  # what remained when a rule was last credited
    int64_t copies  # entries of rows that may still be saved, to take one slack out of each
    int64_t effort  # entries that may still be read by rules that do not pay for themselves
    int32_t* indices  # work space with an entry for each row, or each column
    void* scratch  # work space for one pass of a rule: SCRATCH_PER_LINE bytes for each row, or each column
    Log* log
    void* team
    Arena arena
    Arena rules_arena  # what only the rules read, which is freed before the reduced problem is built


cdef enum:
    REFUSED = 4  # beside LOWER, UPPER and BOTH, as an answer of `tighten`
    SCRATCH_PER_LINE = 32


cdef int load_columns(Work* w, const Lp* problem) except -1 nogil
cdef int load_rows(Work* w, const Lp* problem, const int32_t* places, int32_t m) except -1 nogil
cdef int64_t count_entries(const Work* w) noexcept nogil
cdef void tell_all_rows(Work* w) noexcept nogil
cdef void price_out(Work* w, const Line* row, int32_t j, double entry) noexcept nogil
cdef int tighten(Line* line, Interval new, double size) noexcept nogil
cdef void measure_activity(Work* w, int32_t i) noexcept nogil


cdef inline void remove_row(Work* w, int32_t i) noexcept nogil:
    """Needs no entry in the log: a row's dual is zero unless a reduction gives it one."""
    remove_line(&w.rows, &w.columns, i)


cdef inline void note_column_bounds(Work* w, int32_t j) noexcept nogil:
    """Its rows are told when the column is next read, which for a long one may be after several changes."""
    w.columns.at[j].rebounded = True
    touch(&w.columns, j)
    if is_fixed(&w.columns.at[j]):
        enqueue(&w.columns, j)
    w.has_untold_rows |= not w.columns.at[j].queued


cdef inline void tell_rows(Work* w, int32_t j) noexcept nogil:
    if w.columns.at[j].rebounded:
        w.columns.at[j].rebounded = False
        touch_crossing(&w.columns.at[j], &w.rows)


cdef inline void note_row_bounds(Work* w, int32_t i) noexcept nogil:
    """For a row that gained or lost a side, which changes where its columns may move."""
    touch(&w.rows, i)
    touch_crossing(&w.rows.at[i], &w.columns)


cdef inline bint has_activity(Work* w, int32_t i) noexcept nogil:
    """Bring a row's activity up to date, unless the row is long and has hardly changed."""
    if w.rows.at[i].changes and is_due(&w.rows.at[i]):
        measure_activity(w, i)
    return w.rows.at[i].changes == 0
