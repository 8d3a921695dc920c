"""Sparse Gaussian elimination on a list of candidate columns, which may be dependent, too few or too many.

Singletons go first, as they cause no fill; then Markowitz's rule with threshold pivoting; then, once
what is left is dense, partial pivoting. A candidate that is left with no entry of a useful size is skipped.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from iipm_cli.data._arrays cimport csc, own_doubles, own_ints
from iipm_cli.linalg.lu._buckets cimport empty_buckets, link, own_buckets, unlink
from iipm_cli.linalg.lu._singletons cimport accept, list_rows, take_column_singletons, take_row_singletons
from iipm_cli.linalg.lu._sparse cimport (
    append, find, free_entries, free_lines, own_lines, place, put, record, remove, resize
)

# Pivots this large against their column keep the factors' entries from growing, and leave room for sparsity.
cdef double THRESHOLD = 0.1
# Along a band they can still grow exponentially. Past this multiple of W's largest entry, the elimination
# starts again, and takes only the largest entry of each column.
cdef double MOST_GROWTH = 1e6
# Looking at more lines than this for a pivot costs more time than the fill that it saves.
cdef int LINES_SEARCHED = 4
# A difference this small against its terms is their rounding, and is a zero of the factor.
cdef double CANCELLED = 1e-14
# From this share of nonzeros on, dense loops are faster than keeping track of the zeros.
cdef double DENSE = 0.35
# A column with more entries than this, and this many times the mean, waits until the others are eliminated.
cdef int LONG = 100
cdef double LONG_TO_MEAN = 10
cdef int POSTPONED = -2


cdef class Elimination(PivotSequence):
    def __init__(self, matrix, Clock clock, int spare=0):
        """It can `take` a matrix with up to `spare` more columns."""
        self.owned, self.clock = [matrix], clock
        self.take(matrix)
        cdef int m = self.W.rows, n = self.W.columns + spare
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

    cdef int take(self, matrix) except -1:
        self.W = csc(matrix)
        self.owned[0], self.most_entry = matrix, MOST_GROWTH * largest_of(self.W.data, self.W.indptr[self.W.columns])
        return 0

    cdef int run(self, const int32_t* candidates, int count, double smallest) except -1 nogil:
        """Pivots are at least `smallest` and, unless singletons, THRESHOLD times their column's largest."""
        cdef int i, rest
        self.smallest, self.threshold = smallest, THRESHOLD
        eliminate_all(self, candidates, count)
        if has_grown(self):
            self.threshold = 1
            eliminate_all(self, candidates, count)
        rest = self.rank
        for i in range(self.W.rows):
            if self.chosen[i] < 0:
                self.order[rest] = i
                rest += 1
        return 0


cdef int eliminate_all(Elimination e, const int32_t* candidates, int count) except -1 nogil:
    cdef int singletons, postponed
    cdef int64_t first
    e.rank = e.lower.count = e.upper.count = 0
    list_rows(e, candidates, count)
    take_column_singletons(e, candidates, count)
    take_row_singletons(e, candidates)
    singletons, first, postponed = e.rank, e.lower.count, postpone_long_columns(e, count)
    load_active(e, candidates, count)
    eliminate_active(e, count)
    if postponed:
        load_postponed(e, candidates, count, first, singletons)
        eliminate_active(e, count)
    return 0


cdef bint has_grown(Elimination e) noexcept nogil:
    cdef int step
    for step in range(e.rank):
        if not fabs(e.pivots[e.order[step]]) <= e.most_entry:
            return True
    return largest_of(e.upper.value, e.upper.count) > e.most_entry


cdef double largest_of(const double* values, int64_t count) noexcept nogil:
    cdef double largest = 0
    cdef int64_t k
    for k in range(count):
        largest = max(largest, fabs(values[k]))
    return largest


cdef int postpone_long_columns(Elimination e, int count) noexcept nogil:
    """Mark the columns that nearly every pivot would have to scan, and return how many there are."""
    cdef int s, postponed = 0
    cdef double entries = 0, columns = 0
    for s in range(count):
        entries += max(e.column_counts[s], 0)
        columns += e.column_counts[s] > 0
    for s in range(count):
        if e.column_counts[s] > LONG and e.column_counts[s] * columns > LONG_TO_MEAN * entries:
            e.column_counts[s] = POSTPONED
            postponed += 1
    return postponed


cdef int load_active(Elimination e, const int32_t* candidates, int count) except -1 nogil:
    """Set up what the singletons left."""
    cdef int k, s
    empty_active(e, count)
    for s in reversed(range(count)):
        if e.column_counts[s] > 0:
            place(&e.columns, s, e.column_counts[s] + 4)
            for k in range(e.W.indptr[candidates[s]], e.W.indptr[candidates[s] + 1]):
                if e.chosen[e.W.indices[k]] < 0:
                    put(&e.columns, s, e.W.indices[k], e.W.data[k])
            activate(e, s)
    return 0


cdef int load_postponed(
    Elimination e, const int32_t* candidates, int count, int64_t first, int singletons
) except -1 nogil:
    """Apply the pivots since the singletons, which start at `first` in `lower`, to the postponed columns."""
    cdef double* column = e.multipliers
    cdef int i, s, step
    cdef int64_t k
    empty_active(e, count)
    for s in range(count):
        if e.column_counts[s] != POSTPONED:
            continue
        e.clock.poll()
        for k in range(e.W.indptr[candidates[s]], e.W.indptr[candidates[s] + 1]):
            column[e.W.indices[k]] = e.W.data[k]
        for k in range(first, e.lower.count):
            column[e.lower.row[k]] -= e.lower.value[k] * column[e.lower.column[k]]
        for step in range(singletons, e.rank):
            if column[e.order[step]] != 0:
                record(&e.upper, e.order[step], s, column[e.order[step]])
        place(&e.columns, s, e.W.rows - e.rank)
        for i in range(e.W.rows):
            if e.chosen[i] < 0 and column[i] != 0:
                put(&e.columns, s, i, column[i])
            column[i] = 0
        e.work += 0.2 * (e.lower.count - first + e.W.rows)
        activate(e, s)
    return 0


cdef void empty_active(Elimination e, int count) noexcept nogil:
    cdef int m = e.W.rows
    empty_buckets(&e.column_buckets, count, m)
    empty_buckets(&e.row_buckets, m, count)
    memset(e.rows.count, 0, m * sizeof(int32_t))
    memset(e.row_counts, 0, m * sizeof(int32_t))
    memset(e.marks, 0, m * sizeof(int32_t))
    e.columns.used, e.active_columns, e.active_entries = 0, 0, 0


cdef int activate(Elimination e, int s) except -1 nogil:
    cdef int64_t k
    for k in range(e.columns.start[s], e.columns.start[s] + e.columns.count[s]):
        append(&e.rows, e.columns.index[k], s, 0)
        e.row_counts[e.columns.index[k]] += 1
    e.column_counts[s], e.largest[s] = 1, -1
    e.active_columns += 1
    e.active_entries += e.columns.count[s]
    link(&e.column_buckets, s, e.columns.count[s])
    return 0


cdef int eliminate_active(Elimination e, int count) except -1 nogil:
    cdef int i, s
    for i in range(e.W.rows):
        if e.row_counts[i]:
            link(&e.row_buckets, i, e.row_counts[i])
    while e.active_columns and e.rank < e.W.rows:
        if e.rank % 64 == 0:
            e.clock.poll()
        if e.active_entries > DENSE * e.active_columns * (e.W.rows - e.rank):
            return finish_densely(e, count)
        i, s = choose_pivot(e, count)
        if i >= 0:
            eliminate(e, i, s)
        else:
            skip_column(e, s)
    return 0


cdef inline void prune_row(Elimination e, int i) noexcept nogil:
    """Forget the columns that have left. Doing that one at a time would search a long row over and over."""
    cdef int32_t* index = e.rows.index + e.rows.start[i]
    cdef int k, kept = 0
    if e.rows.count[i] > e.row_counts[i]:
        for k in range(e.rows.count[i]):
            index[kept] = index[k]
            kept += e.column_counts[index[k]] > 0
        e.rows.count[i] = kept


cdef inline double least_pivot(Elimination e, int s) noexcept nogil:
    cdef int64_t k
    if e.largest[s] < 0:
        e.largest[s] = 0
        for k in range(e.columns.start[s], e.columns.start[s] + e.columns.count[s]):
            e.largest[s] = max(e.largest[s], fabs(e.columns.value[k]))
    return max(e.threshold * e.largest[s], e.smallest)


cdef (int, int) choose_pivot(Elimination e, int candidates) noexcept nogil:
    """A row and column with little fill, or −1 and a column that has no pivot to offer."""
    cdef int i, s, following, count, m = e.W.rows, searched = 0, best_row = -1, best_column = -1
    cdef int64_t k
    cdef double least, fill, size, best = INFINITY, best_size = 0
    cdef bint offers
    for count in range(m + 1):
        s = e.column_buckets.next[candidates + count]
        while s < candidates:
            least = least_pivot(e, s)
            if e.largest[s] < least:
                return -1, s
            for k in range(e.columns.start[s], e.columns.start[s] + count):
                fill = (count - 1.0) * (e.row_counts[e.columns.index[k]] - 1)
                size = fabs(e.columns.value[k])
                if size >= least and (fill < best or fill == best and best_column == s and size > best_size):
                    best, best_row, best_column, best_size = fill, e.columns.index[k], s, size
            searched += 1
            if searched >= LINES_SEARCHED or best <= (count - 1.0) * (count - 1):
                return best_row, best_column
            s = e.column_buckets.next[s]
        i = e.row_buckets.next[m + count] if 0 < count <= candidates else m
        while i < m:
            offers = False
            prune_row(e, i)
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
        e.row_counts[e.columns.index[k]] -= 1
        link(&e.row_buckets, e.columns.index[k], e.row_counts[e.columns.index[k]])
    unlink(&e.column_buckets, s)
    e.column_counts[s] = -1
    e.active_columns -= 1
    e.active_entries -= e.columns.count[s]


cdef int eliminate(Elimination e, int i, int s) except -1 nogil:
    cdef int r, t, position
    cdef int64_t k, first = e.lower.count
    cdef double entry
    skip_column(e, s)
    prune_row(e, i)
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
        link(&e.row_buckets, r, e.row_counts[r])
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
        elif e.row_counts[r] > LONG or e.multipliers[r] == 0:
            # In a network most entries cancel, and to find each one in a long row would take quadratic time.
            # Nor may a zero leave a row that has no multiplier: its bucket and its mark would not follow.
            index[kept], value[kept] = r, 0 if e.multipliers[r] else old
            kept += 1
        else:
            prune_row(e, r)
            remove(&e.rows, r, t)
            e.row_counts[r] -= 1
    e.columns.count[t] = kept
    for k in range(first, e.lower.count):
        r = e.lower.row[k]
        if e.marks[r] != t + 1:
            append(&e.columns, t, r, -entry * e.lower.value[k])
            append(&e.rows, r, t, 0)
            e.row_counts[r] += 1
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
