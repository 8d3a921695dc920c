from libc.stdint cimport int32_t

from iipm_cli.device.passes._system cimport Pivots


cdef extern from "linalg/dense/_panel.h" nogil:
    enum:
        PANEL_WIDTH
        MAX_LANES

    ctypedef struct Panel:
        double* values
        const int32_t* rows
        int32_t first, width, count, height

    ctypedef struct Scratch:
        int32_t* offset
        double** row
        double* packed
        double* discard

    ctypedef struct Kernels:
        void (*update)(const Panel*, const Panel*, int, int, int, const Pivots*, const Scratch*) noexcept nogil
        void (*factor)(const Panel*, int, const Pivots*, const Scratch*) noexcept nogil
        void (*finish)(const Panel*, int, int, const Pivots*, const Scratch*) noexcept nogil
        void (*forward)(const Panel*, int, double*) noexcept nogil
        void (*backward)(const Panel*, int, double*) noexcept nogil
        void (*forward_head)(const Panel*, double*) noexcept nogil
        void (*forward_rows)(const Panel*, int, int, const double*, double*) noexcept nogil
        void (*backward_rows)(const Panel*, int, int, const double*, double*) noexcept nogil
        void (*backward_head)(const Panel*, double*) noexcept nogil
