"""The numeric factorisation M = L·D·Lᵀ, in place and without pivoting.

Thin columns push their updates through a list of positions. Each panel then pulls its updates, always
in the same order, so the bits of the factor do not depend on the timing of the threads.
"""
cimport cython
cimport numpy as cnp
from libc.math cimport fabs
from libc.string cimport memset

from iipm_cli.data._arrays cimport doubles, ints, own_doubles, own_ints, own_longs, zeros
from iipm_cli.device.passes._system cimport settle_pivot
from iipm_cli.linalg.cholesky._cliques cimport Run, add_pairs, locate_pairs
from iipm_cli.linalg._vectors cimport add_multiple
from iipm_cli.linalg.cholesky._updates cimport Share, Update
from iipm_cli.linalg.symbolic._layout cimport rows_before
from iipm_cli.linalg.symbolic._costs cimport dense_factor_cost, supernode_factor_overhead, thin_factor_cost
from iipm_cli.linalg.dense._dense cimport kernels_for
from iipm_cli.linalg.dense._panel cimport MAX_LANES, Panel
from iipm_cli.linalg.cholesky._schedule cimport Span
from iipm_cli.machine._team cimport back_off, counter_get, parts_for
from iipm_cli.machine._simd cimport fused_void

# Threads are used if the panels take this many nanoseconds: waking one takes tens of microseconds.
cdef double SHARED_COST = 1e6
# Tasks for each thread, at the least. More of them end more evenly.
cdef int TASKS = 16
# Each panel waits for the one before it. With many threads, a tall one is cut into a slice for so many of them,
cdef int THREADS_PER_SLICE = 4
# each with at least this many entries.
cdef int SLICE_ENTRIES = 16384
# Look at the clock after updates from about this many entries, which take a millisecond at most.
cdef int64_t POLL_ENTRIES = 100_000


@cython.final
cdef class Cholesky:
    """The caller puts M's lower triangle in the layout, and sets `pivots`."""

    def __init__(self, Layout layout not None, Team team not None, Clock clock not None):
        cdef int64_t n = layout.size
        cdef int member, widest = 0, k
        self.layout, self.team, self.kernels = layout, team, kernels_for(layout.lanes)
        cdef Run thin = Run(0, layout.thin)
        self.owned = [locate_pairs(layout, layout.thin_start, layout.rows, &thin, 1, clock)]
        self.thin_pairs = ints(self.owned[0], 0)
        deal_thin(self)
        self.updates = Updates(layout)
        if not layout.panel_count:
            return
        if team.size > 1:
            plan_threads(self)
        for k in range(layout.panel_count):
            widest = max(widest, layout.panels[k].width)
        self.scratch = <Scratch*>own_longs(self.owned, team.size * (sizeof(Scratch) // 8))
        for member in range(1 if self.schedule is None else team.size):
            self.scratch[member] = Scratch(
                own_ints(self.owned, n),
                <double**>own_longs(self.owned, layout.tallest),
                own_doubles(self.owned, (widest + 4) * (widest + 4)),
                # Set in from both ends, so that it never seems to continue a strip of the factor.
                own_doubles(self.owned, (widest + 2) * MAX_LANES) + MAX_LANES,
            )

    cdef int factor(self, Clock clock) except -1 nogil:
        """If this raises, the caller must dismiss the team."""
        self.factor_thin()
        clock.poll()
        if self.schedule is None:
            return factor_panels(self, Span(0, self.layout.panel_count), 0, clock)
        return self.factor_together(clock)

    cdef void factor_thin(self) noexcept nogil:
        self.team.run(factor_thin_part, <void*>self, self.sharing.parts)
        self.sharing.collect(self.team)
        if self.pivots.indefinite:
            self.growth.collect(self.pivots.magnitude)

    cdef int factor_together(self, Clock clock) except -1 nogil:
        cdef int64_t attempt = 0
        self.team.post(factor_task, <void*>self, self.schedule.subtrees + self.updates.share_count + self.slice_count)
        cdef int task = self.team.claim()
        while task >= 0:
            self.do_task(task, 0, clock)
            self.team.finish()
            task = self.team.claim()
        while self.team.busy():
            clock.poll()
            back_off(attempt)
            attempt += 1
        return 0

    cdef int do_task(self, int task, int member, Clock clock) except -1 nogil:
        """The tasks are the subtrees, then the shares, then the slices of the panels above the subtrees.

        Only member 0 has a clock, and so can raise. The others give up when dismissed, and return 0.
        """
        cdef int index = task - self.schedule.subtrees
        if index < 0:
            return factor_panels(self, self.schedule.spans[task], member, clock)
        if index < self.updates.share_count:
            return self.sum_share(index, member, clock)
        return self.factor_slice(self.slices[index - self.updates.share_count], member, clock)

    cdef int sum_share(self, int index, int member, Clock clock) except -1 nogil:
        cdef Share share = self.updates.shares[index]
        cdef Panel copy = self.layout.panels[share.target]
        cdef Pivots pivots = self.pivots
        copy.values, pivots.magnitude = share.values, share.magnitude - copy.first
        memset(share.values, 0, <int64_t>copy.width * copy.height * sizeof(double))
        memset(share.magnitude, 0, copy.width * sizeof(double))
        if not self.take_updates(&copy, whole(self, share.target), share.first, share.end, &pivots, member, clock):
            return 0
        self.team.signal(share_flag(self, index))
        return 1

    cdef int factor_slice(self, Slice rows, int member, Clock clock) except -1 nogil:
        """The first slice holds the head, and alone adds to the pivots' magnitudes."""
        cdef int k = rows.panel, index, lanes = self.layout.lanes
        cdef const Panel* panel = &self.layout.panels[k]
        cdef const Scratch* scratch = &self.scratch[member]
        cdef int64_t first = <int64_t>rows.top * panel.width
        cdef Pivots pivots = self.pivots
        cdef Share* share
        pivots.indefinite = pivots.indefinite and not rows.top
        if not self.take_updates(
            panel, rows, self.updates.own_start[k], self.updates.start[k + 1], &pivots, member, clock
        ):
            return 0
        for index in range(self.updates.share_start[k], self.updates.share_start[k + 1]):
            if not self.team.wait_for(share_flag(self, index), clock):
                return 0
            share = &self.updates.shares[index]
            add_multiple(panel.values + first, 1, share.values + first, panel.width * (rows.bottom - rows.top))
            add_multiple(pivots.magnitude + panel.first, 1, share.magnitude, 0 if rows.top else panel.width)
        if rows.bottom - rows.top == panel.height:
            self.kernels.factor(panel, panel.height, &pivots, scratch)
        else:
            if not rows.top:
                rows.top = (panel.width + lanes - 1) & -lanes
                self.kernels.factor(panel, rows.top, &pivots, scratch)
                self.team.signal(&self.flags[self.first_flag[k]])
            elif not self.team.wait_for(&self.flags[self.first_flag[k]], clock):
                return 0
            pivots.indefinite = False
            self.kernels.finish(panel, rows.top, rows.bottom, &pivots, scratch)
        if self.schedule is not None:
            self.team.signal(&self.flags[rows.flag])
        return 1

    cdef int take_updates(
        self, const Panel* target, Slice rows, int64_t first, int64_t end, const Pivots* pivots, int member, Clock clock
    ) except -1 nogil:
        cdef const Panel* source
        cdef const Scratch* scratch = &self.scratch[member]
        cdef int64_t p
        cdef int top, bottom, flag
        cdef Update update
        if first < end:
            self.layout.map_rows(target.first, scratch.offset)
        for p in range(first, end):
            update = self.updates.list[p]
            source = &self.layout.panels[update.source]
            top = rows_before(source, target.rows[rows.top]) if rows.top else update.top
            bottom = rows_before(source, target.rows[rows.bottom]) if rows.bottom < target.height else source.count
            if top == bottom:
                continue
            if self.schedule is not None:
                for flag in range(self.first_flag[update.source], self.first_flag[update.source + 1]):
                    if not self.team.wait_for(&self.flags[flag], clock):
                        return 0
            self.kernels.update(target, source, update.top, top, bottom, pivots, scratch)
            if member == 0:
                self.unpolled += <int64_t>(bottom - top) * source.width
                if self.unpolled > POLL_ENTRIES:
                    self.unpolled = clock.poll()
        return 1


cdef inline Slice whole(Cholesky self, int k) noexcept nogil:
    return Slice(k, 0, self.layout.panels[k].height, 0 if self.schedule is None else self.first_flag[k])


cdef inline Flag* share_flag(Cholesky self, int share) noexcept nogil:
    return &self.flags[self.first_flag[self.layout.panel_count] + share]


cdef int factor_panels(Cholesky self, Span span, int member, Clock clock) except -1 nogil:
    cdef int k
    for k in range(span.first, span.end):
        if counter_get(&self.team.queue.stopping) or not self.factor_slice(whole(self, k), member, clock):
            return 0
    return 1


cdef fused_void factor_thin_part(void* job, int part, int member) noexcept nogil:
    cdef Pivots* pivots = &(<Cholesky>job).pivots
    cdef double* values = (<Cholesky>job).layout.values
    cdef const int32_t* start = (<Cholesky>job).layout.thin_start
    cdef const int32_t* rows = (<Cholesky>job).layout.rows
    cdef const int32_t* position = (<Cholesky>job).thin_pairs + (<Cholesky>job).pair_split[part]
    cdef const double* diagonal = values + start[(<Cholesky>job).layout.thin]
    cdef double* growth = (<Cholesky>job).growth.vector(part, pivots.magnitude)
    cdef double* column
    cdef double inverse
    cdef int j, p, length
    for j in range((<Cholesky>job).thin_split[part], (<Cholesky>job).thin_split[part + 1]):
        column, length = values + start[j], start[j + 1] - start[j]
        if part and pivots.indefinite:
            pivots.magnitude[j] += growth[j]
            growth[j] = 0
        inverse = settle_pivot(pivots, j, diagonal[j])
        position = add_pairs(values, position, column, length, -inverse)
        if pivots.indefinite:
            for p in range(length):
                growth[rows[start[j] + p]] += fabs(column[p] * inverse * column[p])
        for p in range(length):
            column[p] *= inverse


cdef int deal_thin(Cholesky self) except -1:
    """Cut at the ends of windows, into parts of about equal cost."""
    cdef Layout layout = self.layout
    cdef const int32_t* start = layout.thin_start
    cdef double total = 0, cost = 0
    cdef int64_t pairs = 0, length
    cdef int j, window, part = 1
    for j in range(layout.thin if self.team.size > 1 else 0):
        total += thin_factor_cost(start[j + 1] - start[j])
    cdef int parts = min(parts_for(self.team, total), max(layout.windows, 1))
    self.thin_split, self.pair_split = own_ints(self.owned, parts + 1), own_longs(self.owned, parts + 1)
    self.sharing = Sharing(layout)
    if parts > 1:
        for window in range(layout.windows):
            for j in range(layout.window_start[window], layout.window_start[window + 1]):
                length = start[j + 1] - start[j]
                cost, pairs = cost + thin_factor_cost(length), pairs + length * (length + 1) // 2
            while part <= parts and (cost * parts >= total * part or window == layout.windows - 1):
                self.thin_split[part], self.pair_split[part] = layout.window_start[window + 1], pairs
                part += 1
        self.sharing.divide(<int32_t*>self.thin_pairs, self.pair_split, parts, start[layout.thin] + layout.thin)
    self.thin_split[self.sharing.parts] = layout.thin
    self.growth = Partials(self.team, self.sharing.parts, layout.size)
    for part in range(1, self.sharing.parts):
        j = start[self.thin_split[part]]
        self.growth.reach(part, layout.rows + j, start[self.thin_split[part + 1]] - j, layout.thin)
    return 0


cdef void factor_task(void* cholesky, int task, int member) noexcept nogil:
    (<Cholesky>cholesky).do_task(task, member, None)


cdef int plan_threads(Cholesky self) except -1:
    cdef int count = self.layout.panel_count, k
    costs = zeros(count, cnp.NPY_FLOAT64)
    cdef double* cost = doubles(costs, count)
    cdef double total = 0
    cdef const Panel* panel
    for k in range(count):
        panel = &self.layout.panels[k]
        cost[k] = dense_factor_cost(panel.width, panel.count - panel.width)
        cost[k] += supernode_factor_overhead(panel.count - panel.width)
        total += cost[k]
    if total >= SHARED_COST and count > 2:
        self.schedule = Schedule(self.layout, costs, 1.0 / (TASKS * self.team.size))
        self.updates.share_out(self.schedule, self.team.size, total)
        cut_slices(self)
    return 0


cdef int cut_slices(Cholesky self) except -1:
    cdef list work = []
    cdef int count = self.layout.panel_count, most = max(self.team.size // THREADS_PER_SLICE, 1), k, span, part, top
    cdef int32_t* parts = own_ints(work, count)
    cdef const Panel* panel
    for span in range(self.schedule.subtrees, self.schedule.count):
        k = self.schedule.spans[span].first
        panel = &self.layout.panels[k]
        parts[k] = min(most, panel.height // max(panel.width + MAX_LANES, SLICE_ENTRIES // panel.width))
    self.first_flag = own_ints(self.owned, count + 1)
    for k in range(count):
        self.first_flag[k + 1] = self.first_flag[k] + (parts[k] + 1 if parts[k] > 1 else 1)
    self.flags = <Flag*>own_longs(self.owned, 2 * (self.first_flag[count] + self.updates.share_count))
    self.slices = <Slice*>own_ints(self.owned, 4 * most * (self.schedule.count - self.schedule.subtrees))
    for span in range(self.schedule.subtrees, self.schedule.count):
        k, top = self.schedule.spans[span].first, 0
        for part in range(1, max(parts[k], 1) + 1):
            self.slices[self.slice_count] = Slice(
                k, top, <int64_t>self.layout.panels[k].height * part // max(parts[k], 1) & -self.layout.lanes,
                self.first_flag[k] + part * (parts[k] > 1),
            )
            top, self.slice_count = self.slices[self.slice_count].bottom, self.slice_count + 1
    return 0
