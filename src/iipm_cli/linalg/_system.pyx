"""The interface through which the interior-point loop sees its linear algebra."""
cimport numpy as cnp

from iipm_cli.data._arrays cimport doubles, empty


cdef class WeightedSystem:
    """Solves x = u + D·Aᵀy, A·x = g. Made by `system.analyse`; for one thread at a time.

    Compiled callers use the four C methods, and Python the wrappers below them.
    """

    cdef int refactor(self, const double* d, const double* give, Clock clock) except -1 nogil:
        """Factor for D = diag(d). If this raises, there is no factor until it is called again.

        Unless it is null, `give` says where errors may be left: row i becomes (A·x)ᵢ + giveᵢ·yᵢ = gᵢ, also if it
        depends on others. A solver that has no use for this may take it for zero.
        """
        with gil:
            raise NotImplementedError

    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil:
        """Write x, y and Aᵀy, without refinement. A null u or g is zero; x may be u, and y may be g.

        x = u + D·aty holds to rounding. For a kept column, aty is Aᵀy only as nearly as the factor is exact.
        """

    cdef void multiply(self, const double* x, double* ax) noexcept nogil:
        pass

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        pass

    def drop_dependent_rows(self, Clock clock not None):
        """Factor with D = I, take the dependent rows out of this and all later factors, and count them."""
        raise NotImplementedError

    def distrust_small_pivots(self):
        """Take larger pivots for noise, from the next factorisation on. Returns False if that cannot be done."""
        return False

    def trust_small_pivots(self):
        """Have the next factorisation raise its small pivots by the least. Returns False if the last one did so."""
        return False

    def on_floors(self):
        """How many pivots of rows, and how many of kept columns, stand at floors that follow `middle_weight`."""
        return 0, 0

    def couplings(self):
        """What gives entries of Aᵀ(A·D·Aᵀ)⁻¹A for this system's later factors, or None if it has no such thing."""
        return None

    @property
    def habits(self):
        """The numbers by which earlier factorisations affect later ones. A resumed run sets them again."""
        return []

    @habits.setter
    def habits(self, habits):
        pass

    def factor(self, d, Clock clock not None, give=None):
        cdef const double* weights = doubles(d, self.columns)
        cdef const double* by_row = NULL if give is None else doubles(give, self.rows)
        with nogil:
            self.refactor(weights, by_row, clock)

    def solution(self, u, g):
        """(x, y, Aᵀy), where None stands for a zero u or g."""
        x, aty = empty(self.columns, cnp.NPY_FLOAT64), empty(self.columns, cnp.NPY_FLOAT64)
        y = empty(self.rows, cnp.NPY_FLOAT64)
        cdef const double* start = NULL if u is None else doubles(u, self.columns)
        cdef const double* target = NULL if g is None else doubles(g, self.rows)
        self.solve(start, target, doubles(x, 0), doubles(y, 0), doubles(aty, 0))
        return x, y, aty

    def product(self, x):
        ax = empty(self.rows, cnp.NPY_FLOAT64)
        self.multiply(doubles(x, self.columns), doubles(ax, 0))
        return ax

    def transposed_product(self, y):
        aty = empty(self.columns, cnp.NPY_FLOAT64)
        self.multiply_transposed(doubles(y, self.rows), doubles(aty, 0))
        return aty
