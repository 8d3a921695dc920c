"""Forward and back substitution."""
cimport cython
from libc.stdint cimport int32_t

from iipm_cli.linalg._dense cimport kernels_for


@cython.final
cdef class Substitution:
    def __init__(self, Layout layout not None):
        self.layout, self.kernels = layout, kernels_for(layout.lanes)

    cdef void solve(self, const double* inverse, double* x) noexcept nogil:
        """x ← L⁻ᵀ·diag(inverse)·L⁻¹·x. It needs room for one entry more."""
        cdef int j
        x[self.layout.size] = 0
        forward_thin(self.layout, 0, self.layout.thin, x)
        self.kernels.forward(self.layout.panels, self.layout.panel_count, x)
        for j in range(self.layout.size):
            x[j] *= inverse[j]
        self.kernels.backward(self.layout.panels, self.layout.panel_count, x)
        backward_thin(self.layout, 0, self.layout.thin, x)


cdef void forward_thin(Layout layout, int first, int end, double* x) noexcept nogil:
    cdef const int32_t* start = layout.thin_start
    cdef const int32_t* rows = layout.rows
    cdef const double* values = layout.values
    cdef Py_ssize_t j, p
    cdef double own
    for j in range(first, end):
        own = x[j]
        for p in range(start[j], start[j + 1]):
            x[rows[p]] -= values[p] * own


cdef void backward_thin(Layout layout, int first, int end, double* x) noexcept nogil:
    cdef const int32_t* start = layout.thin_start
    cdef const int32_t* rows = layout.rows
    cdef const double* values = layout.values
    cdef Py_ssize_t j, p
    cdef double own
    for j in range(end - 1, first - 1, -1):
        own = x[j]
        for p in range(start[j + 1] - 1, start[j] - 1, -1):
            own -= values[p] * x[rows[p]]
        x[j] = own
