from iipm_cli.device._device cimport Device
from iipm_cli.device.passes._newton cimport NewtonSystem
from iipm_cli.kkt._point cimport Directions, Point
from iipm_cli.kkt._solver cimport Solver


cdef class Newton(Directions):
    cdef readonly Point point
    cdef Solver solver
    cdef Device device
    cdef readonly int count, capacity
    cdef public double relative_error, absolute_error, centring_error
    cdef readonly double allowed_error, error, unrefined_error, dual_error
    cdef bint refining
    cdef NewtonSystem system
    cdef double* H
    cdef list owned
    cdef double scaling_energy
    cdef int right_side(self, double* h, double of_g, double of_xs, int terms) except -1 nogil
    cdef int direction(self, int k, const double* h, double alpha) except -1 nogil
    cdef int solve_scaling(self) except -1 nogil
    cdef int add_scaling(self, int k, double alpha) except -1 nogil
