cimport cython

from iipm_cli.linalg._layout cimport Layout
from iipm_cli.linalg._panel cimport Kernels


@cython.final
cdef class Substitution:
    cdef Layout layout
    cdef const Kernels* kernels

    cdef void solve(self, const double* inverse, double* x) noexcept nogil
