"""The compiled side of the MUMPS system: its products with A, and the calls from kernels into Python."""
cimport numpy as cnp
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
    PyThread_type_lock,
)
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport doubles, empty
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg.threads._team cimport Team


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


cdef object copied(const double* source, Py_ssize_t size):
    if source == NULL:
        return None
    array = empty(size, cnp.NPY_FLOAT64)
    memcpy(doubles(array, 0), source, size * sizeof(double))
    return array


cdef class Bridge(WeightedSystem):
    """A subclass in Python gives `factor_for(d, give, clock)` and `solve_for(u, g)`.

    `solve` cannot raise, and a signal's handler raises in whatever Python code the main thread runs next. So
    `solve_for` runs on the thread behind `submit` while the caller waits in C, and the signal shows at the next poll
    of the clock. If it fails, the answer is y = 0, and the next factorisation raises the error.
    """

    cdef const int32_t[::1] starts, indices
    cdef const double[::1] entries
    cdef object submit, given, answer, failure
    cdef PyThread_type_lock answered

    def __cinit__(self):
        self.answered = PyThread_allocate_lock()
        if self.answered == NULL:
            raise MemoryError
        PyThread_acquire_lock(self.answered, WAIT_LOCK)

    def __dealloc__(self):
        if self.answered != NULL:
            PyThread_free_lock(self.answered)

    def __init__(self, matrix, str form, submit):
        self.rows, self.columns, self.form, self.team = matrix.rows, matrix.columns, form, Team(1)
        self.starts, self.indices, self.entries = matrix.indptr, matrix.indices, matrix.data
        self.submit, self.middle_weight, self.solve_cost = submit, 1, 1

    def record(self, long long nonzeros, double flops, int replaced, double factor_cost, double solve_cost):
        self.factor_nonzeros, self.flops, self.replaced_pivots = nonzeros, flops, replaced
        self.factor_cost, self.solve_cost = factor_cost, solve_cost

    cdef int refactor(self, const double* d, const double* give, Clock clock) except -1 nogil:
        clock.poll()
        with gil:
            self.pass_on(d, give, clock)
        return 0

    cdef int pass_on(self, const double* d, const double* give, Clock clock) except -1:
        if self.failure is not None:
            raise self.failure
        weights = copied(d, self.columns) if self.columns else empty(0, cnp.NPY_FLOAT64)
        self.factor_for(weights, copied(give, self.rows), clock)
        return 0

    def _answer(self):
        try:
            self.answer = self.solve_for(*self.given)
        except BaseException as error:
            self.failure = error
        finally:
            PyThread_release_lock(self.answered)

    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil:
        self.ask(u, g, x, y, aty)

    cdef void ask(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept with gil:
        cdef Py_ssize_t j, n = self.columns
        try:
            if self.failure is None:
                self.given = copied(u, n), copied(g, self.rows)
                self.submit(self._answer)
                with nogil:
                    PyThread_acquire_lock(self.answered, WAIT_LOCK)
        except MemoryError as error:
            self.failure = error
        if self.failure is None:
            memcpy(x, doubles(self.answer[0], n), n * sizeof(double))
            memcpy(y, doubles(self.answer[1], self.rows), self.rows * sizeof(double))
            memcpy(aty, doubles(self.answer[2], n), n * sizeof(double))
        else:
            for j in range(n):
                x[j], aty[j] = u[j] if u else 0, 0
            memset(y, 0, self.rows * sizeof(double))
        self.given = self.answer = None

    cdef void multiply(self, const double* x, double* ax) noexcept nogil:
        cdef Py_ssize_t j, p
        memset(ax, 0, self.rows * sizeof(double))
        for j in range(self.columns):
            for p in range(self.starts[j], self.starts[j + 1]):
                ax[self.indices[p]] += self.entries[p] * x[j]

    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil:
        cdef Py_ssize_t j, p
        cdef double total
        for j in range(self.columns):
            total = 0
            for p in range(self.starts[j], self.starts[j + 1]):
                total += self.entries[p] * y[self.indices[p]]
            aty[j] = total
