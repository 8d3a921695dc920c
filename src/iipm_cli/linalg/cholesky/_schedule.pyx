"""Cut the tree of panels into tasks for threads."""
from libc.stdint cimport int64_t

from iipm_cli.data._arrays cimport doubles, longs, own_doubles, own_ints
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.dense._panel cimport Panel

import numpy as np


cdef class Schedule:
    """Subtrees that cost at most `share` of the total, then the rest in an order that respects the tree.

    The panels above the subtrees are sorted by when they could start, so that separate branches alternate.
    """

    def __init__(self, Layout layout not None, costs, double share):
        cdef int count = layout.panel_count, k
        cdef const double* own = doubles(costs, count)
        cdef list work = []
        cdef double* subtree = own_doubles(work, count + 1)
        cdef double* ready = own_doubles(work, count + 1)
        cdef int32_t* above = own_ints(work, count)
        cdef Panel* panel
        for k in range(count):
            panel = &layout.panels[k]
            above[k] = layout.panel_of[panel.rows[panel.width]] if panel.count > panel.width else count
            subtree[k] += own[k]
            subtree[above[k]] += subtree[k]
        cdef double most = share * subtree[count], gathered = 0

        keys = np.empty(count)
        cdef double* key = doubles(keys, count)
        cdef Span* spans = <Span*>own_ints(work, 2 * count)
        cdef int first = 0
        for k in range(count):
            if subtree[k] > most:
                spans[self.count], key[self.count] = Span(k, k + 1), ready[k]
                ready[above[k]] = max(ready[above[k]], ready[k] + own[k] + 1)
            elif above[k] == count or subtree[above[k]] > most:
                # Small subtrees that lie side by side make one task.
                gathered += subtree[k]
                if k + 1 < count and subtree[k + 1] <= most and gathered < most / 4:
                    continue
                spans[self.count], key[self.count] = Span(first, k + 1), -1 - gathered
                self.subtrees += 1
            else:
                continue
            self.count += 1
            first, gathered = k + 1, 0

        order = np.argsort(keys[:self.count], kind="stable").astype(np.int64)
        cdef const int64_t* ranked = longs(order, self.count)
        self.owned = []
        self.spans = <Span*>own_ints(self.owned, 2 * self.count)
        self.cost = own_doubles(self.owned, self.count)
        for k in range(self.count):
            self.spans[k] = spans[ranked[k]]
            self.cost[k] = -1 - key[ranked[k]] if k < self.subtrees else own[self.spans[k].first]
