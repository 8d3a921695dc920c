"""The weighted system, solved by one L·D·Lᵀ factorisation of its partly eliminated augmented matrix."""
cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy, memset

from iipm_cli._arrays cimport own_codes, own_doubles
from iipm_cli._clock cimport Clock
from iipm_cli.linalg._assembly cimport Assembly
from iipm_cli.linalg._cholesky cimport Cholesky
from iipm_cli.linalg._columns cimport Columns
from iipm_cli.linalg._layout cimport Layout
from iipm_cli.linalg._panel cimport Pivots
from iipm_cli.linalg._products cimport Products, Weighting
from iipm_cli.linalg._supernodes cimport Supernodes
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg._team cimport Team
from iipm_cli.linalg._triangular cimport Substitution

# A pivot that has cancelled to this share of its terms is rounding noise.
cdef double TINY_PIVOT = 1e-15
# With D = I, a pivot that has cancelled to this share belongs to a row that depends on earlier ones.
cdef double DEPENDENT_PIVOT = 1e-11
# A noise pivot that later kept columns may yet make up for is raised to this share of its terms.
# The square root of the rounding unit balances the change to the matrix against the growth in L.
cdef double RAISED_PIVOT = 1e-8


@cython.final
cdef class FactoredSystem(WeightedSystem):
    cdef Team team
    cdef Layout layout
    cdef Columns matrix
    cdef Products products
    cdef Assembly assembly
    cdef Cholesky cholesky
    cdef Substitution substitution
    cdef list owned
    cdef double* d
    cdef double* work    # in the factor's order
    cdef int8_t* sign    # of the fallback: −1 for a kept column, 1 for a row below one in the tree, else 0
    cdef int kept

    def __init__(self, matrix, Supernodes supernodes not None, int threads, double factor_cost, double solve_cost,
                 Clock clock not None):
        kept = supernodes.tree.kept
        self.rows, self.columns, self.kept = matrix[0], matrix[1], len(kept)
        self.form = "augmented" if self.kept else "normal"
        self.factor_nonzeros, self.flops = supernodes.tree.nonzeros, supernodes.tree.flops
        self.factor_cost, self.solve_cost, self.regularisation = factor_cost, solve_cost, 1
        self.layout = Layout(supernodes, clock)
        self.matrix = Columns(matrix, kept, self.layout, supernodes.addressable)
        self.team = Team(threads)
        self.products = Products(self.matrix, self.team)
        self.assembly = Assembly(self.layout, self.matrix, self.team, clock)
        self.cholesky = Cholesky(self.layout, self.team, clock)
        self.substitution = Substitution(self.layout, self.team, supernodes.solve_cost)
        self.owned = []
        self.d, self.work = own_doubles(self.owned, self.columns), own_doubles(self.owned, self.layout.size + 1)
        self.sign = own_codes(self.owned, self.layout.size + 1)
        self.cholesky.pivots.indefinite = self.kept > 0
        self.set_thresholds(TINY_PIVOT)
        cdef int j
        for j in range(self.rows, self.layout.size):
            self.sign[self.layout.place[j]] = -1
        for j in range(self.layout.size - 1, -1, -1):
            if self.sign[j] == 0:
                self.sign[j] = self.sign[self.layout.parent[j]] != 0

    cdef void set_thresholds(self, double tiny) noexcept:
        cdef int j
        for j in range(self.layout.size):
            self.cholesky.pivots.tiny[j] = tiny

    def drop_dependent_rows(self, Clock clock not None):
        """Factor with D = I, take the dependent rows out of this and all later factors, and count them.

        Such a row gets y = 0. In the augmented form one that comes before a kept column may only
        seem dependent; it is regularised from now on, and not counted.
        """
        cdef int j, dropped = 0
        cdef Pivots* pivots = &self.cholesky.pivots
        for j in range(self.columns):
            self.d[j] = 1
        for j in range(self.layout.size):
            pivots.tiny[j] = DEPENDENT_PIVOT if self.sign[j] >= 0 else TINY_PIVOT
        try:
            with nogil:
                self.factor_weights(clock)
        finally:
            self.set_thresholds(TINY_PIVOT)
        for j in range(self.layout.size):
            if pivots.replaced[j] and self.sign[j] >= 0:
                pivots.tiny[j] = INFINITY
                dropped += self.sign[j] == 0
        return dropped

    cdef int refactor(self, const double* d, Clock clock) except -1 nogil:
        memcpy(self.d, d, self.columns * sizeof(double))
        return self.factor_weights(clock)

    cdef int factor_weights(self, Clock clock) except -1 nogil:
        cdef Pivots* pivots = &self.cholesky.pivots
        cdef int j, replaced = 0
        cdef bint complete = False
        if self.kept:
            for j in range(self.layout.size):
                pivots.fallback[j] = self.sign[j] * RAISED_PIVOT * self.regularisation
        try:
            clock.poll()
            self.assembly.assemble(self.d, pivots.magnitude, clock)
            self.cholesky.factor(clock)
            complete = True
        finally:
            if not complete:
                self.team.dismiss()
        for j in range(self.layout.size):
            replaced += pivots.replaced[j]
        self.replaced_pivots = replaced
        return 0

    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil:
        # The unknowns are −y and −x of the kept columns, so that E·u is added and not subtracted.
        cdef const int32_t* place = self.layout.place
        cdef const int32_t* kept = self.matrix.original + self.matrix.eliminated
        cdef const double* d = self.d
        cdef double* work = self.work
        cdef int i, j, k
        if g == NULL or self.kept:
            memset(work, 0, self.layout.size * sizeof(double))
        if g != NULL:
            for i in range(self.rows):
                work[place[i]] = -g[i]
        if u != NULL:
            self.products.add(self.matrix.eliminated_runs, u, work)
            for k in range(self.kept):
                work[place[self.rows + k]] = u[kept[k]] / d[kept[k]]
        self.substitution.solve(self.cholesky.pivots.inverse, work)
        for i in range(self.layout.size):
            work[i] = -work[i]
        for i in range(self.rows):
            y[i] = work[place[i]]
        self.products.transposed(work, Weighting(aty, x, u, d))
        for k in range(self.kept):
            x[kept[k]] = work[place[self.rows + k]]

    cdef void multiply(self, const double* x, double* ax) noexcept nogil:
        cdef int i
        memset(self.work, 0, self.layout.size * sizeof(double))
        self.products.add(self.matrix.run_count, x, self.work)
        for i in range(self.rows):
            ax[i] = self.work[self.layout.place[i]]

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        cdef int i
        for i in range(self.rows):
            self.work[self.layout.place[i]] = y[i]
        self.products.transposed(self.work, Weighting(aty, NULL, NULL, NULL))
