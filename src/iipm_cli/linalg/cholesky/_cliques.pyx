"""Where the outer product of a sparse column falls in the factor. Columns must have their rows in order."""
cimport numpy as cnp

from iipm_cli._arrays cimport empty, ints, own_ints, own_longs


cdef class Tails:
    pass


cdef Tails tails_by_row(int rows, const int32_t* start, const int32_t* indices, int first, int last):
    """Every tail of columns first … last − 1, listed under the row in which it begins."""
    cdef Tails result = Tails()
    result.owned = [empty(3 * <int64_t>(start[last] - start[first]), cnp.NPY_INT32)]
    cdef Tail* tails = <Tail*>ints(result.owned[0], 0)
    cdef int32_t* cursor = own_ints(result.owned, rows + 2)
    cdef int i, k, p, end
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


cdef object locate_pairs(Layout layout, const int32_t* start, const int32_t* indices, int count, Clock clock):
    """The positions in the factor of the pairs (a, b), a ≤ b, of each column's entries, a running slowest."""
    cdef list work = []
    cdef int64_t* pairs_end = own_longs(work, count)
    cdef int64_t total = 0, length
    cdef int j, k, p, base, mapped = -1
    for k in range(count):
        length = start[k + 1] - start[k]
        total = pairs_end[k] = total + length * (length + 1) // 2
    result = empty(total, cnp.NPY_INT32)
    cdef int32_t* positions = ints(result, 0)
    cdef int32_t* offset = own_ints(work, layout.size)
    cdef int32_t* out
    cdef Tails by_row = tails_by_row(layout.size, start, indices, 0, count)
    cdef Tail tail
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
