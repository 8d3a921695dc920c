from libc.stdint cimport int32_t

from iipm_cli.device._pass cimport Pass
from iipm_cli.device.passes._point cimport Iterate


cdef extern from "device/passes/newton.h" nogil:
    const Pass take_weights_pass, eliminate_pass, restore_pass, dual_error_pass
    const Pass add_point_pass, gap_change_pass, right_side_pass

    ctypedef struct NewtonSystem:
        Iterate z
        double* d
        double* inverse_s
        double* weight
        double* u
        double* share
        double* leftover
        double damping
        const double* h
        double alpha
        double* dx
        double* dy
        double* ds

    ctypedef struct Side:
        Iterate z
        double* h
        const double* dx
        const double* ds
        double mu, of_g, of_xs
        int32_t terms


cdef extern from "device/passes/blockers.h" nogil:
    const Pass relative_pass, through_columns_pass, lift_pass

    ctypedef struct Listed:
        NewtonSystem newton
        const int32_t* entries
        double* out
        int32_t count, terms

    ctypedef struct Lifts:
        Iterate z
        const int32_t* entries
        const double* lifts
        double* h
