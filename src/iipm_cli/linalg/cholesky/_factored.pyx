"""The weighted system, solved by one L·D·Lᵀ factorisation of its partly eliminated augmented matrix."""
cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport own_codes, own_doubles, own_ints
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.cholesky._assembly cimport Assembly
from iipm_cli.linalg.cholesky._cholesky cimport Cholesky
from iipm_cli.linalg.cholesky._columns cimport Columns
from iipm_cli.linalg.cholesky._couplings cimport Couplings
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.dense._panel cimport Pivots
from iipm_cli.linalg.cholesky._products cimport Products, Weighting
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg.threads._team cimport Team, cut, parts_for
from iipm_cli.linalg.cholesky._triangular cimport Substitution

# A pivot that has cancelled to this share of its terms is rounding noise. Such a row is dropped from
# this factor, unless a kept column follows it in the tree and may yet make up for it. Pivots summed
# from thousands of terms have noise near 1e-14, and dividing by that spoils the rest of L.
cdef double TINY_PIVOT = 3e-14
# Where the noise proves larger, that share is multiplied by this, until it passes the next one.
cdef double FURTHER_DROP = 30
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
# However many threads are allowed, each further one needs this many nanoseconds of a factorisation.
cdef double COST_PER_THREAD = 3e5
# Each further thread gets spare entries to sum into: this share of the factor, or this many, or a whole copy.
cdef double SPARE_SHARE = 1 / 16.0
cdef double LEAST_SPARE = 2.0**18
# The nanoseconds that it takes to move an entry of a vector to another order.
cdef double COST_PER_MOVE = 5


cdef struct Gather:
    # out[i] = source[index[i]], or 0 for an index from `sources` on.
    double* out
    const double* source
    const int32_t* index
    int count, sources, parts


cdef void gather_part(void* context, int part, int member) noexcept nogil:
    cdef Gather job = (<Gather*>context)[0]
    cdef Py_ssize_t i
    for i in range(cut(job.count, part, job.parts), cut(job.count, part + 1, job.parts)):
        job.out[i] = job.source[job.index[i]] if job.index[i] < job.sources else 0


cdef void negate_part(void* context, int part, int member) noexcept nogil:
    cdef Gather job = (<Gather*>context)[0]
    cdef Py_ssize_t i, first = cut(job.count, part, job.parts), end = cut(job.count, part + 1, job.parts)
    if job.source == NULL:
        memset(job.out + first, 0, (end - first) * sizeof(double))
    else:
        for i in range(first, end):
            job.out[i] = -job.source[i]


@cython.final
cdef class FactoredSystem(WeightedSystem):
    cdef Layout layout
    cdef Columns matrix
    cdef Products products
    cdef Assembly assembly
    cdef Cholesky cholesky
    cdef Substitution substitution
    cdef list owned
    cdef tuple given  # A and its kept columns
    cdef double* d
    cdef double* work    # in the factor's order
    cdef double* shift   # u/d for the kept columns
    cdef int32_t* node   # at each place of the factor
    cdef int8_t* dependent  # at each place
    cdef int kept, parts, dependent_count
    cdef bint usual_rules  # whether the pivots' rules would serve the next factorisation
    cdef bint trusting  # whether that one must do with RAISED_PIVOT
    cdef readonly double raised_pivot
    cdef double dropped_pivot

    def __init__(self, matrix, Supernodes supernodes not None, int threads, double factor_cost,
                 double solve_cost, Clock clock not None):
        kept = supernodes.tree.kept
        self.rows, self.columns, self.kept = matrix[0], matrix[1], len(kept)
        self.form = "augmented" if self.kept else "normal"
        self.factor_nonzeros, self.flops = supernodes.tree.nonzeros, supernodes.tree.flops
        self.factor_cost, self.solve_cost, self.middle_weight = factor_cost, solve_cost, 1
        self.team = Team(min(threads, 1 + int(factor_cost / COST_PER_THREAD)))
        cdef double entries = supernodes.entries
        cdef double spare = (self.team.size - 1) * min(entries + 8, max(SPARE_SHARE * entries, LEAST_SPARE))
        self.layout = Layout(supernodes, clock, <int>spare if entries + spare + 16 < INT32_MAX else 0)
        self.matrix = Columns(matrix, kept, self.layout, supernodes.addressable)
        self.assembly = Assembly(self.layout, self.matrix, self.team, clock)
        self.cholesky = Cholesky(self.layout, self.team, clock)
        self.substitution = Substitution(self.layout, self.team, supernodes.solve_cost)
        self.owned, self.given = [], (matrix, kept)
        self.d, self.shift = own_doubles(self.owned, self.columns), own_doubles(self.owned, self.kept)
        self.work = own_doubles(self.owned, self.layout.size + 1)
        self.node = own_ints(self.owned, self.layout.size)
        cdef int j
        for j in range(self.layout.size):
            self.node[self.layout.place[j]] = j
        self.matrix.renumber(self.node)
        self.products = Products(self.matrix, self.rows, self.team)
        self.parts = parts_for(self.team, COST_PER_MOVE * self.layout.size)
        self.cholesky.pivots.indefinite = self.kept > 0
        self.raised_pivot, self.dropped_pivot = RAISED_PIVOT, TINY_PIVOT
        self.dependent = own_codes(self.owned, self.layout.size)

    cdef void set_rules(self, double dropping, bint with_dependent) noexcept nogil:
        """Give each pivot its floor, and the share of its terms at which it is raised or dropped."""
        cdef double* floor = self.cholesky.pivots.floor
        cdef double* tiny = self.cholesky.pivots.tiny
        cdef int j, parent, size = self.layout.size
        cdef double of_row = ROW_FLOOR * self.middle_weight, of_column = -COLUMN_FLOOR / self.middle_weight
        for j in range(size - 1, -1, -1):
            parent = self.layout.parent[j]
            if self.node[j] >= self.rows:
                floor[j], tiny[j] = of_column, RAISED_PIVOT
            elif parent < size and floor[parent]:
                floor[j], tiny[j] = of_row, self.raised_pivot
            else:
                floor[j], tiny[j] = 0, dropping
        for j in range(size if self.dependent_count else 0):
            if self.dependent[j]:
                floor[j], tiny[j] = 0, DEPENDENT_PIVOT if with_dependent else ANY_PIVOT

    def drop_dependent_rows(self, Clock clock not None):
        """Factor with D = I, and count the dependent rows. In all later factors they get y = 0."""
        cdef int j
        for j in range(self.columns):
            self.d[j] = 1
        with nogil:
            self.set_rules(DEPENDENT_PIVOT, False)
            self.factor_weights(NULL, clock)
        self.dependent_count, self.usual_rules = 0, False
        for j in range(self.layout.size):
            self.dependent[j] = self.cholesky.pivots.inverse[j] == 0 or self.has_vanished(j)
            self.dependent_count += self.dependent[j]
        return self.dependent_count

    cdef bint has_vanished(self, int j) noexcept:
        """Whether a row that kept columns follow has cancelled in them too. Else it only seems dependent.

        Earlier rows at their floor leave errors of that size in the pivot. An entry below it counts by its
        square, as it would in the normal form.
        """
        cdef const Pivots* pivots = &self.cholesky.pivots
        if not (pivots.floor[j] > 0 and fabs(pivots.found[j]) <= ROW_FLOOR * pivots.magnitude[j]):
            return False
        return self.layout.largest_below(j) * pivots.value[j] <= sqrt(DEPENDENT_PIVOT * pivots.magnitude[j])

    def critical_path(self):
        """For the benchmarks."""
        return self.cholesky.updates.critical_path()

    def couplings(self):
        cdef Couplings made = Couplings(*self.given, self.layout, self.team)
        made.d, made.inverse = self.d, self.cholesky.pivots.inverse
        made.owned.append(self)
        return made

    def on_floors(self):
        cdef const Pivots* pivots = &self.cholesky.pivots
        cdef int j, rows = 0, columns = 0
        for j in range(self.layout.size):
            if pivots.replaced[j] and pivots.value[j] == pivots.floor[j]:
                rows, columns = rows + (pivots.floor[j] > 0), columns + (pivots.floor[j] < 0)
        return rows, columns

    def distrust_small_pivots(self):
        if not self.dropped_pivot < DEPENDENT_PIVOT:
            return False
        self.dropped_pivot, self.usual_rules = self.dropped_pivot * FURTHER_DROP, False
        return True

    def trust_small_pivots(self):
        self.trusting, self.raised_pivot = self.raised_pivot > RAISED_PIVOT, RAISED_PIVOT
        return self.trusting

    @property
    def habits(self):
        return [self.raised_pivot, self.dropped_pivot]

    @habits.setter
    def habits(self, habits):
        (self.raised_pivot, self.dropped_pivot), self.usual_rules = habits, False

    cdef int refactor(self, const double* d, const double* give, Clock clock) except -1 nogil:
        cdef bint may_raise = self.kept and not self.trusting
        self.trusting = False
        memcpy(self.d, d, self.columns * sizeof(double))
        while True:
            if give != NULL or not self.usual_rules:
                self.set_rules(self.dropped_pivot, give != NULL)
                self.usual_rules = give == NULL and not self.kept
            self.factor_weights(give, clock)
            if not (may_raise and self.raised_pivot * FURTHER_RAISE <= MOST_RAISED_PIVOT and self.has_blown_up()):
                return 0
            self.raised_pivot *= FURTHER_RAISE

    cdef bint has_blown_up(self) noexcept nogil:
        cdef const Pivots* pivots = &self.cholesky.pivots
        cdef int j
        for j in range(self.layout.size):
            if pivots.replaced[j] and pivots.floor[j] > 0:
                if not (pivots.value[j] <= max(BLOWN_PIVOT * pivots.magnitude[j], pivots.floor[j]) < INFINITY):
                    return True
        return False

    cdef int factor_weights(self, const double* give, Clock clock) except -1 nogil:
        cdef Pivots* pivots = &self.cholesky.pivots
        cdef int j, replaced = 0
        cdef double* values = self.layout.values
        cdef const int64_t* diagonal = self.layout.diagonal
        cdef const int32_t* place = self.layout.place
        cdef bint complete = False
        try:
            clock.poll()
            self.assembly.assemble(self.d, pivots.magnitude, clock)
            for j in range(self.rows if give else 0):
                values[diagonal[place[j]]] += give[j]
                pivots.magnitude[place[j]] += give[j]
            self.cholesky.factor(clock)
            complete = True
        finally:
            if not complete:
                self.team.dismiss()
        for j in range(self.layout.size):
            replaced += pivots.replaced[j]
        self.replaced_pivots = replaced
        return 0

    cdef void gather(self, double* out, int count, const double* source, int size, const int32_t* index) noexcept nogil:
        cdef Gather job = Gather(out, source, index, count, size, self.parts)
        self.team.run(gather_part, &job, self.parts)

    cdef void negate(self, double* out, const double* by_row) noexcept nogil:
        """A null vector is zero."""
        cdef Gather job = Gather(out, by_row, NULL, self.rows, 0, self.parts)
        self.team.run(negate_part, &job, self.parts)

    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil:
        # The right-hand side is negated, so that E·u is added and not subtracted. Substitution undoes that.
        cdef const int32_t* place = self.layout.place
        cdef const int32_t* kept = self.matrix.original + self.matrix.eliminated
        cdef const double* d = self.d
        cdef double* work = self.work
        cdef int j, k
        self.negate(y, g)
        if u != NULL:
            self.products.add(self.matrix.eliminated_runs, u, y)
        self.gather(work, self.layout.size, y, self.rows, self.node)
        for k in range(self.kept):
            work[place[self.rows + k]] = self.shift[k] = 0 if u == NULL else u[kept[k]] / d[kept[k]]
        self.substitution.solve(self.cholesky.pivots.inverse, work)
        self.gather(y, self.rows, work, self.layout.size, place)
        self.products.transposed(y, Weighting(aty, x, u, d))
        # Multiplying a kept column's Aᵀy by d would magnify its error, so x comes from the factor, and Aᵀy
        # from x. What error there is then falls on the dual residual, which the next step removes.
        for k in range(self.kept):
            j = kept[k]
            x[j] = work[place[self.rows + k]]
            aty[j] = x[j] / d[j] - self.shift[k]

    cdef void multiply(self, const double* x, double* ax) noexcept nogil:
        self.negate(ax, NULL)
        self.products.add(self.matrix.run_count, x, ax)

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        self.products.transposed(y, Weighting(aty, NULL, NULL, NULL))
