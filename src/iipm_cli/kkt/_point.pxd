from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport Sections
from iipm_cli.device.passes._point cimport MOST_DIRECTIONS, Combination, Iterate
from iipm_cli.kkt._solver cimport Solver


cdef class Step:
    cdef readonly double theta
    cdef int count
    cdef double weights[MOST_DIRECTIONS]


cdef class Directions:
    cdef public double pace
    cdef double* DX
    cdef double* DY
    cdef double* DS
    cdef void combine(self, Combination* out, const double* weights, int count) noexcept nogil


cdef class Point:
    cdef readonly Solver solver
    cdef readonly Device device
    cdef readonly int m, n
    cdef readonly bint homogeneous
    cdef readonly double xi, mu, nu, theta
    cdef readonly double fall  # xᵀs over what it was before the last step: more than 1 − θ if w grew.
    cdef readonly double rb_norm, rc_norm, complementarity, primal_value, dual_value
    cdef readonly double mean_x, mean_s, largest_x, largest_s
    cdef readonly object form, weights
    cdef Iterate z
    cdef Sections by_kind  # of column: boxed, free or plain
    cdef list owned
    cdef int measure(self) except -1 nogil
    cdef double delta_after(self, const Combination* step, double mu) except? -1 nogil
