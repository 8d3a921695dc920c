from libc.stdint cimport int8_t

from iipm_cli.kkt._point cimport Point
from iipm_cli.kkt._solver cimport Solver

cdef enum:
    ON_LOWER
    ON_UPPER
    DOUBTFUL
    INSIDE

cdef extern from *:
    """
    /* The weight of a variable that must not move, beside 1 for the freest. Zero would break the factor. */
    #define LEAST_WEIGHT 1e-25
    /* The weight that the factor's floors follow in a correction. */
    #define MIDDLE_WEIGHT 1e-4
    """
    const double LEAST_WEIGHT
    const double MIDDLE_WEIGHT


cdef class Face:
    cdef Solver solver
    cdef int8_t* place
    cdef double* weights
    cdef list owned
