"""Where the outer product of a sparse column falls in the factor. Columns must have their rows in order."""
cimport numpy as cnp
from libc.stdint cimport INT32_MAX

from iipm_cli.data._arrays cimport empty, ints, own_ints, own_longs

cdef enum:
    LINE = 8  # The entries in a cache line.
    # Spare lines must be collected, so sharing pays only with this many pairs for each.
    PAIRS_PER_LINE = 8
    LINES_PER_TASK = 2048


cdef class Sharing:
    """Lets several threads add outer products to one factor.

    A cache line belongs to the first part that adds to it. Each later part adds to a spare line instead.
    """

    def __init__(self, Layout layout not None):
        self.parts, self.values, self.first = 1, layout.values, min((layout.entries + LINE - 1) // LINE, INT32_MAX)
        self.room, self.owned = layout.spare // LINE, [layout]

    cdef int divide(self, int32_t* positions, const int64_t* starts, int parts, int64_t private) except -1:
        """Redirect the positions, of which part p has those from starts[p] on, unless too many are shared.

        Positions below `private` are known to belong to one part each, and stay.
        """
        cdef int32_t most = min(self.room, starts[parts] // PAIRS_PER_LINE), line, used, own_first
        cdef list work = []
        cdef int32_t* holder = own_ints(work, self.first)  # −1 − its part, or the latest spare line for it
        cdef int64_t p
        cdef int part
        self.targets, self.ends, used = own_ints(self.owned, most), own_ints(self.owned, parts), 0
        with nogil:
            for part in range(parts):
                own_first = self.first + used
                for p in range(starts[part], starts[part + 1]):
                    line = positions[p] // LINE
                    if positions[p] < private or holder[line] == 0 or holder[line] == -1 - part:
                        holder[line] = -1 - part
                        continue
                    if holder[line] < own_first:
                        if used == most:
                            return undo(self, positions, p)
                        holder[line], self.targets[used] = self.first + used, line
                        used += 1
                    positions[p] += (holder[line] - line) * LINE
                self.ends[part] = used
        self.parts = parts
        return 0

    cdef void collect(self, Team team) noexcept nogil:
        """Move what was summed in the spare lines into the factor. The lines of one part stand for different ones."""
        cdef int part
        for part in range(1, self.parts):
            self.part = part
            self.tasks = min(team.size, 1 + (self.ends[part] - self.ends[part - 1]) // LINES_PER_TASK)
            team.run(collect_lines, <void*>self, self.tasks)


cdef void collect_lines(void* job, int task, int member) noexcept nogil:
    cdef const int32_t* ends = (<Sharing>job).ends + (<Sharing>job).part - 1
    cdef int64_t k, count = ends[1] - ends[0], tasks = (<Sharing>job).tasks
    cdef double* values = (<Sharing>job).values
    cdef double* spare
    cdef double* target
    cdef int i
    for k in range(ends[0] + count * task // tasks, ends[0] + count * (task + 1) // tasks):
        spare, target = values + ((<Sharing>job).first + k) * LINE, values + <int64_t>(<Sharing>job).targets[k] * LINE
        for i in range(LINE):
            target[i] += spare[i]
            spare[i] = 0


cdef int undo(Sharing sharing, int32_t* positions, int64_t count) noexcept nogil:
    cdef int64_t p
    cdef int32_t line
    for p in range(count):
        line = positions[p] // LINE
        if line >= sharing.first:
            positions[p] += (sharing.targets[line - sharing.first] - line) * LINE
    return 0


cdef class Tails:
    pass


cdef Tails tails_by_row(int rows, const int32_t* start, const int32_t* indices, int first, int last):
    """Every tail of columns first … last − 1, listed under the row in which it begins."""
    cdef Tails result = Tails()
    result.owned = [empty(3 * <int64_t>(start[last] - start[first]), cnp.NPY_INT32)]
    cdef Tail* tails = <Tail*>ints(result.owned[0], 0)
    cdef int32_t* cursor = own_ints(result.owned, rows + 2)
    cdef int i, k, p, end
    with nogil:
        for p in range(start[first], start[last]):
            cursor[indices[p] + 2] += 1
        for i in range(rows):
            cursor[i + 2] += cursor[i + 1]
        for k in range(first, last):
            end = start[k + 1]
            for p in range(start[k], end):
                i = indices[p] + 1
                tails[cursor[i]] = Tail(k, p, end)
                cursor[i] += 1
    result.start, result.tails = cursor, tails
    return result


cdef object locate_pairs(
    Layout layout, const int32_t* start, const int32_t* indices, const Run* runs, int run_count, Clock clock
):
    """The positions in the factor of the pairs (a, b), a ≤ b, of each column's entries, a running slowest.

    The columns come in the order of the runs, which together hold the first so many.
    """
    cdef list work = []
    cdef int64_t total = 0, length
    cdef int j, k, p, base, mapped = -1, count = 0
    for j in range(run_count):
        count += runs[j].end - runs[j].first
    cdef int64_t* pairs_end = own_longs(work, count)
    for j in range(run_count):
        for k in range(runs[j].first, runs[j].end):
            length = start[k + 1] - start[k]
            total = pairs_end[k] = total + length * (length + 1) // 2
    result = empty(total, cnp.NPY_INT32)
    cdef int32_t* positions = ints(result, 0)
    cdef int32_t* offset = own_ints(work, layout.size)
    cdef int32_t* out
    cdef Tails by_row = tails_by_row(layout.size, start, indices, 0, count)
    cdef Tail tail
    with nogil:
        for j in range(layout.size):
            if by_row.start[j] == by_row.start[j + 1]:
                continue
            if j < layout.thin or layout.panel_of[j] != mapped:
                layout.map_rows(j, offset)
                mapped = -1 if j < layout.thin else layout.panel_of[j]
            base = layout.column_start(j)
            for k in range(by_row.start[j], by_row.start[j + 1]):
                tail = by_row.tails[k]
                length = tail.end - tail.start
                out = positions + pairs_end[tail.column] - length * (length + 1) // 2
                for p in range(length):
                    out[p] = base + offset[indices[tail.start + p]]
            if j % 256 == 255:
                clock.poll()
    return result
