from libc.stdint cimport int32_t, uint8_t

from iipm_cli.device._pass cimport Pass


cdef extern from "device/passes/lines.h" nogil:
    const Pass sum_pieces_pass, sum_lines_pass

    ctypedef struct SparseLines:
        const int32_t* line
        const int32_t* start
        const int32_t* index
        const double* value
        const uint8_t* alike
        const int32_t* first_piece
        const int32_t* piece_start
        double* partial
        int32_t count, whole, pieces

    ctypedef struct Product:
        SparseLines A
        const double* vector
        double* out
        const int32_t* place
        const double* base
        double share
        double* x
        const double* u
        const double* d
