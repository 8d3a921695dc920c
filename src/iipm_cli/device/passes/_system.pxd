from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.device._pass cimport Pass


cdef extern from "device/passes/system.h" nogil:
    const Pass pose_kept_pass, take_kept_pass, place_entries_pass, couple_pass

    ctypedef struct Kept:
        const int32_t* column
        const int32_t* place
        const double* u
        const double* d
        double* work
        double* shift
        double* x
        double* aty

    ctypedef struct Placed:
        double* values
        const int64_t* positions
        const double* source

    ctypedef struct Path:
        double* z
        double* divided
        int32_t* places
        int32_t column, start, length, is_kept, first, end

    ctypedef struct Paths:
        const Path* paths
        const int32_t* entry_places
        const double* entry_values
        const double* d
        double* G
        int32_t known, count


cdef extern from "device/passes/pivots.h" nogil:
    const Pass close_diagonal_pass, survey_pass

    enum:
        PLAIN_ROW, FOLLOWED_ROW, DEPENDENT_ROW, KEPT_COLUMN, PIVOT_KINDS
        REPLACED, ROWS_ON_FLOOR, COLUMNS_ON_FLOOR, BLOWN_UP

    ctypedef struct PivotRule:
        double tiny, floor

    ctypedef struct Pivots:
        double* value
        double* inverse
        double* found
        double* magnitude
        const int8_t* kind
        const PivotRule* rules
        int32_t indefinite

    ctypedef struct Diagonal:
        Pivots pivots
        double* values
        const int64_t* diagonal
        const int32_t* node
        const int32_t* kept
        const double* d
        const double* give
        int32_t rows

    ctypedef struct Survey:
        Pivots pivots
        double blown

    double settle_pivot(const Pivots* pivots, Py_ssize_t j, double found)
