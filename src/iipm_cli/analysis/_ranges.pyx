"""Ratio tests for many sources in a graph without cycles, such as that of a solve with a basis.

A walk puts 1 on its source, and passes values along the edges. Its front is the nodes that have a value and
have not yet passed it on. All that is still to come is linear in the front. So when the front is a multiple
of one that an earlier walk had, the rest of the test is known, and a chain is walked once for all its sources.
"""
import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from iipm_cli.data._arrays cimport Csc, csc, doubles, ints, own_doubles, own_ints, own_longs
from iipm_cli.machine._clock cimport Clock

cdef extern from "linalg/order/_bits.h":
    int lowest_bit(uint64_t word) noexcept nogil

# A smaller entry of the scaled tableau cannot be told from the rounding of a zero, and ends no range.
cdef double SMALLEST = 1e-11
SMALLEST_RATE = SMALLEST
# Nor does an entry that is at most this many times its likely error, as that of a repeated row is.
cdef double DOUBTFUL = 1e4
# A value is taken for zero if it is at most CANCELLED times its likely error, or below NEGLIGIBLE.
cdef double CANCELLED = 100, NEGLIGIBLE = 1e-25
cdef double ROUNDING = 1e-16
# Two fronts are alike if their ratios agree but for this many last bits, which rounding gathers on the way.
cdef int ROUNDED_BITS = 9
# Most walks end before this step, and are spared the look at their fronts.
cdef int FIRST_LOOK = 32


cdef struct Sum:
    # A node's value, and the sum of the sizes of what it was given. Each node also passes on a made-up rounding
    # error, which grows and cancels as the real ones do; a bound on those would grow without end in a chain.
    double value
    double terms
    double error


cdef struct Test:
    # How far the source can fall and rise, and the size of the rate that ends each.
    double length[2]
    double rate[2]
    # The largest rate that was too small to count.
    double ignored


cdef struct Front:
    uint64_t fingerprint
    # The value of its first node, and the test of what came after it.
    double scale
    Test test


cdef class Walks:
    """`rooms[k]` is how far node k's value may go below and above zero."""

    cdef readonly int64_t steps
    cdef list owned
    cdef Clock clock
    cdef int size, front, most_known
    # The nodes are renumbered in the order of a walk, without the edges that lead to no finite room.
    cdef int32_t* turn
    cdef int32_t* start
    cdef int32_t* target
    cdef double* weight
    cdef double* room
    cdef Sum* sums
    # The front: a bit for each node, and a bit for each word of those that is not zero.
    cdef uint64_t* due
    cdef uint64_t* due_words
    cdef Front* known
    cdef Front* trail

    def __init__(self, graph, rooms, Clock clock):
        cdef Csc G = csc(graph)
        cdef int n = G.columns
        self.owned, self.clock, self.size, self.most_known = [], clock, n, n // 8 + 64
        self.turn, self.start = own_ints(self.owned, n), own_ints(self.owned, n + 1)
        self.target, self.weight = own_ints(self.owned, G.indptr[n]), own_doubles(self.owned, G.indptr[n])
        self.room = own_doubles(self.owned, 2 * <int64_t>n)
        self.sums = <Sum*>own_doubles(self.owned, 3 * <int64_t>n)
        self.due = <uint64_t*>own_longs(self.owned, n // 64 + 1)
        self.due_words = <uint64_t*>own_longs(self.owned, n // 4096 + 1)
        self.known = <Front*>own_longs(self.owned, self.most_known * sizeof(Front) // 8)
        self.trail = <Front*>own_longs(self.owned, (self.most_known + 1) * sizeof(Front) // 8)
        self.renumber(&G, doubles(rooms, 2 * <int64_t>n))

    def leeway(self, sources):
        """For each source, how far it can fall and rise before a node is out of room: shape (count, 2)."""
        cdef int k, count = len(sources)
        cdef const int32_t* todo = ints(sources, count)
        cdef Test test
        if count and not 0 <= sources.min() <= sources.max() < self.size:
            raise ValueError("there is no such node")
        leeway = np.empty((count, 2))
        cdef double* out = doubles(leeway, 2 * <int64_t>count)
        with nogil:
            for k in range(count):
                self.clock.poll()
                test = self.walk(self.turn[todo[k]])
                memcpy(out + 2 * <int64_t>k, test.length, sizeof(test.length))
        return leeway

    def rates(self, int source):
        """The value that each node gets from this source, if the node leads to a finite room."""
        cdef int node = -1
        if not 0 <= source < self.size:
            raise ValueError("there is no such node")
        by_turn, turns = np.zeros(self.size), self.owned[0][: self.size]
        cdef double* out = doubles(by_turn, self.size)
        self.clock.poll()
        self.begin(self.turn[source])
        while self.front:
            node = self.following(node + 1)
            if fabs(self.sums[node].value) > DOUBTFUL * likely_error(&self.sums[node]):
                out[node] = self.sums[node].value
                self.pass_on(node)
            self.drop(node)
        return by_turn[turns]

    cdef int renumber(self, const Csc* G, const double* rooms) except -1:
        """Each node comes as soon after those that feed it as it can, which keeps the fronts small."""
        cdef list arrays = []
        cdef int i, k, node, count = 0, n = self.size
        cdef int32_t* order = own_ints(arrays, n + 1)
        cdef int32_t* waiting = own_ints(arrays, n)
        cdef int32_t* matters = own_ints(arrays, n)
        for k in range(G.indptr[n]):
            waiting[G.indices[k]] += 1
        for node in range(n):
            order[count] = node
            count += not waiting[node]
        for i in range(n):
            if i == count:
                raise ValueError("the graph has a cycle")
            node = order[i]
            self.turn[node] = i
            memcpy(self.room + 2 * <int64_t>i, rooms + 2 * <int64_t>node, 2 * sizeof(double))
            for k in range(G.indptr[node], G.indptr[node + 1]):
                waiting[G.indices[k]] -= 1
                order[count] = G.indices[k]
                count += not waiting[G.indices[k]]
        for i in reversed(range(n)):
            node = order[i]
            matters[node] = self.is_limited(i)
            for k in range(G.indptr[node], G.indptr[node + 1]):
                matters[node] |= matters[G.indices[k]]
        count = 0
        for i in range(n):
            for k in range(G.indptr[order[i]], G.indptr[order[i] + 1]):
                if matters[G.indices[k]]:
                    self.target[count], self.weight[count] = self.turn[G.indices[k]], G.data[k]
                    count += 1
            self.start[i + 1] = count
        return 0

    cdef Test walk(self, int node) noexcept nogil:
        """`trail` gets the fronts that were looked at, each with the test from there to the next."""
        cdef int k, last = 0
        cdef int64_t first_look = self.steps + FIRST_LOOK
        cdef Front* here = self.trail
        cdef const Front* known
        cdef double size
        here.test = no_test()
        self.begin(node)
        while self.front:
            node, self.steps = self.following(node), self.steps + 1
            size = fabs(self.sums[node].value)
            if not size > CANCELLED * likely_error(&self.sums[node]):
                pass
            elif size < NEGLIGIBLE:
                here.test.ignored = max(here.test.ignored, size)
            else:
                if self.steps > first_look and last < self.most_known and is_checkpoint(node, self.front):
                    last, here = last + 1, here + 1
                    here[0] = Front(self.fingerprint(node), self.sums[node].value, no_test())
                    known = &self.known[here.fingerprint % self.most_known]
                    if known.fingerprint == here.fingerprint:
                        if scaled(&known.test, here.scale / known.scale, &here.test):
                            break
                if size > DOUBTFUL * likely_error(&self.sums[node]) and self.is_limited(node):
                    meet(&here.test, self.sums[node].value, self.room + 2 * <int64_t>node)
                self.pass_on(node)
            self.drop(node)
        while self.front:
            node = self.following(node)
            self.drop(node)
        for k in range(last, 0, -1):
            self.known[self.trail[k].fingerprint % self.most_known] = self.trail[k]
            join(&self.trail[k - 1].test, &self.trail[k].test)
        return self.trail[0].test

    cdef inline bint is_limited(self, int64_t node) noexcept nogil:
        return min(self.room[2 * node], self.room[2 * node + 1]) < INFINITY

    cdef inline void pass_on(self, int node) noexcept nogil:
        cdef Sum* sums = self.sums
        cdef const int32_t* target = self.target
        cdef const double* weight = self.weight
        cdef double amount, value = sums[node].value
        cdef double error = sums[node].error + ROUNDING * sums[node].terms * (<int32_t>mixed(node) * 2.0**-30)
        cdef int k
        for k in range(self.start[node], self.start[node + 1]):
            node, amount = target[k], value * weight[k]
            if sums[node].terms == 0:
                self.enter(node)
            sums[node].value += amount
            sums[node].terms += fabs(amount)
            sums[node].error += error * weight[k]

    cdef inline void begin(self, int node) noexcept nogil:
        self.enter(node)
        self.sums[node] = Sum(1, 1, 0)

    cdef inline void enter(self, int node) noexcept nogil:
        cdef uint64_t bit = (<uint64_t>1) << (node & 63)
        self.front += not self.due[node >> 6] & bit
        self.due[node >> 6] |= bit
        self.due_words[node >> 12] |= (<uint64_t>1) << ((node >> 6) & 63)

    cdef inline void drop(self, int node) noexcept nogil:
        self.sums[node] = Sum(0, 0, 0)
        self.front -= 1
        self.due[node >> 6] &= ~((<uint64_t>1) << (node & 63))
        if not self.due[node >> 6]:
            self.due_words[node >> 12] &= ~((<uint64_t>1) << ((node >> 6) & 63))

    cdef inline int following(self, int node) noexcept nogil:
        """The first node of the front from this one on. There must be one."""
        cdef int word = node >> 6, group = node >> 12
        cdef uint64_t bits = self.due[word] >> (node & 63)
        if bits:
            return node + lowest_bit(bits)
        bits = self.due_words[group] & (~(<uint64_t>1) << (word & 63))
        while not bits:
            group += 1
            bits = self.due_words[group]
        word = 64 * group + lowest_bit(bits)
        return 64 * word + lowest_bit(self.due[word])

    cdef uint64_t fingerprint(self, int node) noexcept nogil:
        """Of the front that begins at this node, the same for all its multiples. It is never zero."""
        cdef double ratio, first = self.sums[node].value
        cdef uint64_t bits, total = mixed(node)
        cdef int _
        for _ in range(self.front - 1):
            node = self.following(node + 1)
            if fabs(self.sums[node].value) > CANCELLED * likely_error(&self.sums[node]):
                ratio = self.sums[node].value / first
                memcpy(&bits, &ratio, sizeof(bits))
                total = mixed(mixed(total + node) + ((bits + (1 << (ROUNDED_BITS - 1))) >> ROUNDED_BITS))
        return total | (<uint64_t>1) << 63


cdef inline double likely_error(const Sum* sum) noexcept nogil:
    return ROUNDING * sum.terms + fabs(sum.error)


cdef inline uint64_t mixed(uint64_t x) noexcept nogil:
    """Each bit of the result depends on every bit of x."""
    cdef int _
    for _ in range(2):
        x = (x + 1) * 0x9E3779B97F4A7C15ULL
        x ^= x >> 32
    return x


cdef inline bint is_checkpoint(int node, int front) noexcept nogil:
    """True for one node in 8 + 4·front, so that the looks cost less than the steps between them."""
    return not ((mixed(node) >> 32) * (8 + 4 * <uint64_t>front)) >> 32


cdef inline Test no_test() noexcept nogil:
    cdef Test test
    test.length[0] = test.length[1] = test.rate[0] = test.rate[1] = INFINITY
    test.ignored = 0
    return test


cdef inline void shorten(Test* test, int way, double length, double rate) noexcept nogil:
    if length < test.length[way] or (length == test.length[way] and rate > test.rate[way]):
        test.length[way], test.rate[way] = length, rate


cdef inline void meet(Test* test, double value, const double* room) noexcept nogil:
    cdef double gap, rate = fabs(value)
    cdef int way
    if rate > SMALLEST:
        for way in range(2):
            gap = room[(value < 0) ^ way]
            if gap <= test.length[way] * rate:
                shorten(test, way, gap / rate, rate)
    else:
        test.ignored = max(test.ignored, rate)


cdef inline void join(Test* test, const Test* later) noexcept nogil:
    shorten(test, 0, later.length[0], later.rate[0])
    shorten(test, 1, later.length[1], later.rate[1])
    test.ignored = max(test.ignored, later.ignored)


cdef inline bint scaled(const Test* test, double factor, Test* out) noexcept nogil:
    """The test for a multiple of its front. Fails if that moves a rate that matters across the smallest."""
    cdef double size = fabs(factor)
    cdef int way
    if not (test.ignored * size <= SMALLEST < min(test.rate[0], test.rate[1]) * size):
        return False
    for way in range(2):
        out.length[way ^ (factor < 0)], out.rate[way ^ (factor < 0)] = test.length[way] / size, test.rate[way] * size
    out.ignored = test.ignored * size
    return True
