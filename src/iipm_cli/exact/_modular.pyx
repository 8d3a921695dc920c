"""Sparse LU factors modulo a prime, and Dixon's p-adic lifting with them.

Any nonzero is a safe pivot modulo a prime, so pivots are chosen for sparsity alone.
"""
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport ints, longs, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock

cdef extern from *:
    """
    /* A sum of 2^22 products of two residues fits in a wide integer. */
    #if defined(__SIZEOF_INT128__) && !defined(_MSC_VER) /* Microsoft's runtime cannot divide one. */
    typedef __int128 wide;
    #define RESIDUE_BITS 50
    #else
    typedef long long wide;
    #define RESIDUE_BITS 20
    #endif
    """
    ctypedef long long wide
    int RESIDUE_BITS

PRIME_BITS = RESIDUE_BITS

# The search for a pivot looks at this many of the shortest columns.
cdef int32_t SEARCHED_COLUMNS = 4


cdef struct Entry:
    int32_t index
    int64_t value


cdef struct Line:
    Entry* entries
    int32_t length
    int32_t room


cdef inline int append(Line* line, int32_t index, int64_t value) except -1:
    cdef void* grown
    if line.length == line.room:
        grown = PyMem_Realloc(line.entries, (2 * <size_t>line.room + 4) * sizeof(Entry))
        if grown == NULL:
            raise MemoryError
        line.entries, line.room = <Entry*>grown, 2 * line.room + 4
    line.entries[line.length].index, line.entries[line.length].value = index, value
    line.length += 1
    return 0


cdef inline int64_t remove(Line* line, int32_t index) noexcept:
    """Take out the entry at an index that the line has, and return its value."""
    cdef int32_t k = 0
    while line.entries[k].index != index:
        k += 1
    cdef int64_t value = line.entries[k].value
    line.length -= 1
    line.entries[k] = line.entries[line.length]
    return value


cdef inline int64_t times(int64_t a, int64_t b, int64_t prime, double reciprocal) noexcept:
    """ab modulo the prime. Doubles give the quotient to within 1, and the rest is exact modulo 2^64."""
    cdef uint64_t quotient = <int64_t>(<double>a * <double>b * reciprocal)
    cdef int64_t rest = <int64_t>(<uint64_t>a * <uint64_t>b - quotient * <uint64_t>prime)
    rest += prime if rest < 0 else 0
    return rest - (prime if rest >= prime else 0)


cdef inline int64_t residue(wide number, int64_t prime) noexcept:
    cdef int64_t rest = <int64_t>(number % prime)
    return rest + (prime if rest < 0 else 0)


cdef int64_t inverse(int64_t number, int64_t prime) noexcept:
    cdef int64_t a = prime, b = number, s = 0, t = 1, quotient
    while b:
        quotient = a // b
        a, b, s, t = b, a - quotient * b, t, s - quotient * t
    return s + (prime if s < 0 else 0)


cdef inline int64_t less_dot(int64_t start, const Line* line, const int64_t* vector, int64_t prime) noexcept:
    cdef wide total = start
    cdef int32_t k
    if line.length == 0:
        return start
    for k in range(line.length):
        total -= <wide>line.entries[k].value * vector[line.entries[k].index]
    return residue(total, prime)


cdef class ModularLU:
    """The factors of a square matrix, given by its entries' rows, columns and residues in [0, prime).

    If `rank` is below the size, the first `rank` pivot rows and columns make a nonsingular matrix and there is
    nothing to solve with. Elimination also stops short once `operations` passes `most`.
    """

    cdef readonly int32_t rank
    cdef readonly int64_t entries, operations
    cdef readonly object pivot_rows, pivot_columns
    cdef int32_t size
    cdef int64_t prime
    cdef double reciprocal
    cdef list owner
    cdef int32_t* row_at
    cdef int32_t* column_at
    cdef int64_t* inverses
    # By the matrix's own rows and columns, without pivots. Until a row is a pivot's, `u_rows` has what is left of
    # it, and until a column is, `u_columns` lists the rows that are left in it.
    cdef Line* u_rows
    cdef Line* u_columns
    cdef Line* l_rows
    cdef Line* l_columns
    # The columns that are left, in doubly linked rings by length. Ring k has its head at size + k.
    cdef int32_t* after
    cdef int32_t* before

    def __init__(self, int32_t size, rows, columns, residues, int64_t prime, double most, Clock clock):
        cdef Py_ssize_t count = len(residues), k
        cdef const int32_t* row = ints(rows, count)
        cdef const int32_t* column = ints(columns, count)
        cdef const int64_t* value = longs(residues, count)
        self.u_rows = <Line*>PyMem_Calloc(4 * <size_t>size, sizeof(Line))
        if self.u_rows == NULL:
            raise MemoryError
        self.size, self.prime, self.reciprocal, self.owner = size, prime, 1.0 / prime, []
        self.u_columns, self.l_rows = self.u_rows + size, self.u_rows + 2 * size
        self.l_columns = self.u_rows + 3 * size
        self.row_at, self.column_at = own_ints(self.owner, size), own_ints(self.owner, size)
        self.pivot_rows, self.pivot_columns = self.owner
        self.inverses = own_longs(self.owner, size)
        self.after, self.before = own_ints(self.owner, 2 * size + 1), own_ints(self.owner, 2 * size + 1)
        cdef int32_t* places = own_ints(self.owner, size)

        for k in range(count):
            if value[k]:
                append(&self.u_rows[row[k]], column[k], value[k])
                append(&self.u_columns[column[k]], row[k], 0)
        for k in range(2 * size + 1):
            self.after[k] = self.before[k] = k
        for k in range(size):
            self.enlist(k)
        while self.rank < size and self.operations <= most and self.choose_pivot():
            clock.poll()
            self.eliminate(self.row_at[self.rank], self.column_at[self.rank], places)
            self.rank += 1

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(4 * <Py_ssize_t>self.size):
            PyMem_Free(self.u_rows[k].entries)
        PyMem_Free(self.u_rows)

    cdef void enlist(self, int32_t column) noexcept:
        cdef int32_t head = self.size + self.u_columns[column].length
        self.after[column], self.before[column] = self.after[head], head
        self.before[self.after[head]] = column
        self.after[head] = column

    cdef void delist(self, int32_t column) noexcept:
        self.after[self.before[column]] = self.after[column]
        self.before[self.after[column]] = self.before[column]

    cdef bint choose_pivot(self) noexcept:
        """Markowitz's rule, over a few short columns. False if all that is left is zero."""
        cdef int64_t least = -1, fill
        cdef int32_t searched = 0, length, column, row, k
        for length in range(1, self.size - self.rank + 1):
            column = self.after[self.size + length]
            while column < self.size:
                for k in range(length):
                    row = self.u_columns[column].entries[k].index
                    fill = <int64_t>(length - 1) * (self.u_rows[row].length - 1)
                    if least < 0 or fill < least:
                        least, self.row_at[self.rank], self.column_at[self.rank] = fill, row, column
                searched += 1
                if least == 0 or searched == min(SEARCHED_COLUMNS, self.size - self.rank):
                    return True
                column = self.after[column]
        return least >= 0

    cdef int eliminate(self, int32_t row, int32_t column, int32_t* places) except -1:
        """`places` is all zero before and after."""
        cdef Line* source = &self.u_rows[row]
        cdef Line* others = &self.u_columns[column]
        cdef int64_t prime = self.prime, multiplier
        cdef int32_t k, other
        self.inverses[self.rank] = inverse(remove(source, column), prime)
        self.delist(column)
        remove(others, row)
        for k in range(source.length):
            self.delist(source.entries[k].index)
            remove(&self.u_columns[source.entries[k].index], row)
        for k in range(others.length):
            other = others.entries[k].index
            multiplier = times(remove(&self.u_rows[other], column), self.inverses[self.rank], prime, self.reciprocal)
            append(&self.l_rows[other], row, multiplier)
            append(&self.l_columns[row], other, multiplier)
            self.subtract(other, multiplier, source, places)
        for k in range(source.length):
            self.enlist(source.entries[k].index)
        self.entries += source.length + others.length + 1
        others.length = 0
        if self.rank + 1 == self.size:
            self.transpose_u()
        return 0

    cdef int subtract(self, int32_t row, int64_t multiplier, const Line* source, int32_t* places) except -1:
        """Take a multiple of the pivot's row from another, and drop the entries that cancel."""
        cdef Line* target = &self.u_rows[row]
        cdef int64_t prime = self.prime, change
        cdef double reciprocal = self.reciprocal
        cdef int32_t k, column, kept = 0
        cdef Entry* entry
        for k in range(target.length):
            places[target.entries[k].index] = k + 1
        for k in range(source.length):
            column, change = source.entries[k].index, times(multiplier, source.entries[k].value, prime, reciprocal)
            if places[column]:
                entry = &target.entries[places[column] - 1]
                entry.value += (prime if entry.value < change else 0) - change
            else:
                append(target, column, prime - change)
                append(&self.u_columns[column], row, 0)
        for k in range(target.length):
            places[target.entries[k].index] = 0
            if target.entries[k].value:
                target.entries[kept] = target.entries[k]
                kept += 1
            else:
                remove(&self.u_columns[target.entries[k].index], row)
        target.length = kept
        self.operations += source.length + kept
        return 0

    cdef int transpose_u(self) except -1:
        cdef int32_t row, k
        for row in range(self.size):
            for k in range(self.u_rows[row].length):
                append(&self.u_columns[self.u_rows[row].entries[k].index], row, self.u_rows[row].entries[k].value)
        return 0

    cdef void solve(self, int64_t* b, int64_t* x) noexcept:
        """LUx = b. This and the next overwrite b."""
        cdef int64_t prime = self.prime, rest
        cdef int32_t k, row
        for k in range(self.size):
            row = self.row_at[k]
            b[row] = less_dot(b[row], &self.l_rows[row], b, prime)
        for k in range(self.size - 1, -1, -1):
            rest = less_dot(b[self.row_at[k]], &self.u_rows[self.row_at[k]], x, prime)
            x[self.column_at[k]] = times(rest, self.inverses[k], prime, self.reciprocal)

    cdef void solve_transposed(self, int64_t* b, int64_t* x) noexcept:
        cdef int64_t prime = self.prime, rest
        cdef int32_t k, row
        for k in range(self.size):
            rest = less_dot(b[self.column_at[k]], &self.u_columns[self.column_at[k]], x, prime)
            x[self.row_at[k]] = times(rest, self.inverses[k], prime, self.reciprocal)
        for k in range(self.size - 1, -1, -1):
            row = self.row_at[k]
            x[row] = less_dot(x[row], &self.l_columns[row], x, prime)

    def lift(self, bint transposed, tuple terms, digits, Py_ssize_t first, carries, Clock clock):
        """Replace the rows of `digits` from `first` on, a right-hand side's in base p, with the solution's.

        `terms` has the matrix in signed digits: arrays of equations, unknowns, places and digits, in order of
        place. `carries` has two words for each equation, is zero at first, and is kept for the next call.
        """
        cdef Py_ssize_t size = self.size, steps = len(digits), count = len(terms[3]), units = 0, step, k
        cdef const int32_t* equation = ints(terms[0], count)
        cdef const int32_t* unknown = ints(terms[1], count)
        cdef const int32_t* place = ints(terms[2], count)
        cdef const int64_t* value = longs(terms[3], count)
        cdef int64_t* start = longs(digits, steps * size)
        cdef int64_t* saved = longs(carries, 2 * size)
        cdef int64_t* x
        cdef list owner = []
        cdef int64_t* b = own_longs(owner, size)
        cdef wide* rest = <wide*>((<size_t>own_longs(owner, 2 * size + 2) + 15) & ~<size_t>15)
        while units < count and place[units] == 0:
            units += 1
        memcpy(rest, saved, size * sizeof(wide))
        for step in range(first, steps):
            clock.poll()
            x = start + step * size
            for k in range(units, count):
                if place[k] > step:
                    break
                rest[equation[k]] -= <wide>value[k] * x[unknown[k] - place[k] * size]
            for k in range(size):
                rest[k] += x[k]
                b[k] = residue(rest[k], self.prime)
            if transposed:
                self.solve_transposed(b, x)
            else:
                self.solve(b, x)
            for k in range(units):
                rest[equation[k]] -= <wide>value[k] * x[unknown[k]]
            for k in range(size):
                rest[k] //= self.prime
        memcpy(saved, rest, size * sizeof(wide))
