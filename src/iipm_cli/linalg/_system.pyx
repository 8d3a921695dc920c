"""The interface through which the interior-point loop sees its linear algebra."""
from iipm_cli.device._pass cimport spans
from iipm_cli.device.passes._vectors cimport Vectors, adopt_pass

# Weights that differ by this share differ only by rounding, and have the same factor.
cdef double SAME_WEIGHT = 1e-15


cdef class WeightedSystem:
    """Solves x = u + D·Aᵀy, A·x = g, for one thread at a time. A solver overrides `refactor` and `solve`.

    The method calls the C methods, with the device's vectors. The wrappers below them take and give the host's.
    """

    def __init__(self, matrix, Products products not None, Device device not None, str form, Clock clock not None):
        self.matrix, self.rows, self.columns, self.form = matrix, matrix[0], matrix[1], form
        self.products, self.device, self.clock, self.owned, self.middle_weight = products, device, clock, [], 1
        self.d = device.own(self.owned, self.columns)

    cdef int weigh(self, const double* d, const double* give) except -1 nogil:
        """Factor for D = diag(d), unless that is the factor already. If this raises, there is none.

        Unless it is null, `give` says where errors may be left: row i becomes (A·x)ᵢ + giveᵢ·yᵢ = gᵢ, also if it
        depends on others. A solver that has no use for this may take it for zero.
        """
        cdef Vectors job = Vectors(self.d, d, NULL, SAME_WEIGHT)
        cdef bint factored = self.factored
        self.factored = False
        self.clock.poll()
        self.device.run(&adopt_pass, &job, spans(self.columns))
        if self.device.totals[0] or not factored or give != NULL:
            self.refactor(give)
        self.factored = give == NULL
        return 0

    cdef int refactor(self, const double* give) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int solve(
        self, const double* u, const double* g, double alpha, double* x, double* y, double* aty
    ) except -1 nogil:
        """Write x, y and Aᵀy, without refinement. A null u or g is zero; x may be u, and y may be g.

        x = u + D·aty holds to rounding. For a kept column, aty is Aᵀy only as nearly as the factor is exact.
        """
        with gil:
            raise NotImplementedError

    def drop_dependent_rows(self):
        """Factor with D = I, take the dependent rows out of this and all later factors, and count them."""
        self.factored = False
        self.device.fill(self.d, 1, self.columns)
        count = self.find_dependent_rows()
        self.factored = True
        return count

    def find_dependent_rows(self):
        raise NotImplementedError

    def forget(self):
        """Have the next factorisation made even if its weights are the same."""
        self.factored = False

    def trust_small_pivots(self):
        """Raise small pivots by the least again, unless the next factor blows up. False if the last one did so."""
        return False

    def on_floors(self):
        """How many pivots of rows, and how many of kept columns, stand at floors that follow `middle_weight`."""
        return 0, 0

    @property
    def thresholds(self):
        """Those for pivots that earlier factorisations have moved. A resumed run sets them again."""
        return []

    @thresholds.setter
    def thresholds(self, thresholds):
        pass

    def factor(self, d, give=None, Clock clock=None):
        cdef list work = []
        cdef const double* weights = self.device.share_doubles(work, d, self.columns)
        cdef const double* by_row = NULL if give is None else self.device.share_doubles(work, give, self.rows)
        self.clock, self.factored = clock or self.clock, False
        with nogil:
            self.weigh(weights, by_row)

    def solution(self, u, g):
        """(x, y, Aᵀy), where None stands for a zero u or g."""
        cdef list work = []
        cdef Device device = self.device
        cdef Py_ssize_t n = self.columns
        cdef double* x = <double*>device.allocate(work, 8 * (2 * n + self.rows), False)
        cdef const double* start = NULL if u is None else device.share_doubles(work, u, n)
        cdef const double* target = NULL if g is None else device.share_doubles(work, g, self.rows)
        with nogil:
            self.solve(start, target, 1, x, x + 2 * n, x + n)
        return device.read(x, n), device.read(x + 2 * n, self.rows), device.read(x + n, n)

    def product(self, x):
        cdef list work = []
        cdef double* ax = self.device.own(work, self.rows)
        self.products.multiply(self.device.share_doubles(work, x, self.columns), ax, NULL, 0)
        return self.device.read(ax, self.rows)

    def transposed_product(self, y):
        cdef list work = []
        cdef double* aty = self.device.own(work, self.columns)
        self.products.transposed(self.device.share_doubles(work, y, self.rows), aty)
        return self.device.read(aty, self.columns)
