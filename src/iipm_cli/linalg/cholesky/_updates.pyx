"""Which panels update which, and how threads share the updates of one panel.

A panel takes its updates on one thread. The border of a block-diagonal matrix is a few panels that every block
updates, and those updates can be most of the work. They are cut into *shares*, each summed in a copy of the panel.
"""
cimport cython

from iipm_cli.data._arrays cimport own_codes, own_doubles, own_ints, own_longs
from iipm_cli.linalg.symbolic._costs cimport flop_cost, supernode_factor_overhead

cdef enum:
    # A share is about this part of one thread's work, so that the threads end evenly.
    SHARES_PER_THREAD = 4
    # It takes at least this many nanoseconds for each entry of its copy, which must be added and cleared.
    COST_PER_ENTRY = 30


@cython.final
cdef class Updates:
    def __init__(self, Layout layout not None, Schedule above=None):
        """A panel updates each panel that has one of its rows as a column. Count them, then list them.

        With a schedule, only the updates from the panels above its subtrees count.
        """
        self.layout, self.owned = layout, []
        self.share_start = own_ints(self.owned, layout.panel_count + 1)
        cdef int64_t* cursor = own_longs(self.owned, layout.panel_count + 2)
        cdef const Panel* panel
        cdef int k, i, source, target, previous, sources = layout.panel_count if above is None else above.count
        for source in range(0 if above is None else above.subtrees, sources):
            k = source if above is None else above.spans[source].first
            panel, previous = &layout.panels[k], k
            for i in range(panel.width, panel.count):
                target = layout.panel_of[panel.rows[i]]
                cursor[target + 2] += target != previous
                previous = target
        for k in range(layout.panel_count):
            cursor[k + 2] += cursor[k + 1]
        self.list = <Update*>own_ints(self.owned, 2 * cursor[layout.panel_count + 1])
        for source in range(0 if above is None else above.subtrees, sources):
            k = source if above is None else above.spans[source].first
            panel, previous = &layout.panels[k], k
            for i in range(panel.width, panel.count):
                target = layout.panel_of[panel.rows[i]]
                if target != previous:
                    self.list[cursor[target + 1]] = Update(k, i)
                    cursor[target + 1] += 1
                previous = target
        self.start = self.own_start = cursor

    cdef double cost(self, int target, int64_t p) noexcept:
        cdef const Panel* source = &self.layout.panels[self.list[p].source]
        cdef int top = self.list[p].top, end = top
        while end < source.count and self.layout.panel_of[source.rows[end]] == target:
            end += 1
        return (2 * flop_cost() * source.width + 0.6) * (end - top) * (source.count - (top + end) / 2.0) + 50

    cdef int share_out(self, Schedule schedule, int threads, double total) except -1:
        """Only updates from the schedule's subtrees are shared, since those are all under way by then."""
        cdef int k, task, parts, count = self.layout.panel_count
        cdef list work = []
        cdef char* upper = <char*>own_codes(work, count)
        cdef double wanted = total / (SHARES_PER_THREAD * threads), cost, so_far
        cdef int64_t p, own, entries
        cdef int room = 2 * SHARES_PER_THREAD * threads
        self.own_start = own_longs(self.owned, count)
        self.shares = <Share*>own_longs(self.owned, room * ((sizeof(Share) + 7) // 8))
        for task in range(schedule.subtrees, schedule.count):
            upper[schedule.spans[task].first] = True
        for k in range(count):
            self.own_start[k] = own = self.start[k]
            cost, entries = 0, <int64_t>self.layout.panels[k].width * self.layout.panels[k].height
            for p in range(self.start[k], self.start[k + 1] if upper[k] else 0):
                cost += 0 if upper[self.list[p].source] else self.cost(k, p)
            parts = <int>min(cost / wanted, cost / (COST_PER_ENTRY * entries), room - self.share_count)
            if parts > 1:
                for p in range(self.start[k], self.start[k + 1]):
                    if not upper[self.list[p].source]:
                        self.list[own], self.list[p] = self.list[p], self.list[own]
                        own += 1
                p, so_far, self.own_start[k] = self.start[k], 0, own
                for task in range(parts):
                    self.shares[self.share_count] = Share(
                        p, p, own_doubles(self.owned, entries), own_doubles(self.owned, self.layout.panels[k].width), k
                    )
                    while p < own and (so_far * parts < cost * (task + 1) or task == parts - 1):
                        so_far, p = so_far + self.cost(k, p), p + 1
                    self.shares[self.share_count].end = p
                    self.share_count += 1
            self.share_start[k + 1] = self.share_count
        return 0
