"""Our own L·D·Lᵀ factors, on either device: which pivots are raised, and which rows are dropped."""
from libc.math cimport fabs, sqrt

from iipm_cli.data._arrays cimport codes, doubles, ints, own_codes, own_ints, own_longs
from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport spans
from iipm_cli.device._lines cimport Lines
from iipm_cli.device.passes._system cimport (
    BLOWN_UP, COLUMNS_ON_FLOOR, DEPENDENT_ROW, FOLLOWED_ROW, KEPT_COLUMN, PLAIN_ROW, REPLACED, ROWS_ON_FLOOR, Survey,
    close_diagonal_pass, place_entries_pass, survey_pass,
)
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes
from iipm_cli.machine._clock cimport Clock

# A pivot that has cancelled to this share of its terms is rounding noise. Such a row is dropped from
# this factor, unless a kept column follows it in the tree and may yet make up for it. Pivots summed
# from thousands of terms have noise near 1e-14, and dividing by that spoils the rest of L.
cdef double TINY_PIVOT = 3e-14
# With D = I, a pivot that has cancelled to this share belongs to a row that depends on earlier ones.
cdef double DEPENDENT_PIVOT = 1e-11
# No pivot is larger than its terms, so this share drops a row always.
cdef double ANY_PIVOT = 2
# Kept columns, and the rows that they follow, have their pivots raised to this share of their terms.
cdef double RAISED_PIVOT = 1e-14
# Among thousands of dependent rows, noise divided by noise grows from pivot to pivot. One of the wrong sign and
# this share of its terms shows that. The rows' RAISED_PIVOT is then raised further, in steps.
cdef double BLOWN_PIVOT = 1e-2
cdef double FURTHER_RAISE = 1e3
cdef double MOST_RAISED_PIVOT = 2e-8
# They also have floors, which suppose that A's entries are near 1, and follow `middle_weight`. The
# square root of the rounding unit balances the change to a row against the growth that it causes in L.
cdef double ROW_FLOOR = 1e-8
cdef double COLUMN_FLOOR = 1e-10


cdef class RuledSystem(FactoredSystem):
    def __init__(self, matrix, Supernodes supernodes not None, Device device not None, Clock clock not None):
        cdef list work = []
        cdef Py_ssize_t j, n = supernodes.size
        cdef const int32_t* order = ints(supernodes.tree.order, n)
        cdef int32_t* place = own_ints(work, n)
        cdef int8_t* kind = own_codes(work, n + 1)
        cdef int rows = matrix[0]
        for j in range(n - 1, -1, -1):
            place[order[j]] = supernodes.place[j]
            if order[j] >= rows:
                kind[supernodes.place[j]] = KEPT_COLUMN
            elif kind[supernodes.place[supernodes.tree.parent[j]]] != PLAIN_ROW:
                kind[supernodes.place[j]] = FOLLOWED_ROW
        FactoredSystem.__init__(self, matrix, supernodes.tree.kept, work[0], device, clock)
        self.factor_nonzeros, self.flops, self.kinds = supernodes.tree.nonzeros, supernodes.tree.flops, work[1]
        self.raised_pivot = RAISED_PIVOT
        cdef double* room = device.own(self.owned, 4 * n + 2 * PIVOT_KINDS)
        self.pivots = Pivots(
            room, room + n, room + 2 * n, room + 3 * n, <int8_t*>device.share(self.owned, self.kinds),
            <PivotRule*>(room + 4 * n), n > rows,
        )
        self.diagonal.pivots, self.diagonal.node = self.pivots, <int32_t*>device.share(self.owned, self.nodes)
        self.diagonal.kept, self.diagonal.d, self.diagonal.rows = self.border.column, self.d, rows

    cdef int store_in(self, double* values, const int64_t* diagonal) except -1:
        """A factor names its storage, and where the diagonal is in it, once `position` works."""
        cdef Lines kept = self.products.kept_columns
        self.diagonal.values, self.diagonal.diagonal = values, diagonal
        if kept is None:
            return 0
        cdef list work = []
        cdef const int32_t* place = ints(self.places, self.size)
        cdef int k, p, node
        self.kept_count = kept.start[kept.count]
        cdef int64_t* positions = own_longs(work, self.kept_count)
        for k in range(kept.count):
            node = self.place_of_kept(kept.line[k])
            with nogil:
                for p in range(kept.start[k], kept.start[k + 1]):
                    positions[p] = self.position(max(node, place[kept.index[p]]), min(node, place[kept.index[p]]))
        self.kept_entries = Placed(values, <int64_t*>self.device.share(self.owned, work[0]), kept.view.value)
        return 0

    cdef int64_t position(self, int i, int j) noexcept nogil:
        """Where entry (i, j) of M is stored, for places i > j."""
        return 0

    cdef int assemble(self) except -1 nogil:
        """Clear the storage, and put the lower triangle of E·D·Eᵀ in it."""
        return 0

    cdef int eliminate(self) except -1 nogil:
        """Factor that, and settle each pivot by its rule."""
        return 0

    cdef object largest_below(self, places):
        """For each of these columns of L, the size of its largest entry under the diagonal."""

    cdef int path_length(self, int place, double* cost) noexcept:
        """The count of places that `follow` stores from this one to the root. One core's time for it is added."""
        return 0

    cdef int follow(self, const Paths* paths) except -1:
        """Fill in the new paths."""
        return 0

    cdef int factor_once(self, const double* give, double dropping, double dependent) except -1 nogil:
        """Plain and dependent rows are dropped at these shares. Returns whether the factor has blown up."""
        cdef Survey survey = Survey(self.pivots, BLOWN_PIVOT)
        self.rules[PLAIN_ROW], self.rules[DEPENDENT_ROW] = PivotRule(dropping, 0), PivotRule(dependent, 0)
        self.rules[FOLLOWED_ROW] = PivotRule(self.raised_pivot, ROW_FLOOR * self.middle_weight)
        self.rules[KEPT_COLUMN] = PivotRule(RAISED_PIVOT, -COLUMN_FLOOR / self.middle_weight)
        self.clock.poll()
        self.device.send(<void*>self.pivots.rules, self.rules, sizeof(self.rules))
        self.assemble()
        self.device.run(&place_entries_pass, &self.kept_entries, spans(self.kept_count))
        self.diagonal.give = give
        self.device.run(&close_diagonal_pass, &self.diagonal, spans(self.size))
        self.eliminate()
        self.device.run(&survey_pass, &survey, spans(self.size))
        self.replaced_pivots = <int>self.device.totals[REPLACED]
        self.rows_on_floor = <int>self.device.totals[ROWS_ON_FLOOR]
        self.columns_on_floor = <int>self.device.totals[COLUMNS_ON_FLOOR]
        return self.device.totals[BLOWN_UP] > 0

    cdef int refactor(self, const double* give) except -1 nogil:
        while self.factor_once(give, TINY_PIVOT, ANY_PIVOT if give == NULL else DEPENDENT_PIVOT):
            if self.raised_pivot * FURTHER_RAISE > MOST_RAISED_PIVOT:
                break
            self.raised_pivot *= FURTHER_RAISE
        return 0

    def find_dependent_rows(self):
        """A followed row that seems dependent must have cancelled in the kept columns too.

        Earlier rows at their floor leave errors of that size in its pivot. An entry below it counts by its square,
        as it would in the normal form.
        """
        cdef Py_ssize_t j, k, n = self.size, count = 0, doubts = 0
        cdef int8_t* kind = codes(self.kinds, n)
        with nogil:
            self.factor_once(NULL, DEPENDENT_PIVOT, ANY_PIVOT)
        if not (self.replaced_pivots or self.pivots.indefinite):
            return 0
        cdef list work = [self.device.read(self.pivots.value, 4 * n)]
        cdef const double* value = doubles(work[0], 0)
        cdef const double* found = value + (self.pivots.found - self.pivots.value)
        cdef const double* magnitude = value + (self.pivots.magnitude - self.pivots.value)
        cdef int32_t* doubtful = own_ints(work, n)
        for j in range(n):
            if value[j] == 0:
                kind[j], count = DEPENDENT_ROW, count + 1
            elif kind[j] == FOLLOWED_ROW and fabs(found[j]) <= ROW_FLOOR * magnitude[j]:
                doubtful[doubts], doubts = j, doubts + 1
        work.append(self.largest_below(work[1][:doubts]))
        cdef const double* below = doubles(work[2], doubts)
        for k in range(doubts):
            j = doubtful[k]
            if below[k] * value[j] <= sqrt(DEPENDENT_PIVOT * magnitude[j]):
                kind[j], count = DEPENDENT_ROW, count + 1
        if not self.device.is_host:
            self.device.send(<void*>self.pivots.kind, kind, n)
        return count

    def on_floors(self):
        return self.rows_on_floor, self.columns_on_floor

    def trust_small_pivots(self):
        was_raised, self.raised_pivot = self.raised_pivot > RAISED_PIVOT, RAISED_PIVOT
        return was_raised

    @property
    def thresholds(self):
        return [self.raised_pivot]

    @thresholds.setter
    def thresholds(self, thresholds):
        (self.raised_pivot,) = thresholds
