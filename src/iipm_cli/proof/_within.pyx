"""The measures of `iipm verify` for an optimum, bounded from above in doubles, for a stated tolerance.

Each error is raised by what its sum may have lost to rounding, and no scale is larger than verify's own.
"""
from libc.math cimport fabs

from iipm_cli.data._arrays cimport Lp, doubles, lp, own_doubles
from iipm_cli.proof._sums cimport column_sum, larger

from iipm_cli.proof import tolerances

# The share of its terms by which a compensated sum of doubles may differ from that of their decimals.
cdef double LOST = 5 * tolerances.UNIT
# The share of its credible terms that verify takes off an error, at least.
cdef double EXCUSED = 9 * tolerances.UNIT
# As in verify: a row's size loosens the tolerance by no more than this factor.
cdef double LARGEST_SCALE = 100
# Covers the rounding of the measures themselves.
cdef double MARGIN = 1.001


cdef double reached(const double* values, const double* lower, const double* upper, int size) noexcept nogil:
    """The largest bound that a value comes halfway to, or 1."""
    cdef int i
    cdef double largest = 1, twice
    for i in range(size):
        twice = 2 * fabs(values[i])
        largest = larger(largest, fabs(lower[i]) if twice >= fabs(lower[i]) else 1)
        largest = larger(largest, fabs(upper[i]) if twice >= fabs(upper[i]) else 1)
    return largest


def largest_measure(point):
    """No measure of the point's solution file is above this. The point's own errors must be finite."""
    cdef Lp p = lp(point.problem)
    cdef int i, j, k, m = p.A.rows, n = p.A.columns
    cdef const double* x = doubles(point.x, n)
    cdef const double* y = doubles(point.y, m)
    cdef const double* z = doubles(point.z, n)
    cdef const double* activity = doubles(point.activities, m)
    cdef list arrays = []
    cdef double* row_terms = own_doubles(arrays, m)
    cdef double* row_scales = own_doubles(arrays, m)
    cdef double cost = 0, cost_size = 1, bound_size, largest_value, largest_dual
    cdef double worst = 0, hidden = 2 * LOST * fabs(p.offset), total, terms, scale, entry, error

    with nogil:
        for j in range(n):
            cost, cost_size = cost + p.c[j] * x[j], larger(cost_size, fabs(p.c[j]))
        bound_size = larger(reached(activity, p.row_lower, p.row_upper, m), reached(x, p.col_lower, p.col_upper, n))
        # Verify counts values and duals towards a scale at least up to these sizes.
        largest_value = larger(bound_size, fabs(cost) / cost_size)
        largest_dual = larger(cost_size, fabs(cost) / bound_size)
        for j in range(n):
            total, terms = column_sum(&p.A, j, y)
            terms, scale = terms + fabs(p.c[j]), fabs(p.c[j])
            for k in range(p.A.indptr[j], p.A.indptr[j + 1]):
                i, entry = p.A.indices[k], fabs(p.A.data[k])
                row_terms[i] += entry * fabs(x[j])
                row_scales[i] += entry * min(fabs(x[j]), largest_value)
                scale += entry * min(fabs(y[i]), largest_dual)
            error = fabs(p.c[j] - total - z[j])
            worst = larger(worst, (error + LOST * terms - EXCUSED * scale) / (1 + scale))
            # The point's own gap lets the residuals' parts cancel. Verify does not.
            hidden += (error + 2 * LOST * terms) * fabs(x[j])
            if z[j] != 0:
                hidden += LOST * terms * fabs(x[j] - (p.col_lower[j] if z[j] > 0 else p.col_upper[j]))
        for i in range(m):
            error = larger(p.row_lower[i] - activity[i], activity[i] - p.row_upper[i])
            error += LOST * row_terms[i] - EXCUSED * row_scales[i]
            worst = larger(worst, error / min(1 + row_scales[i], LARGEST_SCALE))
    # Terms that overflow make `hidden` infinite or NaN, which `larger` keeps in its second place.
    return MARGIN * larger(worst, point.gap + hidden / max(1.0, abs(point.objective)))
