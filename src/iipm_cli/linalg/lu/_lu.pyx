"""LU factors of a basis B of the columns of W = [A, −I], with sparse solves and Forrest–Tomlin updates.

The basis is ordered so that the column in position i has its pivot in row i, and no solve permutes.
After k updates Rₖ…R₁L⁻¹B = U, where each R differs from the identity in one row.
"""
from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memset

from iipm_cli.data._arrays cimport Csc, csc, own_doubles, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.lu._sparse cimport (
    add, append, clear, free_entries, free_lines, own_lines, own_vector, place, put, record, remove
)

cdef extern from "linalg/order/_bits.h":
    int lowest_bit(uint64_t word) noexcept nogil

cdef int MOST_UPDATES = 1000
# A step of elimination costs about this many steps of a solve.
cdef double ELIMINATION_COST = 10
# Taking up a line of a sparse solve costs about this many of its entries.
cdef int LINE_COST = 6
# An update has two ways to its new pivot. If they differ by this fraction, the factors have lost accuracy.
cdef double DISAGREEMENT = 1e-8
# Up to this mean length of a line, one loop over all entries beats a loop for each line.
cdef double SHORT_LINE = 6


cdef class Factors:
    def __init__(self, matrix, Clock clock, int spare=0):
        """They can `take` a matrix with up to `spare` more columns."""
        cdef int m = matrix.rows
        self.room = matrix.columns + spare
        self.owned, self.elimination = [], Elimination(matrix, clock, spare)
        self.rows, self.structurals = m, matrix.columns - m
        self.basic, self.diagonal = own_ints(self.owned, m), own_doubles(self.owned, m)
        self.position_of = own_ints(self.owned, self.room)
        self.lower_columns = own_triangle(self.owned, m, NULL)
        self.lower_rows = own_triangle(self.owned, m, NULL)
        self.upper_columns = own_triangle(self.owned, m, self.diagonal)
        self.upper_rows = own_triangle(self.owned, m, self.diagonal)
        self.spike, self.eta = own_vector(self.owned, m, 0), own_vector(self.owned, m, 1e-16)

    def __dealloc__(self):
        free_lines(&self.lower_columns.lines)
        free_lines(&self.lower_rows.lines)
        free_lines(&self.upper_columns.lines)
        free_lines(&self.upper_rows.lines)
        free_entries(&self.etas)

    cdef int take(self, matrix) except -1:
        """Go over to a matrix with as many rows. Returns whether it has the same basic columns, and so factors."""
        cdef Csc old = self.elimination.W, new = csc(matrix)
        cdef int i, j, count, added = new.columns - old.columns
        cdef bint same = added >= 0
        for i in range(self.rows):
            j = self.basic[i]
            if j >= self.structurals:
                self.basic[i] += added
            elif same:
                count = old.indptr[j + 1] - old.indptr[j]
                same = count == new.indptr[j + 1] - new.indptr[j] and not (
                    memcmp(old.indices + old.indptr[j], new.indices + new.indptr[j], count * sizeof(int32_t))
                    or memcmp(old.data + old.indptr[j], new.data + new.indptr[j], count * sizeof(double))
                )
        self.structurals += added
        self.elimination.take(matrix)
        return same

    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil:
        """Make `basic` an independent set of the candidates, completed with columns of −I, and factor it."""
        cdef int i, s, m = self.rows
        cdef int64_t k, kept = 0
        cdef Entries* lower = &self.elimination.lower
        cdef Entries* upper = &self.elimination.upper
        self.elimination.run(candidates, count, smallest)
        memset(self.position_of, -1, count * sizeof(int32_t))
        for i in range(m):
            s = self.elimination.chosen[i]
            if s >= 0:
                self.basic[i], self.diagonal[i] = candidates[s], self.elimination.pivots[i]
                self.position_of[s] = i
            else:
                self.basic[i], self.diagonal[i] = self.structurals + i, -1
        for k in range(upper.count):
            i = self.position_of[upper.column[k]]
            upper.row[kept], upper.column[kept], upper.value[kept] = upper.row[k], i, upper.value[k]
            kept += i >= 0
        upper.count = kept
        fill(&self.lower_columns, lower, True, self.elimination.order, m, True)
        fill(&self.lower_rows, lower, False, self.elimination.order, m, False)
        fill(&self.upper_columns, upper, True, self.elimination.order, m, False)
        fill(&self.upper_rows, upper, False, self.elimination.order, m, True)
        # Dense solves read this list as U D⁻¹, whose diagonal is ones.
        for k in range(upper.count):
            upper.value[k] /= self.diagonal[upper.column[k]]
        self.updates = self.etas.count = 0
        self.growth = self.extra_work = 0
        self.work += ELIMINATION_COST * self.elimination.work
        return 0

    cdef void solve(self, Vector* v, bint entering) noexcept nogil:
        """v ← B⁻¹v. If `entering`, the next `replace` puts this v into the basis."""
        cdef int i, row
        cdef int64_t k = 0
        cdef double total
        self.work += substitute(&self.lower_columns, v) + self.etas.count
        while k < self.etas.count:
            row, total = self.etas.row[k], 0
            while k < self.etas.count and self.etas.row[k] == row:
                total += self.etas.value[k] * v.value[self.etas.column[k]]
                k += 1
            if total != 0:
                add(v, row, total)
        if entering:
            clear(&self.spike)
            for i in range(v.count):
                if fabs(v.value[v.index[i]]) > v.tiny:
                    add(&self.spike, v.index[i], v.value[v.index[i]])
        self.work += substitute(&self.upper_columns, v)
        self.extra_work += self.growth

    cdef void solve_transposed(self, Vector* v) noexcept nogil:
        """v ← B⁻ᵀv."""
        cdef int64_t k
        cdef double entry
        self.work += substitute(&self.upper_rows, v) + self.etas.count
        for k in reversed(range(self.etas.count)):
            entry = v.value[self.etas.row[k]]
            if entry != 0:
                add(v, self.etas.column[k], entry * self.etas.value[k])
        self.work += substitute(&self.lower_rows, v)
        self.extra_work += self.growth

    cdef void solve_dense(self, double* v) noexcept nogil:
        """v ← B⁻¹v for a full vector. Drops no entry, and writes nothing else, so threads may share the factors."""
        cdef int i, m = self.rows
        if self.elimination.lower.count > SHORT_LINE * m:
            substitute_dense(&self.lower_columns, v)
        else:
            sweep(&self.elimination.lower, False, False, -1, v)
        sweep(&self.etas, False, False, 1, v)
        if self.updates or self.elimination.upper.count > SHORT_LINE * m:
            substitute_dense(&self.upper_columns, v)
        else:
            sweep(&self.elimination.upper, False, True, -1, v)
            for i in range(m):
                v[i] /= self.diagonal[i]

    cdef void solve_dense_transposed(self, double* v) noexcept nogil:
        """v ← B⁻ᵀv, likewise."""
        cdef int i, m = self.rows
        if self.updates or self.elimination.upper.count > SHORT_LINE * m:
            substitute_dense(&self.upper_rows, v)
        else:
            for i in range(m):
                v[i] /= self.diagonal[i]
            sweep(&self.elimination.upper, True, False, -1, v)
        sweep(&self.etas, True, True, 1, v)
        if self.elimination.lower.count > SHORT_LINE * m:
            substitute_dense(&self.lower_rows, v)
        else:
            sweep(&self.elimination.lower, True, True, -1, v)

    cdef int replace(self, int position, int variable, double pivot) except -1 nogil:
        """Put the entering column, whose solve had `pivot` in this position, there.

        Returns 1 if it is time to factor again, for speed or for accuracy; no solve may come before that.
        """
        cdef int i, k
        cdef double old = self.diagonal[position], new = self.spike.value[position]
        # U's row is cleared by the multiples of later rows that e_positionᵀU⁻¹ gives.
        clear(&self.eta)
        add(&self.eta, position, old)
        self.work += substitute(&self.upper_rows, &self.eta) + LINE_COST * self.spike.count
        for k in range(self.eta.count):
            i = self.eta.index[k]
            if i != position:
                record(&self.etas, position, i, self.eta.value[i])
                new += self.eta.value[i] * self.spike.value[i]
        self.growth += self.eta.count + 0.5 * (self.spike.count - self.upper_columns.lines.count[position])
        erase(&self.upper_rows.lines, &self.upper_columns.lines, position)
        erase(&self.upper_columns.lines, &self.upper_rows.lines, position)
        place(&self.upper_columns.lines, position, self.spike.count)
        for k in range(self.spike.count):
            i = self.spike.index[k]
            if i != position:
                put(&self.upper_columns.lines, position, i, self.spike.value[i])
                append(&self.upper_rows.lines, i, position, self.spike.value[i])
        self.upper_columns.first -= 1
        move(&self.upper_columns, position, self.upper_columns.first)
        move(&self.upper_rows, position, self.upper_rows.last)
        self.upper_rows.last += 1
        self.basic[position], self.diagonal[position] = variable, old * pivot
        self.updates += 1
        return (
            self.updates >= MOST_UPDATES
            or self.extra_work > ELIMINATION_COST * self.elimination.work + 20000
            or not fabs(new - old * pivot) <= DISAGREEMENT * fabs(new)
        )


cdef Triangle own_triangle(list owner, int m, const double* diagonal) except *:
    cdef int turns = m + 2 * MOST_UPDATES
    cdef uint64_t* due = <uint64_t*>own_longs(owner, turns // 64 + 1)
    return Triangle(own_lines(owner, m), own_ints(owner, turns), own_ints(owner, m), 0, 0, diagonal, due)


cdef int fill(
    Triangle* t, const Entries* entries, bint by_column, const int32_t* order, int m, bint forwards
) except -1 nogil:
    cdef const int32_t* line = entries.column if by_column else entries.row
    cdef const int32_t* index = entries.row if by_column else entries.column
    cdef int i, step
    cdef int64_t k
    memset(t.lines.room, 0, m * sizeof(int32_t))
    for k in range(entries.count):
        t.lines.room[line[k]] += 1
    t.lines.used, t.first, t.last = 0, MOST_UPDATES, MOST_UPDATES + m
    for step in range(m):
        i = order[step if forwards else m - 1 - step]
        t.order[t.first + step], t.turn[i] = i, t.first + step
        place(&t.lines, i, t.lines.room[i])
    for k in range(entries.count):
        put(&t.lines, line[k], index[k], entries.value[k])
    return 0


cdef inline void move(Triangle* t, int line, int turn) noexcept nogil:
    t.order[t.turn[line]] = -1
    t.order[turn], t.turn[line] = line, turn


cdef inline void erase(Lines* lines, Lines* crossing, int line) noexcept nogil:
    """Empty a line, in both copies of the matrix."""
    cdef int64_t k
    for k in range(lines.start[line], lines.start[line] + lines.count[line]):
        remove(crossing, lines.index[k], line)
    lines.count[line] = 0


cdef int64_t substitute(const Triangle* t, Vector* v) noexcept nogil:
    """Solve with a triangle, visiting only the lines whose entry of v is nonzero in their turn. Returns the work."""
    cdef int64_t work = (t.last - t.first) >> 6
    cdef double* x = v.value
    cdef uint64_t* due = t.due
    cdef const int32_t* turn = t.turn
    cdef const int32_t* index
    cdef const double* value
    cdef int i, k, word, count = 0
    cdef unsigned int later
    cdef double entry, before
    for k in range(v.count):
        later = turn[v.index[k]]
        due[later >> 6] |= (<uint64_t>1) << (later & 63)
    for word in range(t.first >> 6, (t.last + 63) >> 6):
        while due[word]:
            i = t.order[64 * word + lowest_bit(due[word])]
            due[word] &= due[word] - 1
            entry = x[i] if t.diagonal == NULL else x[i] / t.diagonal[i]
            if not fabs(entry) > v.tiny:
                x[i] = 0
                continue
            x[i], v.index[count] = entry, i
            count += 1
            work += t.lines.count[i]
            index, value = t.lines.index + t.lines.start[i], t.lines.value + t.lines.start[i]
            for k in range(t.lines.count[i]):
                before = x[index[k]]
                x[index[k]] = before - entry * value[k]
                if before == 0:
                    later = turn[index[k]]
                    due[later >> 6] |= (<uint64_t>1) << (later & 63)
    v.count = count
    return work + LINE_COST * <int64_t>count


cdef void substitute_dense(const Triangle* t, double* x) noexcept nogil:
    cdef const int32_t* index
    cdef const double* value
    cdef int i, k, turn
    cdef double entry
    for turn in range(t.first, t.last):
        i = t.order[turn]
        if i < 0 or x[i] == 0:
            continue
        x[i] = entry = x[i] if t.diagonal == NULL else x[i] / t.diagonal[i]
        index, value = t.lines.index + t.lines.start[i], t.lines.value + t.lines.start[i]
        for k in range(t.lines.count[i]):
            x[index[k]] -= entry * value[k]


cdef inline void sweep(const Entries* entries, bint transposed, bint backwards, double sign, double* x) noexcept nogil:
    """x[row] += sign · value · x[column] for each entry in turn: a substitution, if they are in its order."""
    cdef const int32_t* target = entries.column if transposed else entries.row
    cdef const int32_t* source = entries.row if transposed else entries.column
    cdef const double* value = entries.value
    cdef int64_t k, step, count = entries.count
    for step in range(count):
        k = count - 1 - step if backwards else step
        x[target[k]] += sign * value[k] * x[source[k]]
