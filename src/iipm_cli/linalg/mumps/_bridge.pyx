"""The compiled side of the MUMPS factor: its matrix, and the calls from kernels into Python."""
cimport numpy as cnp
from libc.stdint cimport int32_t
from libc.string cimport memset

from iipm_cli.data._arrays cimport doubles, empty
from iipm_cli.linalg._factored cimport FactoredSystem


def weighted_upper(by_rows, by_columns, const double[::1] d, pattern):
    """The entries of A·D·Aᵀ at `pattern`, a CSR matrix that holds its upper triangle and may have more rows."""
    cdef const int32_t[::1] row_starts = by_rows.indptr, columns = by_rows.indices
    cdef const int32_t[::1] column_starts = by_columns.indptr, rows = by_columns.indices
    cdef const int32_t[::1] starts = pattern.indptr, places = pattern.indices
    cdef const double[::1] in_rows = by_rows.data, in_columns = by_columns.data
    cdef Py_ssize_t i, j, p, q, size = starts.shape[0] - 1
    values, sums = empty(places.shape[0], cnp.NPY_FLOAT64), empty(size, cnp.NPY_FLOAT64)
    cdef double* out = doubles(values, 0)
    cdef double* work = doubles(sums, 0)
    cdef double weight
    with nogil:
        memset(work, 0, size * sizeof(double))
        memset(out, 0, places.shape[0] * sizeof(double))
        for i in range(row_starts.shape[0] - 1):
            for p in range(row_starts[i], row_starts[i + 1]):
                j = columns[p]
                weight, q = in_rows[p] * d[j], column_starts[j + 1] - 1
                while q >= column_starts[j] and rows[q] >= i:
                    work[rows[q]] += weight * in_columns[q]
                    q -= 1
            for p in range(starts[i], starts[i + 1]):
                out[p], work[places[p]] = work[places[p]], 0
    return values


cdef class Bridge(FactoredSystem):
    """A subclass in Python gives `factor_for(d, give, clock)`, and `solve_for(side, clock)`, which is M⁻¹·side."""

    def find_dependent_rows(self):
        return self.dependent_for(self.clock)

    cdef int refactor(self, const double* give) except -1 nogil:
        with gil:
            by_row = None if give == NULL else self.device.read(give, self.rows)
            self.factor_for(self.device.read(self.d, self.columns), by_row, self.clock)
        return 0

    cdef int substitute(self) except -1 nogil:
        with gil:
            self.device.write(self.work, -self.solve_for(self.device.read(self.work, self.size), self.clock), self.size)
        return 0
