# Every threshold of presolve, and what counts as rounding.

# Two numbers are equal if they differ by ROUNDING of the terms that they were computed from. For large
# terms that would be a real difference, so past ROUNDING_CAP only their last digits are forgiven.
cdef double ROUNDING = 1e-12
cdef double ROUNDING_CAP = 1e-10
cdef double LAST_DIGITS = 1e-15
# Rounding passes from rows to bounds to other rows, and from cost to cost. Along a chain its estimate
# outgrows the truth, so terms passed on count for no more than this.
cdef double MOST_INHERITED = 1e6
# Coefficients are multiplied by values of unknown size, so they must agree more closely than limits.
cdef double SAME_COEFFICIENT = 1e-14
# A coefficient that cancels to less than this share, but not to zero, is mostly the noise of the data.
cdef double NEAR_CANCELLATION = 1e-6
# A pivot is at least this share of the largest entry in its row.
cdef double SAFE_PIVOT = 1e-2
# No rule divides a residual or a reduced cost by an entry below this share of the largest in its row.
cdef double SAFE_DIVISOR = 1e-5
# A bound beyond this size probably stands for "none". A column is put there only if its cost demands it.
cdef double FAR_BOUND = 1e7
# No rule makes a finite limit that a later stage would take for a missing one.
cdef double NO_LIMIT = INFINITE

# Substitution may add this many more entries than it removes, and more for a column with no bounds,
# which an interior-point method handles worst.
cdef int FILL = 12
cdef int FREE_FILL = 24
# Longer columns are not tried for substitution: their rows would all become neighbours in A·Aᵀ.
cdef int LONGEST_SUBSTITUTED = 8
# Rules whose cost is not bounded by what they remove may read this many entries per entry of the input.
cdef int EFFORT = 100
# Another round follows only if the last one removed this share of the rows, columns and entries.
cdef double WORTHWHILE = 0.1

cdef enum:
    # A changed line is read again once one in this many of its entries has changed, so that a change
    # costs a bounded amount however long its line is.
    ENTRIES_PER_CHANGE = 16


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return smaller(larger(value, lower), upper)


cdef inline bint finite(double value) noexcept nogil:
    return fabs(value) < INFINITY


cdef inline double rounding(double size) noexcept nogil:
    """The error to forgive in a sum of terms of this size."""
    return smaller(ROUNDING * size, ROUNDING_CAP + LAST_DIGITS * size)


cdef inline double snapped(double value, double size) noexcept nogil:
    """A sum of terms of this finite size, or zero if it is only their rounding."""
    return 0.0 if fabs(value) <= rounding(size) else value


cdef inline double inherited(double size, double factor) noexcept nogil:
    """The size of the terms behind a number, once that is multiplied by `factor` and used elsewhere."""
    return smaller(size * fabs(factor), MOST_INHERITED)


cdef inline bint oversized(double limit) noexcept nogil:
    return NO_LIMIT <= fabs(limit) < INFINITY


cdef struct Interval:
    double lower
    double upper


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


cdef inline Interval net(Interval a, Interval b) noexcept nogil:
    """a − b, with no rounding left at an end where the two cancel."""
    cdef Interval difference = minus(a, b)
    if finite(difference.lower):
        difference.lower = snapped(difference.lower, fabs(a.lower))
    if finite(difference.upper):
        difference.upper = snapped(difference.upper, fabs(a.upper))
    return difference
