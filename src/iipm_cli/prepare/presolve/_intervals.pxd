# Intervals, and arithmetic on them.
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t


cdef enum:
    # Sides of an interval, as bits.
    LOWER = 1
    UPPER = 2
    BOTH = 3


cdef struct Interval:
    double lower
    double upper


cdef struct Implied:
    Interval bounds
    int32_t lower_source  # the line that implies the bound, or -1 if it is as given
    int32_t upper_source


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return smaller(larger(value, lower), upper)


cdef inline bint finite(double value) noexcept nogil:
    return fabs(value) < INFINITY


cdef inline Interval exactly(double value) noexcept nogil:
    return Interval(value, value)


cdef inline Interval times(Interval values, double factor) noexcept nogil:
    if factor > 0:
        return Interval(values.lower * factor, values.upper * factor)
    return Interval(values.upper * factor, values.lower * factor)


cdef inline Interval over(Interval values, double divisor) noexcept nogil:
    if divisor > 0:
        return Interval(values.lower / divisor, values.upper / divisor)
    return Interval(values.upper / divisor, values.lower / divisor)


cdef inline Interval minus(Interval a, Interval b) noexcept nogil:
    return Interval(a.lower - b.upper, a.upper - b.lower)
