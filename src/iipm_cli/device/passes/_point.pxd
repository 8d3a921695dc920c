from libc.stdint cimport int32_t

from iipm_cli.device._pass cimport Pass


cdef extern from "device/passes/point.h" nogil:
    const Pass take_net_pass, measure_pass, move_pass, proximity_pass

    enum:
        MOST_DIRECTIONS
        RB_SQUARED, RC_SQUARED, PRODUCTS, PRIMAL_VALUE, DUAL_VALUE, SUM_X, SUM_S, LARGEST_X, LARGEST_S

    ctypedef struct Iterate:
        double* x
        double* y
        double* s
        double* rb
        double* rc
        double* net
        const double* b
        const double* c
        const double* sigma
        const double* omega
        int32_t rows, columns, boxed, free, m, n

    ctypedef struct Combination:
        double* dx
        double* dy
        double* ds
        int32_t count
        double weights[MOST_DIRECTIONS]

    ctypedef struct Stepped:
        Iterate z
        Combination step
        double number
