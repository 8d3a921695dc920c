"""Sparse Gaussian elimination on a list of candidate columns, which may be dependent, too few or too many.

Singletons go first, as they cause no fill; then Markowitz's rule with threshold pivoting; then, once
what is left is dense, partial pivoting. A candidate that is left with no entry of a useful size is skipped.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from iipm_cli._arrays cimport csc, own_doubles, own_ints
from iipm_cli.vertex._sparse cimport (
    append, find, free_entries, free_lines, own_lines, place, put, record, remove, resize
)

# Pivots this large against their column keep the factors' entries from growing, and leave room for sparsity.
cdef double THRESHOLD = 0.1
# Looking at more lines than this for a pivot costs more time than the fill that it saves.
cdef int LINES_SEARCHED = 4
# A difference this small against its terms is their rounding, and is a zero of the factor.
cdef double CANCELLED = 1e-14
# From this share of nonzeros on, dense loops are faster than keeping track of the zeros.
cdef double DENSE = 0.35


cdef class Elimination:
    def __init__(self, matrix, Clock clock):
        self.owned, self.clock, self.W = [matrix], clock, csc(matrix)
        cdef int m = self.W.rows, n = self.W.columns
        self.order, self.chosen = own_ints(self.owned, m), own_ints(self.owned, m)
        self.pivots, self.multipliers = own_doubles(self.owned, m), own_doubles(self.owned, m)
        self.columns, self.rows = own_lines(self.owned, n), own_lines(self.owned, m)
        self.column_buckets, self.row_buckets = own_buckets(self.owned, n, m), own_buckets(self.owned, m, n)
        self.row_counts, self.column_counts = own_ints(self.owned, m), own_ints(self.owned, n)
        self.queue, self.marks = own_ints(self.owned, m + n), own_ints(self.owned, m)
        self.largest = own_doubles(self.owned, n)

    def __dealloc__(self):
        free_entries(&self.lower)
        free_entries(&self.upper)
        free_lines(&self.columns)
        free_lines(&self.rows)

    cdef int run(self, const int32_t* candidates, int count, double smallest) except -1 nogil:
        """Pivots are at least `smallest` and, unless singletons, THRESHOLD times their column's largest."""
        cdef int i, s, m = self.W.rows, rest
        self.smallest = smallest
        self.rank = self.lower.count = self.upper.count = 0
        list_rows(self, candidates, count)
        take_column_singletons(self, candidates, count)
        take_row_singletons(self, candidates)
        load_active(self, candidates, count)
        while self.active_columns and self.rank < m:
            if self.rank % 64 == 0:
                self.clock.poll()
            if self.active_entries > DENSE * self.active_columns * (m - self.rank):
                finish_densely(self, count)
                break
            i, s = choose_pivot(self, count)
            if i >= 0:
                eliminate(self, i, s)
            else:
                skip_column(self, s)
        rest = self.rank
        for i in range(m):
            if self.chosen[i] < 0:
                self.order[rest] = i
                rest += 1
        return 0


cdef inline void accept(Elimination e, int i, int s, double pivot) noexcept nogil:
    e.order[e.rank], e.chosen[i], e.pivots[i] = i, s, pivot
    e.column_counts[s] = -1
    e.rank += 1


cdef int list_rows(Elimination e, const int32_t* candidates, int count) except -1 nogil:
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


cdef int take_column_singletons(Elimination e, const int32_t* candidates, int count) except -1 nogil:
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


cdef int take_row_singletons(Elimination e, const int32_t* candidates) except -1 nogil:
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


cdef int load_active(Elimination e, const int32_t* candidates, int count) except -1 nogil:
    """Set up what the singletons left. From here on, a column is active while its `column_counts` is positive."""
    cdef int i, k, s, m = e.W.rows
    empty_buckets(&e.column_buckets, count, m)
    empty_buckets(&e.row_buckets, m, count)
    memset(e.rows.count, 0, m * sizeof(int32_t))
    memset(e.marks, 0, m * sizeof(int32_t))
    e.columns.used, e.active_columns, e.active_entries = 0, 0, 0
    for s in reversed(range(count)):
        if e.column_counts[s] <= 0:
            continue
        place(&e.columns, s, e.column_counts[s] + 4)
        for k in range(e.W.indptr[candidates[s]], e.W.indptr[candidates[s] + 1]):
            if e.chosen[e.W.indices[k]] < 0:
                put(&e.columns, s, e.W.indices[k], e.W.data[k])
                put(&e.rows, e.W.indices[k], s, 0)
        e.largest[s] = -1
        e.active_columns += 1
        e.active_entries += e.columns.count[s]
        link(&e.column_buckets, s, e.columns.count[s])
    for i in range(m):
        if e.chosen[i] < 0:
            link(&e.row_buckets, i, e.rows.count[i])
    return 0


cdef inline double least_pivot(Elimination e, int s) noexcept nogil:
    cdef int64_t k
    if e.largest[s] < 0:
        e.largest[s] = 0
        for k in range(e.columns.start[s], e.columns.start[s] + e.columns.count[s]):
            e.largest[s] = max(e.largest[s], fabs(e.columns.value[k]))
    return max(THRESHOLD * e.largest[s], e.smallest)


cdef (int, int) choose_pivot(Elimination e, int candidates) noexcept nogil:
    """A row and column with little fill, or −1 and a column that has no pivot to offer."""
    cdef int i, s, following, count, m = e.W.rows, searched = 0, best_row = -1, best_column = -1
    cdef int64_t k
    cdef double least, fill, best = INFINITY
    cdef bint offers
    for count in range(m + 1):
        s = e.column_buckets.next[candidates + count]
        while s < candidates:
            least = least_pivot(e, s)
            if e.largest[s] < least:
                return -1, s
            for k in range(e.columns.start[s], e.columns.start[s] + count):
                fill = (count - 1.0) * (e.rows.count[e.columns.index[k]] - 1)
                if fill < best and fabs(e.columns.value[k]) >= least:
                    best, best_row, best_column = fill, e.columns.index[k], s
            searched += 1
            if searched >= LINES_SEARCHED or best <= (count - 1.0) * (count - 1):
                return best_row, best_column
            s = e.column_buckets.next[s]
        i = e.row_buckets.next[m + count] if 0 < count <= candidates else m
        while i < m:
            offers = False
            for k in range(e.rows.start[i], e.rows.start[i] + count):
                s = e.rows.index[k]
                fill = (count - 1.0) * (e.columns.count[s] - 1)
                if fill >= best:
                    offers = True
                elif fabs(e.columns.value[find(&e.columns, s, i)]) >= least_pivot(e, s):
                    best, best_row, best_column, offers = fill, i, s, True
            following = e.row_buckets.next[i]
            if offers:
                searched += 1
                if searched >= LINES_SEARCHED or best <= (count - 1.0) * count:
                    return best_row, best_column
            else:
                # It is not searched again until an elimination changes it.
                unlink(&e.row_buckets, i)
            i = following
    return best_row, best_column


cdef void skip_column(Elimination e, int s) noexcept nogil:
    """Take a column out of the active submatrix."""
    cdef int64_t k
    for k in range(e.columns.start[s], e.columns.start[s] + e.columns.count[s]):
        remove(&e.rows, e.columns.index[k], s)
        link(&e.row_buckets, e.columns.index[k], e.rows.count[e.columns.index[k]])
    unlink(&e.column_buckets, s)
    e.column_counts[s] = -1
    e.active_columns -= 1
    e.active_entries -= e.columns.count[s]


cdef int eliminate(Elimination e, int i, int s) except -1 nogil:
    cdef int r, t, position
    cdef int64_t k, first = e.lower.count
    cdef double entry
    skip_column(e, s)
    unlink(&e.row_buckets, i)
    accept(e, i, s, remove(&e.columns, s, i))
    for k in range(e.columns.start[s], e.columns.start[s] + e.columns.count[s]):
        r = e.columns.index[k]
        e.multipliers[r] = e.columns.value[k] / e.pivots[i]
        record(&e.lower, r, i, e.multipliers[r])
    for position in range(e.rows.count[i]):
        t = e.rows.index[e.rows.start[i] + position]
        e.active_entries -= e.columns.count[t]
        entry = remove(&e.columns, t, i)
        record(&e.upper, i, t, entry)
        if e.lower.count > first:
            subtract_multiple(e, t, entry, first)
        e.active_entries += e.columns.count[t]
        e.work += e.columns.count[t] + 4
        e.largest[t] = -1
        link(&e.column_buckets, t, e.columns.count[t])
    for k in range(first, e.lower.count):
        r = e.lower.row[k]
        e.multipliers[r] = e.marks[r] = 0
        link(&e.row_buckets, r, e.rows.count[r])
    return 0


cdef inline int subtract_multiple(Elimination e, int t, double entry, int64_t first) except -1 nogil:
    """Column t loses `entry` times the multipliers, which are the entries of `lower` from `first` on."""
    cdef int32_t* index = e.columns.index + e.columns.start[t]
    cdef double* value = e.columns.value + e.columns.start[t]
    cdef int r, position, kept = 0
    cdef int64_t k
    cdef double old, new
    for position in range(e.columns.count[t]):
        r, old = index[position], value[position]
        new = old - entry * e.multipliers[r]
        e.marks[r] = t + 1
        if fabs(new) > CANCELLED * fabs(old):
            index[kept], value[kept] = r, new
            kept += 1
        else:
            remove(&e.rows, r, t)
    e.columns.count[t] = kept
    for k in range(first, e.lower.count):
        r = e.lower.row[k]
        if e.marks[r] != t + 1:
            append(&e.columns, t, r, -entry * e.lower.value[k])
            append(&e.rows, r, t, 0)
    return 0


cdef int finish_densely(Elimination e, int candidates) except -1 nogil:
    """Eliminate the active submatrix a column at a time, each against all pivots before it."""
    cdef int i, s, count, height = 0, found = 0
    cdef int64_t k
    cdef double* block = NULL
    cdef double* column
    for i in range(e.W.rows):
        if e.chosen[i] < 0:
            e.queue[height], e.marks[i] = i, height
            height += 1
    try:
        resize(&block, <size_t>height * min(height, e.active_columns) * sizeof(double))
        # The buckets give the sparsest columns first, which keeps the factors sparser.
        for count in range(height + 1):
            s = e.column_buckets.next[candidates + count]
            while s < candidates and found < height:
                column = block + <size_t>height * found
                memset(column, 0, height * sizeof(double))
                for k in range(e.columns.start[s], e.columns.start[s] + count):
                    column[e.marks[e.columns.index[k]]] = e.columns.value[k]
                found += dense_pivot(e, block, height, found, s)
                s = e.column_buckets.next[s]
    finally:
        free(block)
    return 0


cdef int dense_pivot(Elimination e, double* block, int height, int found, int s) except -1 nogil:
    """Reduce column `found` of the block, and return 1 if it gives a pivot. `queue` names the block's rows."""
    cdef double* column = block + <size_t>height * found
    cdef double* earlier
    cdef int i, j, best = found
    cdef double entry
    if height > 100:
        e.clock.poll()
    for j in range(found):
        entry, earlier = column[j], block + <size_t>height * j
        if fabs(entry) > CANCELLED * e.smallest:
            record(&e.upper, e.queue[j], s, entry)
            e.work += 0.1 * (height - j)
            for i in range(j + 1, height):
                column[i] -= entry * earlier[i]
    for i in range(found, height):
        if fabs(column[i]) > fabs(column[best]):
            best = i
    if not fabs(column[best]) >= e.smallest:
        return 0
    for j in range(found + 1):
        earlier = block + <size_t>height * j
        earlier[found], earlier[best] = earlier[best], earlier[found]
    e.queue[found], e.queue[best] = e.queue[best], e.queue[found]
    e.marks[e.queue[found]], e.marks[e.queue[best]] = found, best
    accept(e, e.queue[found], s, column[found])
    for i in range(found + 1, height):
        column[i] /= column[found]
        if fabs(column[i]) > CANCELLED * CANCELLED:
            record(&e.lower, e.queue[i], e.queue[found], column[i])
    return 1


cdef Buckets own_buckets(list owner, int size, int longest) except *:
    return Buckets(size, own_ints(owner, size + longest + 1), own_ints(owner, size + longest + 1))


cdef void empty_buckets(Buckets* buckets, int size, int longest) noexcept nogil:
    cdef int node
    buckets.size = size
    for node in range(size + longest + 1):
        buckets.next[node] = buckets.previous[node] = node


cdef inline void unlink(Buckets* buckets, int line) noexcept nogil:
    """Harmless for a line that is in no list."""
    buckets.next[buckets.previous[line]] = buckets.next[line]
    buckets.previous[buckets.next[line]] = buckets.previous[line]
    buckets.next[line] = buckets.previous[line] = line


cdef inline void link(Buckets* buckets, int line, int count) noexcept nogil:
    cdef int head = buckets.size + count
    unlink(buckets, line)
    buckets.next[line], buckets.previous[line] = buckets.next[head], head
    buckets.previous[buckets.next[head]] = line
    buckets.next[head] = line
