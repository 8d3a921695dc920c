from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg._system cimport WeightedSystem
from iipm_cli.linalg.threads._team cimport Team


cdef class Solver:
    cdef readonly WeightedSystem system
    cdef readonly Clock clock
    cdef readonly Team team
    cdef public double middle_share, damping
    cdef int usual_replaced
    cdef double* weights
    cdef bint factored
    cdef double* residual
    cdef list corrections
    cdef list owned
    cdef double error, unrefined_error
    cdef int factor(self, const double* d, const double* give, double middle, double tolerance) except -1 nogil
    cdef int refine(self, const double* g, double* x, double* y, double* aty, double allowed) except -1 nogil
    cdef double* correction(self, int step) except NULL nogil
