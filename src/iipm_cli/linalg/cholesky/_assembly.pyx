"""Form E·D·Eᵀ in the factor's own storage."""
cimport cython
cimport numpy as cnp
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport empty, ints, longs, own_doubles, own_ints, own_longs
from iipm_cli.linalg._factored cimport FactoredSystem
from iipm_cli.linalg.cholesky._cliques cimport Sharing, Tail, add_pairs, locate_pairs, tails_by_row
from iipm_cli.linalg.cholesky._sparse cimport sparse_add
from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.symbolic._costs cimport assembly_cost
from iipm_cli.linalg.symbolic._layout cimport row_offset
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes
from iipm_cli.machine._simd cimport fused_void
from iipm_cli.machine._team cimport parts_for

import numpy as np

cdef enum:
    # Long columns are added for this many rows in a task, and for this many tasks between looks at the clock.
    TASK_ROWS = 8
    BATCH_TASKS = 64
    # Entries cleared in a nanosecond.
    CLEARING_RATE = 4
    # With fewer short columns, what they add to stays in the cache in any order.
    MANY_COLUMNS = 20_000


@cython.final
cdef class Assembly:
    def __init__(self, Layout layout not None, FactoredSystem system not None, Supernodes supernodes not None):
        self.layout, self.team, self.owned = layout, system.device.team, []
        self.columns = system.products.columns
        self.clearing_parts = parts_for(self.team, layout.entries // CLEARING_RATE)
        self.short = self.columns.short if supernodes.addressable else 0
        cdef Py_ssize_t p, entries = self.columns.start[self.columns.count]
        places = empty(entries, cnp.NPY_INT32)
        cdef int32_t* rows = ints(places, 0)
        with nogil:
            for p in range(entries):
                rows[p] = system.place[self.columns.index[p]]
        prepare_short(self, rows, supernodes, system.clock)
        prepare_long(self, rows)

    cdef int assemble(self, const double* d, Clock clock) except -1 nogil:
        self.d = d
        self.team.run(clear_part, <void*>self, self.clearing_parts)
        self.team.run(add_short_part, <void*>self, self.sharing.parts)
        self.sharing.collect(self.team)
        if self.long_tails is not None:
            add_long(self, clock)
        return 0


cdef int prepare_short(Assembly self, const int32_t* rows, Supernodes supernodes, Clock clock) except -1:
    cdef const int32_t* start = self.columns.start
    cdef double cost = 0
    cdef int64_t pairs = 0
    cdef int k, count = list_runs(self, rows, supernodes)
    located = locate_pairs(self.layout, start, rows, self.runs, count, clock)
    self.owned.append(located)
    self.pairs = ints(located, 0)
    for k in range(count):
        cost += (self.runs[k].end - self.runs[k].first) * assembly_cost(length_in(self.runs[k], start))
    cdef int part, parts = parts_for(self.team, cost)
    cdef int64_t length, total = len(located)
    self.split, self.pair_split = own_ints(self.owned, parts + 1), own_longs(self.owned, parts + 1)
    self.sharing, k = Sharing(self.layout), 0
    if parts > 1:
        for part in range(1, parts + 1):
            while k < count and pairs * parts < total * part:
                length = length_in(self.runs[k], start)
                pairs, k = pairs + (self.runs[k].end - self.runs[k].first) * length * (length + 1) // 2, k + 1
            self.split[part], self.pair_split[part] = k, pairs
        self.sharing.divide(<int32_t*>self.pairs, self.pair_split, parts, 0)
    self.split[self.sharing.parts] = count
    return 0


cdef int list_runs(Assembly self, const int32_t* rows, Supernodes supernodes) except -1:
    """Cut the short columns into runs of equal length, and return their count.

    A model may list one kind of column for all hours, then the next kind. So the runs are sorted by where in the
    tree they add, and each thread then keeps to its own part of the factor.
    """
    cdef list work = []
    cdef Run* runs = <Run*>own_longs(work, self.short)
    cdef int k = 0, count = 0, first
    while k < self.short:
        runs[count] = Run(k, min(k + self.columns.alike[k], self.short))
        k, count = runs[count].end, count + 1
    listed = work[0][:count].copy()
    cdef int32_t* rank
    cdef int32_t* key
    if self.short >= MANY_COLUMNS:
        rank, key = own_ints(work, self.layout.size), own_ints(work, count)
        for k in range(self.layout.size):
            rank[supernodes.place[supernodes.tree.postorder[k]]] = k
        for k in range(count):
            first = self.columns.start[(runs[k].first + runs[k].end) // 2]
            key[k] = rank[rows[first]] if length_in(runs[k], self.columns.start) else 0
        listed = listed[np.argsort(work[2], kind="stable")]
    self.owned.append(listed)
    self.runs = <Run*>longs(listed, 0)
    return count


cdef inline int length_in(Run run, const int32_t* start) noexcept nogil:
    return start[run.first + 1] - start[run.first]


cdef int prepare_long(Assembly self, const int32_t* rows) except -1:
    cdef const int32_t* start = self.columns.start
    cdef double cost = 0
    cdef Py_ssize_t k, count = self.columns.count
    if self.short == count:
        return 0
    for k in range(self.short, count):
        cost += assembly_cost(start[k + 1] - start[k])
    self.long_tails = tails_by_row(self.layout.size, start, rows, self.short, count)
    self.long_rows = own_ints(self.owned, start[count])  # Only its end is ever touched.
    memcpy(self.long_rows + start[self.short], rows + start[self.short], (start[count] - start[self.short]) * 4)
    self.long_parts = self.team.size if parts_for(self.team, cost) > 1 else 1
    self.sums = own_doubles(self.owned, self.long_parts * <int64_t>self.layout.size)
    return 0


cdef void clear_part(void* job, int part, int member) noexcept nogil:
    cdef int64_t entries = (<Assembly>job).layout.entries, parts = (<Assembly>job).clearing_parts
    cdef int64_t first = entries * part // parts, end = entries * (part + 1) // parts
    memset((<Assembly>job).layout.values + first, 0, (end - first) * sizeof(double))


cdef fused_void add_short_part(void* job, int part, int member) noexcept nogil:
    cdef const double* d = (<Assembly>job).d
    cdef double* values = (<Assembly>job).layout.values
    cdef const int32_t* start = (<Assembly>job).columns.start
    cdef const int32_t* position = (<Assembly>job).pairs + (<Assembly>job).pair_split[part]
    cdef const int32_t* line
    cdef const double* entries
    cdef int count, length, k, r
    cdef Run run
    for r in range((<Assembly>job).split[part], (<Assembly>job).split[part + 1]):
        run = (<Assembly>job).runs[r]
        k, count, length = run.first, run.end - run.first, length_in(run, start)
        line, entries = (<Assembly>job).columns.line + k, (<Assembly>job).columns.value + start[k]
        if length == 1:
            position = add_run(values, position, line, entries, count, 1, d)
        elif length == 2:
            position = add_run(values, position, line, entries, count, 2, d)
        elif length == 3:
            position = add_run(values, position, line, entries, count, 3, d)
        elif length == 4:
            position = add_run(values, position, line, entries, count, 4, d)
        else:
            position = add_run(values, position, line, entries, count, length, d)


cdef inline const int32_t* add_run(
    double* values, const int32_t* position, const int32_t* line, const double* entries, int count, int length,
    const double* d,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        position = add_pairs(values, position, entries + k * length, length, d[line[k]])
    return position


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
    cdef const int32_t* original = (<Assembly>job).columns.line
    cdef const int32_t* rows = (<Assembly>job).long_rows
    cdef const double* values = (<Assembly>job).columns.value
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
