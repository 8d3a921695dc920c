"""The first phase of an elimination: pivots that are alone in their column or row, and so change no other entry."""
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from iipm_cli.linalg.lu._sparse cimport place, put, record


cdef class PivotSequence:
    """The pivots so far, and the counts of what is left. The subclass that eliminates owns the arrays."""


cdef int list_rows(PivotSequence e, const int32_t* candidates, int count) except -1 nogil:
    """Copy the candidates by row, and count each line's entries."""
    cdef int i, j, k, s
    memset(e.row_counts, 0, e.W.rows * sizeof(int32_t))
    for s in range(count):
        j = candidates[s]
        e.column_counts[s] = e.W.indptr[j + 1] - e.W.indptr[j]
        for k in range(e.W.indptr[j], e.W.indptr[j + 1]):
            e.row_counts[e.W.indices[k]] += 1
    e.rows.used = 0
    for i in range(e.W.rows):
        e.chosen[i] = -1
        place(&e.rows, i, e.row_counts[i])
    e.work = e.rows.used + 4.0 * e.W.rows
    for s in range(count):
        j = candidates[s]
        for k in range(e.W.indptr[j], e.W.indptr[j + 1]):
            put(&e.rows, e.W.indices[k], s, e.W.data[k])
    return 0


cdef int take_column_singletons(PivotSequence e, const int32_t* candidates, int count) except -1 nogil:
    cdef int i, s, t, head = 0, tail = 0
    cdef int64_t k
    for s in range(count):
        e.queue[tail] = s
        tail += e.column_counts[s] == 1
    while head < tail:
        s = e.queue[head]
        head += 1
        if e.column_counts[s] != 1:
            continue
        k = e.W.indptr[candidates[s]]
        while e.chosen[e.W.indices[k]] >= 0:
            k += 1
        if fabs(e.W.data[k]) < e.smallest:
            continue
        i = e.W.indices[k]
        accept(e, i, s, e.W.data[k])
        for k in range(e.rows.start[i], e.rows.start[i] + e.rows.count[i]):
            t = e.rows.index[k]
            if t != s:
                record(&e.upper, i, t, e.rows.value[k])
                e.column_counts[t] -= 1
                if e.column_counts[t] == 1:
                    e.queue[tail] = t
                    tail += 1
    return 0


cdef int take_row_singletons(PivotSequence e, const int32_t* candidates) except -1 nogil:
    cdef int i, r, s, head = 0, tail = 0
    cdef int64_t k
    for i in range(e.W.rows):
        e.queue[tail] = i
        tail += e.chosen[i] < 0 and e.row_counts[i] == 1
    while head < tail:
        i = e.queue[head]
        head += 1
        if e.row_counts[i] != 1:
            continue
        k = e.rows.start[i]
        while e.column_counts[e.rows.index[k]] < 0:
            k += 1
        if fabs(e.rows.value[k]) < e.smallest:
            continue
        s = e.rows.index[k]
        accept(e, i, s, e.rows.value[k])
        for k in range(e.W.indptr[candidates[s]], e.W.indptr[candidates[s] + 1]):
            r = e.W.indices[k]
            if e.chosen[r] < 0:
                record(&e.lower, r, i, e.W.data[k] / e.pivots[i])
                e.row_counts[r] -= 1
                if e.row_counts[r] == 1:
                    e.queue[tail] = r
                    tail += 1
    return 0
