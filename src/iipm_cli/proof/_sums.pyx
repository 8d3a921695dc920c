"""The sums behind each verdict, in one pass over A. A NaN anywhere comes out as a failed test."""
from libc.math cimport INFINITY, fabs, isfinite

from iipm_cli.data._arrays cimport Csc, Lp, doubles, lp, own_doubles

from iipm_cli.proof import tolerances

cdef double CANCELLATION = tolerances.CANCELLATION
cdef double UNIT = tolerances.UNIT
cdef double HAIR = tolerances.HAIR
cdef double LARGEST_ERROR = tolerances.LARGEST_ERROR
cdef double FAR = tolerances.FAR
cdef double FAR_BOUND = tolerances.FAR_BOUND
cdef double STRAY_TO_TERMS = tolerances.STRAY_TO_TERMS


cdef inline double clipped(double value, double lower, double upper) noexcept nogil:
    return lower if value < lower else upper if value > upper else value


cdef double largest_finite(const double* values, int size) noexcept nogil:
    cdef int i
    cdef double largest = 0
    for i in range(size):
        largest = larger(largest, fabs(values[i]) if isfinite(values[i]) else 0)
    return largest


cdef inline double unit_of(double largest) noexcept nogil:
    """1, unless all the numbers are smaller: then an error of 1e-8 could be the whole of them."""
    return largest if 0 < largest < 1 else 1


cdef void multiply(const Csc* A, const double* x, double* product, double* terms, double* lost) noexcept nogil:
    """Write Ax to product and |A||x| to terms. All three arrays must be zero."""
    cdef int i, j, k
    cdef double term
    for j in range(A.columns):
        if x[j] != 0:
            for k in range(A.indptr[j], A.indptr[j + 1]):
                i, term = A.indices[k], A.data[k] * x[j]
                accumulate(&product[i], &lost[i], term)
                terms[i] += fabs(term)
    for i in range(A.rows):
        product[i] += lost[i]


cdef struct Errors:
    # The fields of `optimality.Errors`.
    double absolute
    int where
    double relative, of_terms, oversize


cdef inline void count(Errors* errors, int where, double error, double terms, double unit) noexcept nogil:
    if error > 0:
        if error > errors.absolute:
            errors.absolute, errors.where = error, where
        errors.relative = larger(errors.relative, error / (unit + terms))
        errors.of_terms = larger(errors.of_terms, error / larger(terms, error))
        errors.oversize = larger(errors.oversize, error / clipped(4 * UNIT * terms, HAIR, LARGEST_ERROR))


cdef tuple fields(const Errors* errors):
    return errors.absolute, errors.where, errors.relative, errors.of_terms, errors.oversize


def residuals(problem, values, multipliers):
    """The fields of `optimality.Evidence`, which defines them."""
    cdef Lp p = lp(problem)
    cdef int i, j, m = p.A.rows, n = p.A.columns
    cdef const double* given_x = doubles(values, n)
    cdef const double* given_y = doubles(multipliers, m)
    cdef list arrays = []
    cdef double* x = own_doubles(arrays, n)
    cdef double* y = own_doubles(arrays, m)
    cdef double* z = own_doubles(arrays, n)
    cdef double* activity = own_doubles(arrays, m)
    cdef double* row_terms = own_doubles(arrays, 2 * <Py_ssize_t>m)
    cdef double objective = p.offset, lost = 0, size, slack, total, terms, reduced, cost_unit, bound_unit
    cdef double slackness = 0, equations = 0, leftover = 0, cost_terms = 0, doubt = 0
    cdef Errors primal = Errors(0, -1, 0, 0, 0), dual = primal

    with nogil:
        for j in range(n):
            x[j] = clipped(given_x[j], p.col_lower[j], p.col_upper[j])
            accumulate(&objective, &lost, p.c[j] * x[j])
            cost_terms += fabs(p.c[j] * x[j])
        objective += lost if isfinite(lost) else 0
        size = larger(1, fabs(objective))
        cost_unit = unit_of(largest_finite(p.c, n))
        bound_unit = unit_of(larger(
            larger(largest_finite(p.row_lower, m), largest_finite(p.row_upper, m)),
            larger(largest_finite(p.col_lower, n), largest_finite(p.col_upper, n)),
        ))
        multiply(&p.A, x, activity, row_terms, row_terms + m)
        for i in range(m):
            slack = larger(p.row_lower[i] - activity[i], activity[i] - p.row_upper[i])
            count(&primal, i, slack, row_terms[i], bound_unit)
            slack = activity[i] - (p.row_lower[i] if given_y[i] > 0 else p.row_upper[i])
            if p.row_lower[i] == p.row_upper[i]:
                y[i] = given_y[i]
                equations += y[i] * slack
                doubt += fabs(y[i] * slack)
            elif not fabs(slack) > FAR * (size + row_terms[i]):
                y[i] = given_y[i]
                slackness += fabs(y[i] * slack)
            doubt += UNIT * fabs(y[i]) * row_terms[i]
        for j in range(n):
            total, terms = column_sum(&p.A, j, y)
            reduced, terms = p.c[j] - total, terms + fabs(p.c[j])
            slack = fabs(x[j] - (p.col_lower[j] if reduced > 0 else p.col_upper[j]))
            if (slack == INFINITY or slack * (cost_unit + terms) > FAR * size) and slack > 1 + fabs(x[j]):
                count(&dual, j, fabs(reduced), terms, cost_unit)
                leftover += reduced * x[j]
                doubt += fabs(reduced * x[j])
            else:
                z[j] = reduced
                slackness += fabs(reduced) * slack
    total = (slackness + fabs(equations) + fabs(leftover) + CANCELLATION * cost_terms) / size
    doubt = (doubt + UNIT * cost_terms) / size
    if not (isfinite(total) and isfinite(objective) and isfinite(doubt)):
        primal = dual = Errors(INFINITY, -1, INFINITY, INFINITY, INFINITY)
        total = doubt = INFINITY
    return (arrays[0], arrays[1], arrays[2], arrays[3], objective, total, doubt), fields(&primal), fields(&dual)


cdef void clean(double* ray, const double* unit, int size, double noise) noexcept nogil:
    """Zero the entries that are noise when measured in their units, and make the largest one ±1."""
    cdef int i
    cdef double most_units = 0, largest = 0
    for i in range(size):
        most_units = larger(most_units, fabs(ray[i]) / unit[i])
    for i in range(size):
        ray[i] = ray[i] if fabs(ray[i]) > noise * most_units * unit[i] else 0
        largest = larger(largest, fabs(ray[i]))
    for i in range(size):
        if ray[i] != 0:
            ray[i] /= largest


def farkas_sums(problem, multipliers, units, double noise):
    """The fields of `rays.Ray` for y, less its entries that meet no bound or are noise."""
    cdef Lp p = lp(problem)
    cdef int i, j, m = p.A.rows
    cdef const double* given = doubles(multipliers, m)
    cdef const double* unit = doubles(units, m)
    cdef list arrays = []
    cdef double* y = own_doubles(arrays, m)
    cdef double gain = 0, gain_terms = 0, stray = 0, relative = 0, bound, total, terms

    with nogil:
        for i in range(m):
            if isfinite(p.row_lower[i] if given[i] > 0 else p.row_upper[i]):
                y[i] = given[i]
        clean(y, unit, m, noise)
        for i in range(m):
            if y[i] != 0:
                bound = p.row_lower[i] if y[i] > 0 else p.row_upper[i]
                gain += y[i] * bound
                gain_terms += fabs(y[i] * bound)
        for j in range(p.A.columns):
            total, terms = column_sum(&p.A, j, y)
            if total == 0:
                continue
            bound = p.col_lower[j] if total < 0 else p.col_upper[j]
            if isfinite(bound) and (fabs(bound) < FAR_BOUND or fabs(total) > STRAY_TO_TERMS * terms):
                gain -= total * bound
                gain_terms += terms * fabs(bound)
            else:
                stray = larger(stray, fabs(total))
                relative = larger(relative, fabs(total) / terms)
    return arrays[0], gain, gain_terms, stray, relative


def improving_sums(problem, direction, units, double noise):
    """The fields of `rays.Ray` for d, less its entries that run into a bound or are noise."""
    cdef Lp p = lp(problem)
    cdef int i, j, n = p.A.columns
    cdef const double* given = doubles(direction, n)
    cdef const double* unit = doubles(units, n)
    cdef list arrays = []
    cdef double* d = own_doubles(arrays, n)
    cdef double* move = own_doubles(arrays, p.A.rows)
    cdef double* terms = own_doubles(arrays, 2 * <Py_ssize_t>p.A.rows)
    cdef double gain = 0, gain_terms = 0, stray = 0, relative = 0

    with nogil:
        for j in range(n):
            if not isfinite(p.col_upper[j] if given[j] > 0 else p.col_lower[j]):
                d[j] = given[j]
        clean(d, unit, n, noise)
        for j in range(n):
            gain -= p.c[j] * d[j]
            gain_terms += fabs(p.c[j] * d[j])
        multiply(&p.A, d, move, terms, terms + p.A.rows)
        for i in range(p.A.rows):
            if move[i] != 0 and isfinite(p.row_upper[i] if move[i] > 0 else p.row_lower[i]):
                stray = larger(stray, fabs(move[i]))
                relative = larger(relative, fabs(move[i]) / terms[i])
    return arrays[0], gain, gain_terms, stray, relative


cdef int first_empty(const double* lower, const double* upper, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        if lower[i] > upper[i] or lower[i] == INFINITY or upper[i] == -INFINITY:
            return i
    return -1


def crossed_bounds(problem):
    """The first row or column whose own bounds leave it no value, or None."""
    cdef Lp p = lp(problem)
    cdef int row = first_empty(p.row_lower, p.row_upper, p.A.rows)
    cdef int column = first_empty(p.col_lower, p.col_upper, p.A.columns)
    return ("row", row) if row >= 0 else ("column", column) if column >= 0 else None
