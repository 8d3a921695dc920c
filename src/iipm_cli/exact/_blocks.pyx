"""The block triangular form of a basis: a maximum matching, then Tarjan's strongly connected components."""
from libc.stdint cimport int32_t

from iipm_cli._arrays cimport ints, own_ints
from iipm_cli._clock cimport Clock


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
