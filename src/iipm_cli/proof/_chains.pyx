"""Find an error that a chain of rows could multiply. docs/proof.md, "Chains", gives the reasons.

The same search serves values, whose sums are the rows, and multipliers, whose sums are the columns.
"""
cimport cython
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Csc, Lp, csc, doubles, lp, own_doubles, own_ints
from iipm_cli.proof._sums cimport accumulate, column_sum

from iipm_cli.data._matrices import transposed
from iipm_cli.proof import tolerances

cdef double LAST_BITS = 2 * tolerances.UNIT  # that of a coefficient and of its value
cdef double FAR_BOUND = tolerances.FAR_BOUND
# An entry ends a chain if it carries a value this many times its own size.
cdef double LEAST_GAIN = 3e4
# A sum this near its bound, as a share of its terms, may be held there by its neighbours' rounding.
cdef double TIGHT = 1e-9
# A sum absorbs its error if it can give way by this multiple of it.
cdef double AMPLE = 10
# The search from the ends asks for a little less than the full one, so that rounding cannot part them.
cdef double NEARLY = 0.99
# It gives up after reading the matrix so many times.
cdef double MOST_PASSES = 4


cdef struct Reach:
    # A weight w that rests on this entry could end a chain if w·load ≥ 1 and share > 1.
    double load
    double share


cdef struct Side:
    # The terms of one sign in a sum.
    double largest
    double total
    Reach reach  # the best that one of them has passed on


@cython.final
cdef class Sums:
    """A vector, and the sums of its entries that must stay within bounds."""

    cdef list owner
    cdef object matrix
    cdef bint of_columns
    cdef readonly bint is_followed  # whether it took the full search
    cdef double limit, heaviest
    cdef int32_t entries, sums
    cdef Csc by_entry, by_sum
    # For each entry:
    cdef double* value  # its distance from the nearest bound, or from zero if that is nearer
    cdef double* weight  # the same, or its bound if it is on one: what it brings to the start of a chain
    cdef double* room  # how far it may move unnoticed
    cdef double* unit  # the least size that a change in it is compared with
    cdef double* carried  # the largest weight that rests on it
    cdef int32_t* source  # whose weight that is
    # For each sum: the distance to its bound, and its error, which is zero unless it is tight.
    cdef double* slack
    cdef double* error

    def __init__(self, problem, vector, bint of_columns, bint is_ray, double size, double limit):
        """`size` is the objective's, and a share of a value below `limit` is of no interest."""
        cdef Lp p = lp(problem)
        self.owner, self.matrix, self.of_columns, self.limit = [], problem.A, of_columns, limit
        self.entries, self.sums = (p.A.rows, p.A.columns) if of_columns else (p.A.columns, p.A.rows)
        self.value, self.room = own_doubles(self.owner, self.entries), own_doubles(self.owner, self.entries)
        self.unit, self.weight = own_doubles(self.owner, self.entries), own_doubles(self.owner, self.entries)
        self.slack, self.error = own_doubles(self.owner, self.sums), own_doubles(self.owner, self.sums)
        if of_columns:
            self.take_multipliers(&p, doubles(vector, self.entries), is_ray, size)
        else:
            self.take_values(&p, doubles(vector, self.entries), is_ray, size)

    cdef void take_values(self, const Lp* p, const double* x, bint is_ray, double size) except *:
        cdef list owner = []
        cdef double* lost = own_doubles(owner, self.sums)
        cdef double* total = self.slack
        cdef double* terms = self.error
        cdef double below, above
        cdef int32_t i, j, k
        for j in range(p.A.columns):
            below, above = x[j] - bound(p.col_lower[j], is_ray), x[j] - bound(p.col_upper[j], is_ray)
            self.value[j] = nearer(x[j], nearer(below, above))
            self.weight[j] = x[j] if self.value[j] == 0 else self.value[j]
            self.unit[j] = 0 if is_ray else size / max(size, fabs(p.c[j]))
            self.room[j] = min(below, -above, self.limit * max(self.unit[j], fabs(x[j])))
            if x[j] != 0:
                for k in range(p.A.indptr[j], p.A.indptr[j + 1]):
                    accumulate(&total[p.A.indices[k]], &lost[p.A.indices[k]], p.A.data[k] * x[j])
                    terms[p.A.indices[k]] += fabs(p.A.data[k] * x[j])
        for i in range(p.A.rows):
            total[i] += lost[i]
            below, above = total[i] - bound(p.row_lower[i], is_ray), total[i] - bound(p.row_upper[i], is_ray)
            self.set_sum(i, min(below, -above), terms[i])

    cdef void take_multipliers(self, const Lp* p, const double* y, bint is_ray, double size) noexcept:
        cdef double cost, total, z, terms, side
        cdef int32_t i, j
        for i in range(p.A.rows):
            side = p.row_lower[i] if y[i] > 0 else p.row_upper[i]
            self.value[i] = self.weight[i] = y[i]
            self.unit[i] = 0 if is_ray else size / max(size, fabs(side) if isfinite(side) else 0)
            self.room[i] = self.limit * max(self.unit[i], fabs(y[i]))
            if p.row_lower[i] != p.row_upper[i]:
                self.room[i] = min(self.room[i], fabs(y[i]))
        for j in range(p.A.columns):
            cost = 0 if is_ray else p.c[j]
            total, terms = column_sum(&p.A, j, y)
            z, terms = cost - total, terms + fabs(cost)
            side = p.col_lower[j] if z > 0 else p.col_upper[j]
            if p.col_lower[j] == p.col_upper[j]:
                self.set_sum(j, INFINITY, terms)
            else:
                self.set_sum(j, fabs(z) if isfinite(side) else -fabs(z), terms)
            if p.col_upper[j] - p.col_lower[j] < FAR_BOUND:
                # Between two bounds a reduced cost may have either sign, and the gap has counted it.
                self.error[j] = 0

    cdef inline void set_sum(self, int32_t i, double slack, double terms) noexcept:
        self.slack[i] = max(slack, 0)
        self.error[i] = max(-slack, LAST_BITS * terms) if slack <= TIGHT * terms else 0

    def worst(self, bint quick=True):
        """The largest share by which an error could move a value along a chain, and the sum with that error.

        It is (0, −1) if no share is above the limit. Few vectors get past the first two tests.
        The second only saves time, and is left out unless `quick`.
        """
        if not self.has_lost_term():
            return 0.0, -1
        transpose = transposed(self.matrix)
        self.by_entry, self.by_sum = csc(self.matrix), csc(transpose)
        if self.of_columns:
            self.by_entry, self.by_sum = self.by_sum, self.by_entry
        if quick and not self.may_end_chain():
            return 0.0, -1
        self.is_followed = True
        self.follow_chains()
        if self.largest_share()[1] >= 0:
            self.absorb_errors()
        return self.largest_share()

    cdef bint has_lost_term(self) except -1:
        """Whether some entry is small enough to end a chain, and is blurred by the error of one of its sums."""
        cdef Csc A = csc(self.matrix)
        cdef double largest = 0, size
        cdef int32_t j, k, entry, i
        for j in range(self.entries):
            largest = max(largest, fabs(self.weight[j]))
        self.heaviest = largest
        for j in range(A.columns):
            if not (self.error[j] > 0 if self.of_columns else 0 < LEAST_GAIN * fabs(self.value[j]) <= largest):
                continue
            for k in range(A.indptr[j], A.indptr[j + 1]):
                entry, i = j, A.indices[k]
                if self.of_columns:
                    entry, i = i, entry
                size = fabs(self.value[entry])
                if 0 < LEAST_GAIN * size <= largest and self.error[i] > self.limit * fabs(A.data[k]) * size:
                    return True
        return False

    cdef bint may_end_chain(self) except -1:
        """False only if `follow_chains` would find nothing. This follows the same links back from the ends.

        A tiny term beside large ones takes only a tiny share of their load, so most paths stop at once.
        Each entry keeps the best of both measures over all its paths, which can only err towards True.
        """
        cdef list owner = []
        cdef Reach* reach = <Reach*>own_doubles(owner, 2 * <Py_ssize_t>self.entries)
        cdef Side* sides = <Side*>own_doubles(owner, 8 * <Py_ssize_t>self.sums)
        cdef Heap heap = Heap(
            0, own_ints(owner, self.entries + 1), own_ints(owner, self.entries), own_doubles(owner, self.entries)
        )
        cdef const Csc* A = &self.by_entry
        cdef double size, error, work = MOST_PASSES * A.indptr[self.entries]
        cdef int32_t j, k
        for j in range(self.entries):
            size, error = fabs(self.value[j]), 0
            if 0 < LEAST_GAIN * size <= self.heaviest:
                for k in range(A.indptr[j], A.indptr[j + 1]):
                    error = max(error, self.error[A.indices[k]] / fabs(A.data[k]))
                self.offer(&heap, reach, j, Reach(
                    1 / (NEARLY * LEAST_GAIN * size), min(error, size) / size / (NEARLY * self.limit)
                ))
        while heap.size:
            j = pop(&heap)
            size = fabs(self.weight[j])
            if work < 0 or (size * reach[j].load >= 1 and size * reach[j].share > max(size, self.unit[j])):
                return True
            if self.value[j] != 0:
                for k in range(A.indptr[j], A.indptr[j + 1]):
                    work -= 1 + self.reach_back(&heap, reach, sides, j, A.indices[k], A.data[k] * self.value[j])
        return False

    cdef inline void offer(self, Heap* heap, Reach* reach, int32_t j, Reach new) noexcept:
        if self.could_matter(new) and improve(&reach[j], new):
            heap.key[j] = reach[j].load
            promote(heap, j)

    cdef inline bint could_matter(self, Reach reach) noexcept:
        return reach.share > 1 and reach.load * self.heaviest >= 1

    cdef Py_ssize_t reach_back(
        self, Heap* heap, Reach* reach, Side* sides, int32_t j, int32_t i, double support
    ) noexcept:
        """Offer entry j's reach to the terms that rest on its own in sum i. Return how many were read."""
        cdef const Csc* A = &self.by_sum
        cdef Side* side = &sides[2 * <Py_ssize_t>i + (support > 0)]
        cdef double term, size = fabs(support)
        cdef int32_t k
        if not 2 * size > self.slack[i]:
            return 0
        if side.largest == 0:
            for k in range(A.indptr[i], A.indptr[i + 1]):
                term = A.data[k] * self.value[A.indices[k]]
                if (term > 0) == (support > 0):
                    side.largest, side.total = max(side.largest, fabs(term)), side.total + fabs(term)
        cdef Reach passed = scaled(reach[j], size / side.largest)
        if not (self.could_matter(passed) and improve(&side.reach, passed)):
            return 0
        for k in range(A.indptr[i], A.indptr[i + 1]):
            term = A.data[k] * self.weight[A.indices[k]]
            if self.weight[A.indices[k]] != 0 and (term < 0) == (support > 0):
                self.offer(heap, reach, A.indices[k], scaled(side.reach, 1 / max(1.0, fabs(term) / side.total)))
        return A.indptr[i + 1] - A.indptr[i]

    cdef int follow_chains(self) except -1:
        """Find the largest value that rests on each entry, by Dijkstra's method for widest paths.

        A term rests on the terms of the other sign in its sum: as far as they balance it, on the largest
        of them in full and on the others in proportion. It does not rest on one that the slack could spare.
        """
        self.carried, self.source = own_doubles(self.owner, self.entries), own_ints(self.owner, self.entries)
        # For each sum and sign: the largest term, their total, and what a unit of them was given to carry.
        cdef double* total = own_doubles(self.owner, 2 * <Py_ssize_t>self.sums)
        cdef double* largest = own_doubles(self.owner, 2 * <Py_ssize_t>self.sums)
        cdef double* level = own_doubles(self.owner, 2 * <Py_ssize_t>self.sums)
        cdef Heap heap = Heap(
            0, own_ints(self.owner, self.entries + 1), own_ints(self.owner, self.entries), self.carried
        )
        cdef const Csc* A = &self.by_entry
        cdef Py_ssize_t side
        cdef double term, whole
        cdef int32_t j, k
        for j in range(self.entries):
            self.carried[j], self.source[j] = fabs(self.weight[j]), j
            if fabs(self.weight[j]) > self.limit * self.unit[j]:
                promote(&heap, j)
            if self.value[j] != 0:
                for k in range(A.indptr[j], A.indptr[j + 1]):
                    term = A.data[k] * self.value[j]
                    side = 2 * <Py_ssize_t>A.indices[k] + (term > 0)
                    largest[side] = max(largest[side], fabs(term))
                    total[side] += fabs(term)
        while heap.size:
            j = pop(&heap)
            for k in range(A.indptr[j], A.indptr[j + 1]):
                term = A.data[k] * self.weight[j]
                side = 2 * <Py_ssize_t>A.indices[k] + (term < 0)
                if 2 * largest[side] > self.slack[A.indices[k]]:
                    whole = largest[side] * max(1.0, fabs(term) / total[side])
                    # A sum is read again only for twice the load, which keeps a long one from costing much.
                    if self.carried[j] / whole > 2 * level[side]:
                        level[side] = self.carried[j] / whole
                        self.lean(&heap, j, A.indices[k], term, whole)
        return 0

    cdef void lean(self, Heap* heap, int32_t j, int32_t i, double term, double whole) noexcept:
        """Pass entry j's load to the terms that oppose its own in sum i. One of size `whole` takes it all."""
        cdef int32_t k, other
        cdef double support, load
        for k in range(self.by_sum.indptr[i], self.by_sum.indptr[i + 1]):
            other = self.by_sum.indices[k]
            support = self.by_sum.data[k] * self.value[other] * (1 if term < 0 else -1)
            load = self.carried[j] * (support / whole)
            if 2 * support > self.slack[i] and load > self.carried[other]:
                self.carried[other], self.source[other] = load, self.source[j]
                promote(heap, other)

    cdef int absorb_errors(self) except -1:
        """Zero the error of each sum that can shed it: into its slack, or by moving an entry a little, if all
        the other sums of that entry can give way in turn."""
        cdef double* give = own_doubles(self.owner, self.sums)
        cdef int32_t* ready = own_ints(self.owner, self.entries)
        cdef int32_t* rigid = own_ints(self.owner, self.entries)
        cdef const Csc* A = &self.by_entry
        cdef int32_t i, j, k, last, waiting = 0, done = 0
        cdef double move
        for i in range(self.sums):
            if self.slack[i] > AMPLE * self.error[i]:
                give[i], self.error[i] = self.slack[i], 0
        for j in range(self.entries):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                rigid[j] += give[A.indices[k]] == 0
            if rigid[j] == 1:
                ready[waiting] = j
                waiting += 1
        while done < waiting:
            j, last = ready[done], -1
            move, done = self.room[j], done + 1
            for k in range(A.indptr[j], A.indptr[j + 1]):
                if give[A.indices[k]] == 0:
                    last = k
                else:
                    move = min(move, give[A.indices[k]] / fabs(A.data[k]))
            if last < 0 or not move * fabs(A.data[last]) > AMPLE * self.error[A.indices[last]]:
                continue
            i = A.indices[last]
            give[i], self.error[i] = move * fabs(A.data[last]), 0
            for k in range(self.by_sum.indptr[i], self.by_sum.indptr[i + 1]):
                j = self.by_sum.indices[k]
                rigid[j] -= 1
                if rigid[j] == 1:
                    ready[waiting] = j
                    waiting += 1
        return 0

    cdef (double, int32_t) largest_share(self) noexcept:
        cdef const Csc* A = &self.by_entry
        cdef double worst = self.limit, size, whole, share
        cdef int32_t j, k, where = -1
        for j in range(self.entries):
            size = fabs(self.value[j])
            if 0 < LEAST_GAIN * size <= self.carried[j]:
                whole = self.carried[j] / max(self.unit[self.source[j]], fabs(self.weight[self.source[j]]))
                for k in range(A.indptr[j], A.indptr[j + 1]):
                    share = whole * min(self.error[A.indices[k]] / fabs(A.data[k]), size) / size
                    if share > worst:
                        worst, where = share, A.indices[k]
        return (worst if where >= 0 else 0.0), where


cdef inline double bound(double given, bint is_ray) noexcept:
    return 0 if is_ray and isfinite(given) else given


cdef inline double nearer(double a, double b) noexcept:
    return b if fabs(b) < fabs(a) else a


cdef inline Reach scaled(Reach reach, double factor) noexcept:
    return Reach(reach.load * factor, reach.share * factor)


cdef inline bint improve(Reach* reach, Reach new) noexcept:
    """Keep the larger of each measure, and say whether one grew."""
    cdef bint grows = new.load > reach.load or new.share > reach.share
    reach.load, reach.share = max(reach.load, new.load), max(reach.share, new.share)
    return grows


cdef struct Heap:
    # A binary heap with the largest key at place 1. An item's place is 0 while it is outside.
    int32_t size
    int32_t* items
    int32_t* place
    double* key


cdef inline void put(Heap* heap, int32_t item, Py_ssize_t at) noexcept:
    heap.items[at], heap.place[item] = item, at


cdef void promote(Heap* heap, int32_t item) noexcept:
    """Add an item, or move it up after its key has grown."""
    cdef Py_ssize_t at = heap.place[item]
    if at == 0:
        heap.size += 1
        at = heap.size
    while at > 1 and heap.key[heap.items[at // 2]] < heap.key[item]:
        put(heap, heap.items[at // 2], at)
        at //= 2
    put(heap, item, at)


cdef int32_t pop(Heap* heap) noexcept:
    cdef int32_t top = heap.items[1], item = heap.items[heap.size]
    cdef Py_ssize_t at = 1, child
    heap.size -= 1
    while 2 * at <= heap.size:
        child = 2 * at + (2 * at < heap.size and heap.key[heap.items[2 * at + 1]] > heap.key[heap.items[2 * at]])
        if not heap.key[heap.items[child]] > heap.key[item]:
            break
        put(heap, heap.items[child], at)
        at = child
    put(heap, item, at)
    heap.place[top] = 0
    return top
