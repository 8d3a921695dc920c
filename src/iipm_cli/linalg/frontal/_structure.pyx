"""The fronts of a factor on the host: their rows, and which columns of its children each column takes."""
from libc.stdint cimport INT32_MAX

from iipm_cli.data._arrays cimport address, ints, longs, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock

import numpy as np

cdef enum:
    # One thread adds up a small front's column. With more entries than this to take, the front counts as large.
    MOST_TAKEN = 256
    TAKEN_PER_ITEM = 8  # What it costs to begin an item, in entries.

FRONT = np.dtype(
    [("own", "i8"), ("update", "i8")]
    + [(name, "i4") for name in ("first", "width", "height", "slot", "parent", "is_large")]
)
SIZES = {"panel": PANEL, "solve_panel": SOLVE_PANEL, "chunk": CHUNK, "tile": TILE}


cdef class Structure:
    """The arrays are those of `fronts.h`. A root's parent is the count of fronts. The caller places the updates."""

    def __init__(self, Supernodes supernodes not None, Clock clock not None):
        cdef int k, j, n = supernodes.size, count = supernodes.count
        if supernodes.thin or supernodes.lanes != 1:
            raise ValueError("fronts need supernodes that were made for them")
        if supernodes.indices >= INT32_MAX:
            raise MemoryError("this model's fronts have over 2³¹ rows together; use --device cpu")
        cdef list work = []
        cdef int32_t* front_of = own_ints(work, n + 1)
        cdef int32_t* rows = own_ints(work, supernodes.indices)
        cdef int64_t* cursor = own_longs(work, n)
        cdef int slot = 0, width, height
        self.supernodes, self.count, self.fronts = supernodes, count, np.zeros(count, FRONT)
        self.F, self.front_at, self.row_at = <Front*>address(self.fronts), front_of, rows
        self.front_of, self.rows = work[0], work[1]
        for k in range(count):
            width = supernodes.first[k + 1] - supernodes.first[k]
            height = width + supernodes.tree.below[supernodes.node[supernodes.first[k + 1] - 1]]
            self.F[k] = Front(self.entries, 0, supernodes.first[k], width, height, slot, count, height > SMALL_FRONT)
            for j in range(width):
                front_of[supernodes.first[k] + j], rows[slot + j] = k, supernodes.first[k] + j
            cursor[supernodes.first[k + 1] - 1] = slot + width
            self.entries, slot = self.entries + <int64_t>width * height, slot + height
        supernodes.list_rows(rows, cursor, clock)
        for k in range(count):
            if self.F[k].height > self.F[k].width:
                self.F[k].parent = front_of[rows[self.F[k].slot + self.F[k].width]]
        find_items(self)

    def steps(self, lengths):
        """The step at which each front begins, if it takes so many and waits for its children."""
        cdef list out = []
        cdef int64_t* begin = own_longs(out, self.count + 1)
        cdef const int64_t* length = longs(lengths, self.count)
        cdef int k
        for k in range(self.count):
            begin[self.F[k].parent] = max(begin[self.F[k].parent], begin[k] + length[k])
        return out[0]

    def items(self):
        """Two numbers for each, once the updates are placed."""
        cdef list out = [self.first_item.copy()]
        cdef int32_t* cursor = ints(out[0], 0)
        cdef const int32_t* in_parent = ints(self.in_parent, 0)
        cdef Item* items = <Item*>own_longs(out, 2 * <int64_t>cursor[len(self.rows)])
        cdef const Front* f
        cdef int k, i, slot
        for k in range(self.count):
            f = &self.F[k]
            for i in range(f.width, f.height):
                slot = self.F[f.parent].slot + in_parent[f.slot + i]
                items[cursor[slot]] = Item(column_at(f, i) + i, f.slot + i, f.height - i)
                cursor[slot] += 1
        return out[1]

    cdef int64_t position(self, int i, int j) noexcept nogil:
        """Of entry (i, j) of the matrix, for i ≥ j."""
        cdef const Front* f = &self.F[self.front_at[j]]
        return column_at(f, j - f.first) + position_of(self.row_at + f.slot, f.height, i)


cdef int find_items(Structure self) except -1:
    cdef list work = []
    cdef Py_ssize_t slots = len(self.rows)
    cdef int32_t* in_parent = own_ints(work, slots)
    cdef int32_t* first_item = own_ints(work, slots + 1)
    cdef int32_t* child = own_ints(work, self.count + 1)  # 1 + the first of a list
    cdef int32_t* sibling = own_ints(work, self.count)
    cdef int32_t* position = own_ints(work, self.supernodes.size)
    cdef int32_t* taken = own_ints(work, SMALL_FRONT)
    cdef Front* f
    cdef const Front* c
    cdef int k, i, other, at
    self.in_parent, self.first_item = work[0], work[1]
    for k in range(self.count):
        f = &self.F[k]
        sibling[k], child[f.parent], other = child[f.parent], k + 1, child[k]
        for i in range(f.height if other else 0):
            position[self.row_at[f.slot + i]], taken[i % SMALL_FRONT] = i, 0
        while other:
            c, other = &self.F[other - 1], sibling[other - 1]
            for i in range(c.width, c.height):
                at = in_parent[c.slot + i] = position[self.row_at[c.slot + i]]
                first_item[f.slot + at + 1] += 1
                if not f.is_large:
                    taken[at] += TAKEN_PER_ITEM + c.height - i
                    f.is_large = taken[at] > MOST_TAKEN
    for i in range(slots):
        first_item[i + 1] += first_item[i]
    return 0
