from libc.stdint cimport int8_t, int32_t

from iipm_cli.device._pass cimport Pass
from iipm_cli.device.passes._lines cimport SparseLines
from iipm_cli.device.passes._point cimport Iterate


cdef extern from "device/passes/halves.h" nogil:
    const Pass guess_face_pass, take_values_pass, signs_of_face_pass, take_signs_pass
    const Pass doubled_pieces_pass, doubled_lines_pass, judge_pass, weigh_values_pass, weigh_duals_pass
    const Pass want_pass, correct_pass, mark_noise_pass, clear_noise_pass

    enum:
        FAILING, WORST

    ctypedef struct Trend:
        Iterate z
        const double* earlier
        double clear
        int8_t* side
        double* weights

    ctypedef struct Residuals:
        SparseLines A
        const double* vector
        const double* base
        double* sum
        double* lost
        double* terms
        int32_t base_is_term

    ctypedef struct HalfView "Half":
        double* unknowns
        const double* lower
        const double* upper
        double* sums
        double* errors
        double* terms
        int8_t* signs
        double* weights
        double* by_sum
        double* by_unknown
        double holds, scale, share

    ctypedef struct Begun:
        HalfView half
        Iterate z
        const int8_t* side

    ctypedef struct Pressing:
        HalfView duals, values
        const double* factor
        double cost_scale, reach
