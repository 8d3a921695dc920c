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
from iipm_cli.linalg.cholesky._cliques cimport add_pairs, locate_pairs
from iipm_cli.linalg._vectors cimport add_multiple
from iipm_cli.linalg.cholesky._updates cimport Share, Update
from iipm_cli.linalg.symbolic._costs cimport dense_factor_cost, supernode_factor_overhead, thin_factor_cost
from iipm_cli.linalg.dense._dense cimport kernels_for
from iipm_cli.linalg.dense._panel cimport MAX_LANES, Panel
from iipm_cli.linalg.cholesky._schedule cimport Span
from iipm_cli.machine._team cimport back_off, counter_add, counter_get, parts_for
from iipm_cli.linalg.cholesky._sparse cimport fused_void

# Threads are used if the panels take this many nanoseconds: waking one takes tens of microseconds.
cdef double SHARED_COST = 1e6
# Tasks for each thread, at the least. More of them end more evenly.
cdef int TASKS = 16
# Look at the clock after updates from about this many entries, which take a millisecond at most.
cdef int64_t POLL_ENTRIES = 100_000


@cython.final
cdef class Cholesky:
    """The caller puts M's lower triangle in the layout, and sets `pivots`."""

    def __init__(self, Layout layout not None, Team team not None, Clock clock not None):
        cdef int64_t n = layout.size
        cdef int member, widest = 0, k
        self.layout, self.team, self.kernels = layout, team, kernels_for(layout.lanes)
        self.owned = [locate_pairs(layout, layout.thin_start, layout.rows, layout.thin, clock)]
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
            return self.factor_panels(0, self.layout.panel_count, 0, clock)
        return self.factor_together(clock)

    cdef void factor_thin(self) noexcept nogil:
        self.team.run(factor_thin_part, <void*>self, self.sharing.parts)
        self.sharing.collect(self.team)
        if self.pivots.indefinite:
            self.growth.collect(self.pivots.magnitude)

    cdef int factor_together(self, Clock clock) except -1 nogil:
        cdef int64_t attempt = 0
        self.round += 1
        self.team.post(factor_task, <void*>self, self.schedule.count + self.updates.share_count)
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
        """The tasks are the subtrees, then the shares, then the panels above the subtrees."""
        cdef int index = task - self.schedule.subtrees
        cdef Span span
        if not 0 <= index < self.updates.share_count:
            span = self.schedule.spans[task if index < 0 else task - self.updates.share_count]
            return self.factor_panels(span.first, span.end, member, clock)
        cdef Share share = self.updates.shares[index]
        cdef Panel copy = self.layout.panels[share.target]
        cdef Pivots pivots = self.pivots
        copy.values, pivots.magnitude = share.values, share.magnitude - copy.first
        memset(share.values, 0, <int64_t>copy.width * copy.height * sizeof(double))
        memset(share.magnitude, 0, copy.width * sizeof(double))
        if self.take_updates(&copy, share.first, share.end, &pivots, member, clock):
            index += self.layout.panel_count
            counter_add(&self.finished[index], self.round - self.finished[index])
        return 0

    cdef int take_updates(
        self, const Panel* target, int64_t first, int64_t end, const Pivots* pivots, int member, Clock clock
    ) except -1 nogil:
        """1 when done. Only member 0 looks at the clock, and so can raise. The others give up when dismissed."""
        cdef const Panel* source
        cdef const Scratch* scratch = &self.scratch[member]
        cdef int64_t p
        cdef Update update
        if first < end:
            self.layout.map_rows(target.first, scratch.offset)
        for p in range(first, end):
            update = self.updates.list[p]
            source = &self.layout.panels[update.source]
            if self.schedule is not None and not self.wait_for(update.source, member, clock):
                return 0
            self.kernels.update(target, source, update.top, pivots, scratch)
            if member == 0:
                self.unpolled += <int64_t>(source.count - update.top) * source.width
                if self.unpolled > POLL_ENTRIES:
                    self.unpolled = clock.poll()
        return 1

    cdef int factor_panels(self, int first, int end, int member, Clock clock) except -1 nogil:
        cdef const Panel* panel
        cdef int k, share
        for k in range(first, end):
            panel = &self.layout.panels[k]
            if not self.take_updates(
                panel, self.updates.own_start[k], self.updates.start[k + 1], &self.pivots, member, clock
            ):
                return 0
            for share in range(self.updates.share_start[k], self.updates.share_start[k + 1]):
                if not self.wait_for(self.layout.panel_count + share, member, clock):
                    return 0
                add_multiple(panel.values, 1, self.updates.shares[share].values, panel.width * panel.height)
                add_multiple(self.pivots.magnitude + panel.first, 1, self.updates.shares[share].magnitude, panel.width)
            self.kernels.factor(panel, &self.pivots, &self.scratch[member])
            if self.schedule is not None:
                counter_add(&self.finished[k], self.round - self.finished[k])
        return 0

    cdef int wait_for(self, int panel, int member, Clock clock) except -1 nogil:
        """1 once the panel is finished, or 0 if the team is dismissed."""
        cdef int64_t attempt = 0
        while not counter_get(&self.team.queue.stopping):
            if counter_get(&self.finished[panel]) == self.round:
                return 1
            if member == 0:
                clock.poll()
            back_off(attempt)
            attempt += 1
        return 0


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


PANEL_TASK = <size_t>factor_task
"""By which a rehearsal knows the one job whose tasks wait for each other."""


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
        self.finished = own_longs(self.owned, count + self.updates.share_count)
    return 0
