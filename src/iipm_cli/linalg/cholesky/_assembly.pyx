"""Form the matrix to be factored, in the factor's own storage.

With E the eliminated columns of A and K the kept ones, it is   [ E·D·Eᵀ    K   ]
                                                                [   Kᵀ    −D⁻¹  ]
"""
cimport cython
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport ints, own_doubles, own_ints, own_longs
from iipm_cli.linalg.cholesky._cliques cimport Sharing, Tail, add_pairs, locate_pairs, tails_by_row
from iipm_cli.linalg.cholesky._columns cimport Run
from iipm_cli.linalg.symbolic._costs cimport assembly_cost
from iipm_cli.linalg.symbolic._layout cimport row_offset
from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.cholesky._sparse cimport fused_void, sparse_add
from iipm_cli.linalg.threads._team cimport cut, parts_for

cdef enum:
    # Long columns are added for this many rows in a task, and for this many tasks between looks at the clock.
    TASK_ROWS = 8
    BATCH_TASKS = 64
    # Entries cleared in a nanosecond.
    CLEARING_RATE = 4


@cython.final
cdef class Assembly:
    def __init__(self, Layout layout not None, Columns columns not None, Team team not None, Clock clock):
        self.layout, self.columns, self.team, self.owned = layout, columns, team, []
        self.clearing_parts = parts_for(team, layout.entries // CLEARING_RATE)
        prepare_short(self, clock)
        prepare_long(self)
        prepare_kept(self)

    cdef int assemble(self, const double* d, double* magnitude, Clock clock) except -1 nogil:
        """Also give each node the `magnitude` against which its pivot is judged."""
        self.d = d
        self.team.run(clear_part, <void*>self, self.clearing_parts)
        self.team.run(add_short_part, <void*>self, self.sharing.parts)
        self.sharing.collect(self.team)
        if self.long_tails is not None:
            add_long(self, clock)
        self.magnitude = magnitude
        self.team.run(read_diagonal, <void*>self, self.clearing_parts)
        if self.columns.eliminated < self.columns.count:
            add_kept(self, magnitude)
        return 0


cdef int prepare_short(Assembly self, Clock clock) except -1:
    cdef Columns columns = self.columns
    cdef double cost = 0
    cdef Run run
    cdef int k
    self.owned.append(locate_pairs(self.layout, columns.start, columns.rows, columns.short, clock))
    self.pairs = ints(self.owned[0], 0)
    self.pair_start = own_longs(self.owned, columns.short_runs + 1)
    for k in range(columns.short_runs):
        run = columns.runs[k]
        self.pair_start[k + 1] = self.pair_start[k] + run.count * (run.length * (run.length + 1) // 2)
        cost += run.count * assembly_cost(run.length)
    cdef int part, parts = parts_for(self.team, cost)
    cdef int64_t* starts = own_longs(self.owned, parts + 1)
    self.split, self.sharing, k = own_ints(self.owned, parts + 1), Sharing(self.layout), 0
    for part in range(1, parts + 1):
        while k < columns.short_runs and self.pair_start[k] * parts < self.pair_start[columns.short_runs] * part:
            k += 1
        self.split[part], starts[part] = k, self.pair_start[k]
    if parts > 1:
        self.sharing.divide(<int32_t*>self.pairs, starts, parts, 0)
    self.split[self.sharing.parts] = columns.short_runs
    return 0


cdef int prepare_long(Assembly self) except -1:
    cdef Columns columns = self.columns
    cdef double cost = 0
    cdef Py_ssize_t k, first, end
    for k in range(columns.short, columns.eliminated):
        cost += assembly_cost(columns.start[k + 1] - columns.start[k])
    if columns.short < columns.eliminated:
        self.long_tails = tails_by_row(
            self.layout.size, columns.start, columns.rows, columns.short, columns.eliminated
        )
        first, end = columns.start[columns.short], columns.start[columns.eliminated]
        self.long_rows = own_ints(self.owned, end)  # Only its end is ever touched.
        memcpy(self.long_rows + first, columns.rows + first, (end - first) * sizeof(int32_t))
    self.long_parts = self.team.size if parts_for(self.team, cost) > 1 else 1
    self.sums = own_doubles(self.owned, self.long_parts * <int64_t>self.layout.size if cost else 0)
    return 0


cdef int prepare_kept(Assembly self) except -1:
    cdef Columns columns = self.columns
    cdef int first = columns.start[columns.eliminated], k, p, node, row
    self.kept_place = self.layout.place + self.layout.size - (columns.count - columns.eliminated)
    self.kept_positions = own_longs(self.owned, columns.start[columns.count] - first)
    for k in range(columns.eliminated, columns.count):
        node = self.kept_place[k - columns.eliminated]
        for p in range(columns.start[k], columns.start[k + 1]):
            row = columns.rows[p]
            self.kept_positions[p - first] = self.layout.position(max(node, row), min(node, row))
    return 0


cdef void clear_part(void* job, int part, int member) noexcept nogil:
    cdef int64_t entries = (<Assembly>job).layout.entries, parts = (<Assembly>job).clearing_parts
    cdef int64_t first = entries * part // parts, end = entries * (part + 1) // parts
    memset((<Assembly>job).layout.values + first, 0, (end - first) * sizeof(double))


cdef void read_diagonal(void* job, int part, int member) noexcept nogil:
    cdef const double* values = (<Assembly>job).layout.values
    cdef const int64_t* diagonal = (<Assembly>job).layout.diagonal
    cdef int j, size = (<Assembly>job).layout.size, parts = (<Assembly>job).clearing_parts
    for j in range(cut(size, part, parts), cut(size, part + 1, parts)):
        (<Assembly>job).magnitude[j] = values[diagonal[j]]


cdef fused_void add_short_part(void* job, int part, int member) noexcept nogil:
    cdef const double* d = (<Assembly>job).d
    cdef double* values = (<Assembly>job).layout.values
    cdef const int32_t* position
    cdef Run run
    cdef int k
    for k in range((<Assembly>job).split[part], (<Assembly>job).split[part + 1]):
        run, position = (<Assembly>job).columns.runs[k], (<Assembly>job).pairs + (<Assembly>job).pair_start[k]
        if run.length == 1:
            add_run(values, position, run, 1, d)
        elif run.length == 2:
            add_run(values, position, run, 2, d)
        elif run.length == 3:
            add_run(values, position, run, 3, d)
        elif run.length == 4:
            add_run(values, position, run, 4, d)
        else:
            add_run(values, position, run, run.length, d)


cdef inline void add_run(double* values, const int32_t* position, Run run, int length,
                         const double* d) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(run.count):
        position = add_pairs(values, position, run.values + k * length, length, d[run.original[k]])


cdef int add_long(Assembly self, Clock clock) except -1 nogil:
    cdef int task
    self.first_row = 0
    while self.first_row < self.layout.size:
        clock.poll()
        if self.long_parts > 1:
            self.team.run(add_long_rows, <void*>self, BATCH_TASKS)
        else:
            for task in range(BATCH_TASKS):
                add_long_rows(<void*>self, task, 0)
        self.first_row += BATCH_TASKS * TASK_ROWS
    return 0


cdef fused_void add_long_rows(void* job, int task, int member) noexcept nogil:
    """Sum some columns of E·D·Eᵀ, each in a dense vector, and move them into the factor."""
    cdef const int32_t* start = (<Assembly>job).long_tails.start
    cdef const Tail* tails = (<Assembly>job).long_tails.tails
    cdef const int32_t* original = (<Assembly>job).columns.original
    cdef const int32_t* rows = (<Assembly>job).long_rows
    cdef const double* values = (<Assembly>job).columns.values
    cdef int size = (<Assembly>job).layout.size, first = (<Assembly>job).first_row + task * TASK_ROWS, j, k
    cdef double* sums = (<Assembly>job).sums + member * <int64_t>size
    cdef Tail tail
    for j in range(first, min(first + TASK_ROWS, size)):
        for k in range(start[j], start[j + 1]):
            tail = tails[k]
            sparse_add(sums, rows + tail.start, values + tail.start, tail.end - tail.start,
                       (<Assembly>job).d[original[tail.column]] * values[tail.start])
        if start[j] < start[j + 1]:
            move_column((<Assembly>job).layout, j, sums)


cdef void move_column(Layout layout, int j, double* sums) noexcept nogil:
    """Add `sums` to column j of the factor, and clear it."""
    cdef double* column = layout.values + layout.column_start(j)
    cdef const Panel* panel
    cdef int p
    if j < layout.thin:
        column[layout.diagonal[j]] += sums[j]
        sums[j] = 0
        for p in range(layout.thin_start[j], layout.thin_start[j + 1]):
            column[p] += sums[layout.rows[p]]
            sums[layout.rows[p]] = 0
    else:
        panel = &layout.panels[layout.panel_of[j]]
        for p in range(j - panel.first, panel.count):
            if sums[panel.rows[p]]:
                column[row_offset(p, panel.width, layout.lanes)] += sums[panel.rows[p]]
                sums[panel.rows[p]] = 0


cdef void add_kept(Assembly self, double* magnitude) noexcept nogil:
    cdef int first = self.columns.eliminated, j, k, p
    cdef const int32_t* start = self.columns.start
    cdef double* values = self.layout.values
    cdef double inverse
    for k in range(first, self.columns.count):
        j = self.kept_place[k - first]
        inverse = magnitude[j] = 1 / self.d[self.columns.original[k]]
        values[self.layout.diagonal[j]] = -inverse
        for p in range(start[k], start[k + 1]):
            values[self.kept_positions[p - start[first]]] = self.columns.values[p]
