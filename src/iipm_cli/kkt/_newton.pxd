from iipm_cli.machine._clock cimport Clock
from iipm_cli.kkt._point cimport Directions, Point
from iipm_cli.kkt._solver cimport Solver


cdef class Newton(Directions):
    cdef readonly Point point
    cdef Solver solver
    cdef readonly int count, capacity
    cdef readonly object dx, dy, ds, h, ratios
    cdef public double relative_error, absolute_error, centring_error
    cdef readonly double allowed_error, error, unrefined_error, dual_error
    cdef Clock clock
    cdef bint refining
    cdef double damping  # the solver's, as it was at the factorisation
    cdef double* H
    cdef double* d
    cdef double* inverse_s
    cdef double* weight
    cdef double* u
    cdef double* share
    cdef double* leftover
    cdef list owned
    cdef double scaling_energy
    cdef double dual_residual(self, double alpha) noexcept nogil
    cdef int direction(self, int k, const double* h, double alpha) except -1 nogil
    cdef int solve_scaling(self) except -1 nogil
    cdef void add_scaling(self, int k, double alpha) noexcept nogil
