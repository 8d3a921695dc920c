"""Try to remove what is left of a vector's errors, with sums of 32 digits for the decimals that were written."""
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.data._arrays cimport Csc, codes, csc, doubles, ints, own_codes, own_doubles, own_ints
from iipm_cli.data._doubled cimport subtract
from iipm_cli.linalg.lu._elimination cimport Elimination
from iipm_cli.machine._clock cimport Clock
from iipm_cli.data._digits cimport decimal_tail
from iipm_cli.machine._simd cimport fused_void

from iipm_cli.data._matrices import transposed
from iipm_cli.problem import Matrix
from iipm_cli.proof import tolerances

ctypedef const double* Given
ctypedef double* Work
cdef double FAR_BOUND = tolerances.FAR_BOUND
# An error below this share of its terms is gone, and a term near that size cannot be judged here.
cdef double GONE = 1e-24
# An entry is put on its bound, or on zero, if it is nearer than this share of the largest.
cdef double NOISE = 1e-15
# A sum this near its bound, as a share of its terms, is held there. An entry must move one as far to be of use.
cdef double TIGHT = 1e-13
# A term is blurred by an error of this share of it.
cdef double BLURRED = 1e-7
# Each solve gains the digits of a double, less those that the face's condition takes.
cdef int MOST_SOLVES = 3
# The elimination may take this many steps, and so many more for each entry of the matrix.
cdef double LEAST_WORK = 1e6, WORK_PER_ENTRY = 5


cdef class Ration(Clock):
    """Ends an elimination that has done its share of work."""

    cdef Clock clock
    cdef const double* work
    cdef double most

    cdef int poll(self) except -1 nogil:
        if self.work[0] > self.most:
            raise OverflowError
        return self.clock.poll()


cdef struct Sum:
    double negated, lost  # its value is −(negated + lost)
    double terms, least  # their sizes together, and the least by which one can change
    double below, above, moved  # by how much it passed each bound at first, and its change since


def unmet_sums(matrix, bint of_columns, vector, own, sums, spared, double most_cost, Clock clock):
    """For each sum: 0 if its error goes; and else that error or its least term, whichever is less, over its terms.

    Also the moved vector, and whether to try again from it. `spared` sums count only if a term of one is blurred.
    """
    cdef Csc A = csc(matrix)
    cdef bint blurred = False, costly = False, lasting
    cdef int i, j, k, rows = 0, n = len(vector), m = len(spared)
    cdef Given given = doubles(vector, n), lower = doubles(own[0], n), upper = doubles(own[1], n)
    cdef Given sum_lower = doubles(sums[0], m), sum_upper = doubles(sums[1], m)
    cdef Given price = doubles(own[2], n), sum_price = doubles(sums[2], m)
    cdef const int8_t* spare = codes(spared, m)
    cdef list owner = []
    cdef Work found = own_doubles(owner, m), x = own_doubles(owner, n), wanted = own_doubles(owner, m + 1)
    cdef Work room = own_doubles(owner, n), move = own_doubles(owner, n), step = own_doubles(owner, n)
    cdef Sum* s = <Sum*>own_doubles(owner, 7 * <int64_t>m)
    cdef int32_t* place = own_ints(owner, m)  # 1 + a tight sum's row in the face
    cdef double most = 0, share
    with nogil:
        for j in range(n):
            most = max(most, NOISE * fabs(given[j]))
        for j in range(n):
            x[j], room[j] = given[j], min(fabs(given[j]), given[j] - lower[j], upper[j] - given[j])
            if 0 < room[j] <= most and room[j] * fabs(price[j]) <= most_cost:
                x[j], room[j] = 0 if room[j] == fabs(x[j]) else lower[j] if room[j] == x[j] - lower[j] else upper[j], 0
        add_up(&A, of_columns, x, room, s)
        for i in range(m):
            s[i].below, s[i].above = -excess(&s[i], sum_lower[i]), excess(&s[i], sum_upper[i])
            share = max(s[i].below, s[i].above)
            place[i] = s[i].terms > 0 and share >= -TIGHT * s[i].terms
            if spare[i] and share > BLURRED * (s[i].least or s[i].terms):
                blurred = True
        for i in range(m):
            if spare[i] and not blurred:
                s[i].below, s[i].above, place[i] = -INFINITY, -INFINITY, 0
            rows += place[i]
            place[i] *= rows
    cdef Elimination e = eliminated(&A, of_columns, s, place, rows, room, clock) if fails(s, m) else None
    with nogil:
        for _ in range(MOST_SOLVES if e is not None else 0):
            for i in range(m):
                wanted[place[i]] = lack(&s[i])
            solve(e, wanted + 1, step)
            for j in range(n):
                if step[j]:
                    most = most_cost / fabs(price[j]) if price[j] else INFINITY
                    step[j] = room[j] * step[j] if isfinite(step[j]) else 0
                    step[j] = min(step[j], min(most, upper[j] - x[j] + tail(upper[j])) - move[j])
                    step[j] = max(step[j], max(-most, lower[j] - x[j] + tail(lower[j])) - move[j])
                    move[j] += step[j]
            for j in range(A.columns):
                for k in range(A.indptr[j], A.indptr[j + 1] if of_columns or step[j] else 0):
                    s[j if of_columns else A.indices[k]].moved += A.data[k] * step[A.indices[k] if of_columns else j]
            if not fails(s, m):
                break
        for j in range(n):
            x[j] = min(max(x[j] + move[j], lower[j]), upper[j])
        for i in range(m):
            share = s[i].least / s[i].terms if s[i].least else 1
            lasting = (place[i] and share < 100 * GONE) or fabs(sum_price[i] * s[i].moved) > most_cost
            costly = costly or lasting
            if lasting or fails(s + i, 1):
                found[i] = min(share, fabs(lack(&s[i])) or 1) if e is not None else share
            wanted[place[i]] = found[i]
        if e is not None:  # The sums that a failing one depends on hold its error too.
            for k in reversed(range(e.lower.count)):
                wanted[e.lower.column[k] + 1] += wanted[e.lower.row[k] + 1] != 0 and e.lower.value[k] != 0
            for i in range(m):
                found[i] = found[i] or (place[i] and wanted[place[i]] != 0)
    return owner[0], owner[1], e is not None and not costly


def pressing(positions, lowers, uppers, costs, double sign):
    """The bounds on costs + sign·multipliers that the bounds which are not far allow, and the farther's distance."""
    cdef int j, n = len(positions)
    cdef Given x = doubles(positions, n), lower = doubles(lowers, n), upper = doubles(uppers, n), c = doubles(costs, n)
    cdef double down, up
    cdef list arrays = []
    cdef Work least = own_doubles(arrays, n), most = own_doubles(arrays, n), reach = own_doubles(arrays, n)
    with nogil:
        for j in range(n):
            down, up = (upper[j] - x[j], x[j] - lower[j]) if sign > 0 else (x[j] - lower[j], upper[j] - x[j])
            least[j], most[j] = -INFINITY if down < FAR_BOUND else c[j], INFINITY if up < FAR_BOUND else c[j]
            reach[j] = max(down if down < FAR_BOUND else 0, up if up < FAR_BOUND else 0)
    return tuple(arrays)


cdef inline double tail(double number) noexcept nogil:
    return 0 if fabs(number) < 2e9 and number == <int>number else decimal_tail(number)


cdef inline double excess(const Sum* s, double bound) noexcept nogil:
    cdef double rough = -s.negated - bound
    return rough - (s.lost + tail(bound)) if fabs(rough) <= s.terms else rough


cdef inline double lack(const Sum* s) noexcept nogil:
    """The way to a sum's nearer bound, over its terms."""
    cdef double below = s.below - s.moved, above = s.above + s.moved
    return (below if below > above else -above) / (s.terms or 1)


cdef inline bint fails(const Sum* s, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        if not max(s[i].below - s[i].moved, s[i].above + s[i].moved) <= GONE * s[i].terms:
            return True
    return False


cdef inline void add_term(Sum* s, double a, double x, double x_tail, double room) noexcept nogil:
    cdef double change = fabs(a * (room if room > 0 else x))
    subtract(&s.negated, &s.lost, a, tail(a), x, x_tail)
    s.terms += fabs(a * x)
    s.least = change if (s.least == 0) | (change < s.least) else s.least


cdef fused_void add_up(const Csc* A, bint of_columns, const double* x, const double* room, Sum* s) noexcept nogil:
    """An entry on a bound stands for that bound's decimal."""
    cdef int line, j, k
    cdef double x_tail
    cdef Sum one
    for line in range(A.columns):
        if of_columns:
            one = s[line]
            for k in range(A.indptr[line], A.indptr[line + 1]):
                j = A.indices[k]
                if x[j]:
                    add_term(&one, A.data[k], x[j], 0 if room[j] > 0 else tail(x[j]), room[j])
            s[line] = one
        elif x[line]:
            x_tail = 0 if room[line] > 0 else tail(x[line])
            for k in range(A.indptr[line], A.indptr[line + 1]):
                add_term(s + A.indices[k], A.data[k], x[line], x_tail, room[line])


cdef Elimination eliminated(
    const Csc* A, bint of_columns, const Sum* s, const int32_t* place, int rows, const double* room, Clock clock
):
    """That of the face: the tight sums over their terms, by the entries times their room. None if it is slow."""
    cdef list arrays = []
    cdef int size = A.indptr[A.columns], n = A.rows if of_columns else A.columns, line, k, i, j, count = 0
    cdef int32_t* starts = own_ints(arrays, (rows if of_columns else n) + 1)
    cdef int32_t* indices = own_ints(arrays, size)
    cdef double* data = own_doubles(arrays, size)
    cdef int32_t* entries = own_ints(arrays, n)
    cdef bint in_face
    with nogil:
        for line in range(A.columns):
            in_face = place[line] > 0 if of_columns else room[line] > 0
            for k in range(A.indptr[line], A.indptr[line + 1] if in_face else 0):
                i, j = line if of_columns else A.indices[k], A.indices[k] if of_columns else line
                if place[i] and room[j] > 0:
                    indices[count], data[count] = j if of_columns else place[i] - 1, A.data[k] * room[j] / s[i].terms
                    count += 1
            if not of_columns or place[line]:
                starts[place[line] if of_columns else line + 1] = count
    parts = arrays[0], arrays[1][:count], arrays[2][:count]
    face = transposed(Matrix(n, rows, *parts)) if of_columns else Matrix(rows, n, *parts)
    cdef Ration ration = Ration()
    cdef Elimination e = Elimination(face, ration)
    ration.clock, ration.work, ration.most = clock, &e.work, LEAST_WORK + WORK_PER_ENTRY * size
    for j in range(n):
        entries[j] = j
    try:
        with nogil:
            e.run(entries, n, TIGHT)
    except OverflowError:
        return None
    return e


cdef void solve(Elimination e, double* wanted, double* step) noexcept nogil:
    """Meet the rows that have pivots. The others depend on them, and are met too if the face is consistent."""
    cdef int64_t k
    cdef int i
    for k in range(e.lower.count):
        wanted[e.lower.row[k]] -= e.lower.value[k] * wanted[e.lower.column[k]]
    for k in range(e.rank):
        step[e.chosen[e.order[k]]] = e.order[k] + 1  # for now, its row
    for k in reversed(range(e.upper.count)):
        i = <int>step[e.upper.column[k]] - 1
        if i >= 0:
            wanted[e.upper.row[k]] -= e.upper.value[k] * wanted[i] / e.pivots[i]
    for k in range(e.rank):
        step[e.chosen[e.order[k]]] = wanted[e.order[k]] / e.pivots[e.order[k]]


def reached(matrix, columns):
    """The rows of these columns, in order."""
    cdef Csc A = csc(matrix)
    cdef int j, k, count = len(columns)
    cdef const int32_t* column = ints(columns, count)
    cdef list marks = []
    cdef int8_t* mark = own_codes(marks, A.rows)
    with nogil:
        for j in range(count):
            for k in range(A.indptr[column[j]], A.indptr[column[j] + 1]):
                mark[A.indices[k]] = True
    return marks[0].view("?").nonzero()[0].astype("int32")


def part_labels(matrix):
    """Numbers that connected rows and columns share. An extra row stands for the empty columns."""
    cdef Csc A = csc(matrix)
    cdef list owner = []
    cdef int32_t* parent = own_ints(owner, A.rows + 1)
    cdef int32_t* labels = own_ints(owner, A.columns)
    cdef int i, j, k
    for i in range(A.rows + 1):
        parent[i] = i
    for j in range(A.columns):
        labels[j] = root(parent, A.indices[A.indptr[j]]) if A.indptr[j] < A.indptr[j + 1] else A.rows
        for k in range(A.indptr[j] + 1, A.indptr[j + 1]):
            i = root(parent, A.indices[k])
            parent[max(i, labels[j])], labels[j] = min(i, labels[j]), min(i, labels[j])
    for i in range(A.rows):
        parent[i] = parent[parent[i]]
    return owner[0], owner[0][owner[1]]


cdef inline int root(int32_t* parent, int i) noexcept nogil:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i
