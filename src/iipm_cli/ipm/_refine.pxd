from iipm_cli._clock cimport Clock
from iipm_cli.linalg._system cimport WeightedSystem


cdef class Refiner:
    cdef readonly WeightedSystem system
    cdef readonly Clock clock
    cdef double* weights
    cdef bint factored
    cdef double* residual
    cdef double* corrections
    cdef list owned
    cdef double error
    cdef int factor(self, const double* d) except -1 nogil
    cdef int refine(self, const double* g, double* x, double* y, double* aty, double allowed) except -1 nogil
