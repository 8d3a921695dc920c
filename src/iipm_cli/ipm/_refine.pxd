from iipm_cli._clock cimport Clock
from iipm_cli.linalg._system cimport WeightedSystem


cdef class Refiner:
    cdef WeightedSystem system
    cdef Clock clock
    cdef double* residual
    cdef double* corrections
    cdef list owned
    cdef double error
    cdef int refine(self, const double* g, double* x, double* y, double* aty, double allowed) except -1 nogil
