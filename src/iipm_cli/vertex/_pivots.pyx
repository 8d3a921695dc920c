"""The pivot loops of the primal and dual simplex methods.

Each runs from a fresh tableau until it is done or needs another, and returns why it stopped and at which
variable. `weights` are the pricing weights by variable, which the loops update; ones will do to start.
"""
from libc.math cimport INFINITY, fabs

from iipm_cli._arrays cimport doubles
from iipm_cli.linalg.lu._sparse cimport Vector
from iipm_cli.vertex._tableau cimport Step, Tableau

cdef enum:
    DONE, WORN, STALLED, UNBLOCKED

STOPS = ("done", "worn", "stalled", "unblocked")

# A smaller entry is never a pivot, and one below DOUBTFUL_PIVOT only if fresh factors confirm it.
cdef double SMALLEST_PIVOT = 1e-10
cdef double DOUBTFUL_PIVOT = 1e-6
# Harris's test may use this much of each tolerance, so that it makes no infeasibility that would count.
cdef double LEEWAY = 0.5
# After this many pivots in a row that go nowhere, the ties need breaking.
cdef int PATIENCE = 50


def primal_pivots(Tableau t, weights):
    """Keep the values feasible and remove wrong signs of reduced costs, with Devex pricing."""
    cdef double* w = doubles(weights, t.size)
    cdef int stop, variable = -1
    with nogil:
        stop = run_primal(t, w, &variable)
    return STOPS[stop], variable


def dual_pivots(Tableau t, weights):
    """Keep the reduced costs feasible and remove violated bounds, with steepest-edge pricing."""
    cdef double* w = doubles(weights, t.size)
    cdef int stop, variable = -1
    with nogil:
        stop = run_dual(t, w, &variable)
    return STOPS[stop], variable


cdef int run_primal(Tableau t, double* weights, int* variable) except -1 nogil:
    cdef int j, k, entering, leaving
    cdef double pivot
    cdef bint rising
    cdef Step step
    while t.idle < PATIENCE:
        t.clock.poll()
        variable[0] = entering = most_attractive(t, weights)
        if entering < 0:
            return DONE
        rising = t.d[entering] < 0
        t.load_column(entering)
        step = t.primal_step(entering, rising, SMALLEST_PIVOT, LEEWAY)
        if t.factors.updates and (step.length == INFINITY or step.blocker >= 0 and step.pivot < DOUBTFUL_PIVOT):
            return WORN
        if step.length == INFINITY:
            return UNBLOCKED
        t.take_step(entering, rising, step)
        if step.blocker < 0:
            continue
        t.idle = t.idle + 1 if step.length <= t.primal_tolerance[entering] else 0
        leaving, pivot = t.basic[step.blocker], t.column.value[step.blocker]
        t.load_row(step.blocker)
        t.move_dual(leaving, t.d[entering] / pivot)
        t.d[entering] = 0
        weights[leaving] = max(weights[entering] / (pivot * pivot), 1.0)
        for k in range(t.row.count):
            j = t.row.index[k]
            weights[j] = max(weights[j], weights[leaving] * t.row.value[j] * t.row.value[j])
        if t.exchange(step.blocker, entering):
            return WORN
    t.idle = 0
    return STALLED


cdef int most_attractive(Tableau t, const double* weights) noexcept nogil:
    cdef int j, best = -1
    cdef double d, score = 0
    for j in range(t.size):
        d = t.d[j]
        if (t.x[j] < t.upper[j] if d < 0 else t.x[j] > t.lower[j]) and fabs(d) > t.dual_tolerance[j]:
            if best < 0 or d * d > score * weights[j]:
                best, score = j, d * d / weights[j]
    return best


cdef int run_dual(Tableau t, double* weights, int* variable) except -1 nogil:
    cdef int position, leaving
    cdef double sign, bound, pivot
    cdef Step step
    while t.idle < PATIENCE:
        t.clock.poll()
        position = most_violated(t, weights)
        if position < 0:
            return DONE
        variable[0] = leaving = t.basic[position]
        sign, bound = (1, t.upper[leaving]) if t.x[leaving] > t.upper[leaving] else (-1, t.lower[leaving])
        t.load_row(position)
        step = t.dual_step(sign, SMALLEST_PIVOT, LEEWAY)
        if t.factors.updates and step.pivot < DOUBTFUL_PIVOT:
            return WORN
        if step.blocker < 0:
            return UNBLOCKED
        t.load_column(step.blocker)
        pivot = t.column.value[position]
        if not fabs(pivot - t.row.value[step.blocker]) < 0.01 * step.pivot:
            return WORN if t.factors.updates else UNBLOCKED
        t.idle = t.idle + 1 if step.length <= t.dual_tolerance[leaving] else 0
        t.move_dual(leaving, sign * step.length)
        t.move_primal(step.blocker, (t.x[leaving] - bound) / pivot)
        t.x[leaving] = bound
        update_edge_weights(t, weights, position, step.blocker)
        if t.exchange(position, step.blocker):
            return WORN
    t.idle = 0
    return STALLED


cdef int most_violated(Tableau t, const double* weights) noexcept nogil:
    cdef int i, j, best = -1
    cdef double excess, score = 0
    for i in range(t.m):
        j = t.basic[i]
        excess = max(t.lower[j] - t.x[j], t.x[j] - t.upper[j])
        if excess > t.primal_tolerance[j] and (best < 0 or excess * excess > score * weights[j]):
            best, score = i, excess * excess / weights[j]
    return best


cdef void update_edge_weights(Tableau t, double* weights, int position, int entering) noexcept nogil:
    """Forrest and Goldfarb's update of the squared norms of B⁻¹'s rows. Overwrites `inverse_row`."""
    cdef Vector* products = &t.inverse_row
    cdef int i, j, k
    cdef double ratio, norm = 0, pivot = t.column.value[position]
    for k in range(products.count):
        norm += products.value[products.index[k]] * products.value[products.index[k]]
    t.factors.solve(products, False)
    for k in range(t.column.count):
        i = t.column.index[k]
        j, ratio = t.basic[i], t.column.value[i] / pivot
        # The weights start as guesses, so the update can fall below what any row of B⁻¹ could be.
        weights[j] = max(weights[j] + ratio * (ratio * norm - 2 * products.value[i]), 1e-4 * (1 + ratio * ratio))
    weights[entering] = norm / (pivot * pivot)
