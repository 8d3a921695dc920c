"""A solver on the CPU, for a run whose vectors are on a GPU. They cross at each solve."""
cimport cython

from iipm_cli.data._arrays cimport own_doubles
from iipm_cli.linalg._system cimport WeightedSystem


@cython.final
cdef class HostedSystem(WeightedSystem):
    """It takes the place of `before`, and keeps its products. It takes any give for zero."""

    cdef WeightedSystem host
    cdef double* vectors

    def __init__(self, WeightedSystem host not None, WeightedSystem before not None):
        WeightedSystem.__init__(self, before.matrix, before.products, before.device, host.form, before.clock)
        self.host, self.factor_cost, self.solve_cost = host, host.factor_cost, host.solve_cost
        self.vectors = own_doubles(self.owned, 2 * <Py_ssize_t>self.columns + self.rows)

    cdef int refactor(self, const double* give) except -1 nogil:
        self.device.fetch(self.host.d, self.d, 8 * <Py_ssize_t>self.columns)
        self.host.refactor(NULL)
        self.replaced_pivots = self.host.replaced_pivots
        return 0

    cdef int solve(
        self, const double* u, const double* g, double alpha, double* x, double* y, double* aty
    ) except -1 nogil:
        cdef Py_ssize_t m = self.rows, n = self.columns
        cdef double* by_column = self.vectors
        cdef double* by_row = self.vectors + 2 * n
        if u != NULL:
            self.device.fetch(by_column, u, 8 * n)
        if g != NULL:
            self.device.fetch(by_row, g, 8 * m)
        self.host.tolerance = self.tolerance
        self.host.solve(by_column if u else NULL, by_row if g else NULL, alpha, by_column, by_row, by_column + n)
        self.device.send(x, by_column, 8 * n)
        self.device.send(aty, by_column + n, 8 * n)
        return self.device.send(y, by_row, 8 * m)
