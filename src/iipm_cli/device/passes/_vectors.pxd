from libc.stdint cimport int32_t

from iipm_cli.device._pass cimport Pass


cdef extern from "device/passes/vectors.h" nogil:
    const Pass fill_pass, add_multiple_pass, dot_pass, largest_pass, adopt_pass, gather_pass, scatter_pass

    ctypedef struct Vectors:
        double* out
        const double* a
        const double* b
        double number

    ctypedef struct Permuted:
        double* out
        const double* source
        const int32_t* index
        double number
