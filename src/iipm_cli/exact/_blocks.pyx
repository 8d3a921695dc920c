"""The block triangular form of a basis, and substitution with it in fractions.

The form comes from a maximum matching and Tarjan's strongly connected components.
"""
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport ints, own_ints
from iipm_cli.machine._clock cimport Clock

from gmpy2 import gcd


def match(int32_t rows, indptr, indices, columns, Clock clock):
    """For each row, one of `columns` with an entry there, or -1. As many are matched as can be, none twice."""
    cdef int32_t count = len(columns), root, depth, column, row, free, k
    cdef const int32_t* start = ints(indptr, 1)
    cdef const int32_t* index = ints(indices, 0)
    cdef const int32_t* chosen = ints(columns, count)
    cdef list owner = []
    cdef int32_t* partner = own_ints(owner, rows)
    cdef int32_t* visited = own_ints(owner, count)
    cdef int32_t* unseen = own_ints(owner, count)
    cdef int32_t* path = own_ints(owner, count)
    cdef int32_t* cursor = own_ints(owner, count)
    for row in range(rows):
        partner[row] = -1
    for k in range(count):
        visited[k], unseen[k] = -1, start[chosen[k]]

    for root in range(count):
        clock.poll()
        depth, path[0], free = 0, root, -1
        while depth >= 0:
            column = path[depth]
            if visited[column] != root:
                visited[column], cursor[depth] = root, start[chosen[column]]
                # A row that was once seen to be matched stays matched.
                while free < 0 and unseen[column] < start[chosen[column] + 1]:
                    if partner[index[unseen[column]]] < 0:
                        free = index[unseen[column]]
                    unseen[column] += 1
                if free >= 0:
                    break
            if cursor[depth] == start[chosen[column] + 1]:
                depth -= 1
                continue
            row = index[cursor[depth]]
            cursor[depth] += 1
            if visited[partner[row]] != root:
                depth += 1
                path[depth] = partner[row]
        if free >= 0:
            partner[free] = path[depth]
            for k in range(depth):
                partner[index[cursor[k] - 1]] = path[k]
    for row in range(rows):
        if partner[row] >= 0:
            partner[row] = chosen[partner[row]]
    return owner[0]


def triangular_blocks(indptr, indices, column_of):
    """The rows in block order and where each block starts, for a matching of every row.

    The columns of a block have entries only in its own rows and those of earlier blocks.
    """
    cdef int32_t rows = len(column_of), root, depth, row, other, seen = 0, waiting = 0, placed = 0, blocks = 0
    cdef const int32_t* start = ints(indptr, 1)
    cdef const int32_t* index = ints(indices, 0)
    cdef const int32_t* column = ints(column_of, rows)
    cdef list owner = []
    cdef int32_t* order = own_ints(owner, rows)
    cdef int32_t* block_start = own_ints(owner, rows + 1)
    cdef int32_t* number = own_ints(owner, rows)
    cdef int32_t* lowest = own_ints(owner, rows)
    cdef int32_t* stack = own_ints(owner, rows)
    cdef int32_t* path = own_ints(owner, rows)
    cdef int32_t* cursor = own_ints(owner, rows)

    for root in range(rows):
        if number[root]:
            continue
        depth, path[0] = 0, root
        while depth >= 0:
            row = path[depth]
            if not number[row]:
                seen += 1
                number[row] = lowest[row] = seen
                cursor[row], stack[waiting] = start[column[row]], row
                waiting += 1
            if cursor[row] < start[column[row] + 1]:
                other = index[cursor[row]]
                if number[other]:
                    lowest[row] = min(lowest[row], lowest[other])
                    cursor[row] += 1
                else:
                    depth += 1
                    path[depth] = other
                continue
            depth -= 1
            if lowest[row] == number[row]:
                other = -1
                while other != row:
                    waiting -= 1
                    other = order[placed] = stack[waiting]
                    lowest[other] = rows + 1
                    placed += 1
                blocks += 1
                block_start[blocks] = placed
    return owner[0], owner[1][:blocks + 1]


cpdef object subtract(list tops, list bottoms, Py_ssize_t index, entry, top, bottom):
    """Take entry·top/bottom from one fraction of a vector, over the least common denominator."""
    own = bottoms[index]
    if own is bottom or own == bottom:
        tops[index] -= entry * top
    elif not tops[index]:
        tops[index], bottoms[index] = -entry * top, bottom
    else:
        shared = gcd(own, bottom)
        missing = bottom // shared
        tops[index] = tops[index] * missing - entry * (own // shared) * top
        bottoms[index] = own * missing


cdef class Lines:
    """The columns, or the rows, of a matrix of integers, in compressed form."""

    cdef tuple owner
    cdef const int32_t* start
    cdef const int32_t* index
    cdef list entries
    cdef object effort
    # Work that the effort has not been told of.
    cdef double objects, words

    def __init__(self, indptr, indices, list entries, effort):
        self.owner, self.entries, self.effort = (indptr, indices), entries, effort
        self.start, self.index = ints(indptr, 1), ints(indices, len(entries))

    cdef int take(self, list tops, list bottoms, int32_t line, top, bottom) except -1:
        cdef int32_t k, length = self.start[line + 1] - self.start[line]
        cdef double bits = top.bit_length() + bottom.bit_length()
        for k in range(self.start[line], self.start[line + 1]):
            subtract(tops, bottoms, self.index[k], self.entries[k], top, bottom)
        self.objects += 5 + 4 * length
        self.words += length * bits / 8
        if self.objects > 1e4 or self.words > 1e6:
            self.effort.spend(self.objects, self.words)
            self.objects = self.words = 0
        return 0

    def subtract(self, rest, values, lines):
        """Take each of these lines, times its entry of `values`, from the vector `rest`."""
        cdef list tops = rest.tops, bottoms = rest.bottoms, value_tops = values.tops
        for line in lines:
            if value_tops[line]:
                self.take(tops, bottoms, line, value_tops[line], values.bottoms[line])

    def substitute(self, rest, values, equations, lines, list pivots, steps):
        """For each step, find the multiple of its line that clears its equation in `rest`, and take it away.

        The multiples go to `values`. A step's pivot is the entry of its line in its equation.
        """
        cdef list tops = rest.tops, bottoms = rest.bottoms
        cdef const int32_t* equation = ints(equations, len(pivots))
        cdef const int32_t* line = ints(lines, len(pivots))
        cdef Py_ssize_t step
        cdef double held = 0
        for step in steps:
            top, pivot = tops[equation[step]], pivots[step]
            if top:
                shared = gcd(top, pivot) if pivot > 0 else -gcd(top, pivot)
                top, bottom = top // shared, bottoms[equation[step]] * (pivot // shared)
                values.tops[line[step]], values.bottoms[line[step]] = top, bottom
                held += (top.bit_length() + bottom.bit_length()) / 8.0
                if held > 1e6:
                    self.effort.hold(held)
                self.take(tops, bottoms, line[step], top, bottom)
