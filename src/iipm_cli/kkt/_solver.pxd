from iipm_cli.linalg._system cimport WeightedSystem


cdef class Solver:
    cdef readonly WeightedSystem system
    cdef public double middle_share, damping
    cdef int usual_replaced
    cdef double* residual
    cdef double* corrections[6]
    cdef list owned
    cdef double error, unrefined_error
    cdef int refine(
        self, const double* g, double alpha, double* x, double* y, double* aty, double allowed
    ) except -1 nogil
