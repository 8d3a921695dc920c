# What counts as rounding: a difference is zero only if it is tiny beside the terms that made it.
from libc.math cimport INFINITY, fabs

from iipm_cli.prepare.presolve._intervals cimport Interval, finite, minus, smaller
from iipm_cli.prepare.presolve._thresholds cimport (
    LAST_DIGITS,
    MOST_INHERITED,
    NO_BOUND,
    ROUNDING,
    ROUNDING_CAP,
)


cdef struct Sum:
    # A sum with its largest term kept apart, so that any one term can be taken out again without
    # cancellation, even if it is huge or infinite.
    double largest
    double rest
    double size  # Σ|term| over the rest


cdef inline double rounding(double size) noexcept nogil:
    """The error to forgive in a sum of terms of this size."""
    return smaller(ROUNDING * size, ROUNDING_CAP + LAST_DIGITS * size)


cdef inline double snapped(double value, double size) noexcept nogil:
    """A sum of terms of this finite size, or zero if it is only their rounding."""
    return 0.0 if fabs(value) <= rounding(size) else value


cdef inline double unless_cancelled(double reduced_cost, double size) noexcept nogil:
    """Zero in place of the last digits of its terms, which a chain of rules could magnify on the way back."""
    return 0.0 if fabs(reduced_cost) <= LAST_DIGITS * size else reduced_cost


cdef inline double inherited(double size, double factor) noexcept nogil:
    """The size of the terms behind a number, once that is multiplied by `factor` and used elsewhere."""
    return smaller(size * fabs(factor), MOST_INHERITED)


cdef inline bint oversized(double bound) noexcept nogil:
    return NO_BOUND <= fabs(bound) < INFINITY


cdef inline Interval net(Interval a, Interval b) noexcept nogil:
    """a − b, with no rounding left at an end where the two cancel."""
    cdef Interval difference = minus(a, b)
    if finite(difference.lower):
        difference.lower = snapped(difference.lower, fabs(a.lower))
    if finite(difference.upper):
        difference.upper = snapped(difference.upper, fabs(a.upper))
    return difference


cdef inline void add_term(Sum* total, double term) noexcept nogil:
    if fabs(term) > fabs(total.largest):
        term, total.largest = total.largest, term
    total.rest += term
    total.size += fabs(term)


cdef inline Sum without(Sum total, double term) noexcept nogil:
    if term == total.largest:
        return Sum(0.0, total.rest, total.size)
    return Sum(total.largest, total.rest - term, total.size)


cdef inline double value_of(Sum total) noexcept nogil:
    return total.largest + total.rest


cdef inline double excess(Sum total, double bound, double magnitude) noexcept nogil:
    """total − bound, or zero if that is only rounding. NaN if both are the same infinity."""
    cdef double difference = value_of(total) - bound
    if not finite(difference):
        return difference
    return snapped(difference, fabs(total.largest) + total.size + magnitude)
