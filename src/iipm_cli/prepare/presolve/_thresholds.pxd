# The header has their values and reasons.

cdef extern from "prepare/presolve/_thresholds.h" nogil:
    const double ROUNDING
    const double ROUNDING_CAP
    const double LAST_DIGITS
    const double MOST_INHERITED
    const double SAME_COEFFICIENT
    const double NEAR_CANCELLATION
    const double SAFE_PIVOT
    const double SAFE_DIVISOR
    const double PENALTY
    const double HUGE_DUAL
    const double DUAL_MARGIN
    const double FAR_BOUND
    const double NO_BOUND
    const int FILL
    const int FREE_FILL
    const int LONGEST_SUBSTITUTED
    const int EFFORT
    const int COPIES
    const double WORTHWHILE
    const int ENTRIES_PER_CHANGE
