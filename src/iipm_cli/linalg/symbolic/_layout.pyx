"""The storage of a factor: which entries it has, and where each one is."""
from libc.math cimport fabs
from libc.stdint cimport uintptr_t

from iipm_cli.data._arrays cimport own_doubles, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.dense._panel cimport PANEL_WIDTH
from iipm_cli.linalg.symbolic._tree cimport Tree

cdef enum:
    CACHE_LINE = 64


cdef class Layout:
    """`values` holds the thin columns, their diagonal, then the panels into which the supernodes are cut.

    Then come `spare` zeros from a new cache line on, in which threads may sum for entries that they share.
    """

    def __init__(self, Supernodes supernodes not None, Clock clock not None, int spare=0):
        cdef Tree tree = supernodes.tree
        cdef int n = tree.size, j
        self.size, self.thin, self.lanes = n, supernodes.thin, supernodes.lanes
        self.entries, self.spare, self.owned = supernodes.entries, spare, []
        self.parent = own_ints(self.owned, n)
        for j in range(n):
            self.parent[supernodes.place[j]] = supernodes.place[tree.parent[j]]
        self.windows = supernodes.windows
        self.window_start = own_ints(self.owned, self.windows + 1)
        for j in range(self.windows + 1):
            self.window_start[j] = supernodes.window_start[j]
        cdef double* room = own_doubles(self.owned, self.entries + spare + 2 * CACHE_LINE // 8)
        self.values = room + (-<uintptr_t>room % CACHE_LINE) // 8
        self.rows = own_ints(self.owned, supernodes.indices)
        self.diagonal = own_longs(self.owned, n)
        lay_out_thin(self, supernodes)
        lay_out_panels(self, supernodes)
        list_rows(self, supernodes, clock)

    def locate(self, int i, int j):
        """Where entry (i, j) of the factor is, by the two routes that the kernels take. It must exist, with i > j."""
        cdef list work = []
        if not 0 <= j < i < self.size:
            raise IndexError(f"({i}, {j}) is not under the diagonal")
        cdef int32_t* offset = own_ints(work, self.size)
        self.map_rows(j, offset)
        return self.position(i, j), self.column_start(j) + offset[i]

    cdef void map_rows(self, int j, int32_t* offset) noexcept nogil:
        """Make column_start(j) + offset[i] the position of entry (i, j), for all j of the same panel."""
        cdef const Panel* panel
        cdef int p, width, lanes = self.lanes
        if j < self.thin:
            offset[j] = self.diagonal[j]
            for p in range(self.thin_start[j], self.thin_start[j + 1]):
                offset[self.rows[p]] = p
        else:
            panel = &self.panels[self.panel_of[j]]
            width = panel.width
            for p in range(panel.count):
                offset[panel.rows[p]] = row_offset(p, width, lanes)

    cdef int64_t column_start(self, int j) noexcept nogil:
        if j < self.thin:
            return 0
        cdef const Panel* panel = &self.panels[self.panel_of[j]]
        return panel.values - self.values + (j - panel.first) * self.lanes

    cdef double largest_below(self, int j) noexcept nogil:
        """The size of the largest entry of column j under the diagonal."""
        cdef const double* column = self.values + self.column_start(j)
        cdef const Panel* panel
        cdef double largest = 0
        cdef int p
        if j < self.thin:
            for p in range(self.thin_start[j], self.thin_start[j + 1]):
                largest = max(largest, fabs(column[p]))
            return largest
        panel = &self.panels[self.panel_of[j]]
        for p in range(j - panel.first + 1, panel.count):
            largest = max(largest, fabs(column[row_offset(p, panel.width, self.lanes)]))
        return largest

    cdef int64_t position(self, int i, int j) noexcept nogil:
        """Where entry (i, j) is in `values`. It must exist, with i > j."""
        cdef int start
        if j < self.thin:
            start = self.thin_start[j]
            return start + search(self.rows + start, self.thin_start[j + 1] - start, i)
        cdef const Panel* panel = &self.panels[self.panel_of[j]]
        return self.column_start(j) + row_offset(search(panel.rows, panel.count, i), panel.width, self.lanes)


cdef int lay_out_thin(Layout self, Supernodes supernodes) except -1:
    cdef int j
    self.thin_start = own_ints(self.owned, self.thin + 1)
    for j in range(self.thin):
        self.thin_start[j + 1] = self.thin_start[j] + supernodes.tree.below[supernodes.node[j]]
        self.diagonal[j] = supernodes.thin_entries + j
    return 0


cdef int lay_out_panels(Layout self, Supernodes supernodes) except -1:
    cdef int most = supernodes.count + self.size // PANEL_WIDTH, s, j, first, end, count, height
    self.panels = <Panel*>own_longs(self.owned, most * ((sizeof(Panel) + 7) // 8))
    self.panel_of = own_ints(self.owned, self.size)
    cdef int32_t* rows = self.rows + supernodes.thin_entries
    cdef int64_t start = (supernodes.thin_entries + self.thin + 7) & -8
    cdef Panel* panel
    for s in range(supernodes.count):
        first, end = supernodes.first[s], supernodes.first[s + 1]
        count = end - first + supernodes.tree.below[supernodes.node[end - 1]]
        height = (count + self.lanes - 1) & -self.lanes
        self.tallest = max(self.tallest, height)
        for j in range(height):
            rows[j] = first + j if j < count else self.size
        while first < end:
            panel = &self.panels[self.panel_count]
            panel[0] = Panel(self.values + start, rows, first, min(end - first, PANEL_WIDTH), count, height)
            for j in range(panel.width):
                self.panel_of[first + j] = self.panel_count
                self.diagonal[first + j] = start + row_offset(j, panel.width, self.lanes) + j * self.lanes
            self.panel_count += 1
            start += <int64_t>panel.width * height
            rows += panel.width
            first, count, height = first + panel.width, count - panel.width, height - panel.width
        rows += height
    return 0


cdef int list_rows(Layout self, Supernodes supernodes, Clock clock) except -1:
    cdef list work = []
    cdef int64_t* cursor = own_longs(work, self.size)
    cdef const Panel* panel
    cdef int j, s
    for j in range(self.thin):
        cursor[j] = self.thin_start[j]
    for s in range(supernodes.count):
        j = supernodes.first[s + 1] - 1
        panel = &self.panels[self.panel_of[j]]
        cursor[j] = panel.rows - self.rows + panel.width
    return supernodes.list_rows(self.rows, cursor, clock)
