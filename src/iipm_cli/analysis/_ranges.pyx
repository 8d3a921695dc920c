"""How far one cost or one nonbasic value can move before the basis must change."""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from iipm_cli._arrays cimport doubles, ints
from iipm_cli.vertex._tableau cimport Tableau

# A smaller entry of the scaled tableau cannot be told from the rounding of a zero, and ends no range.
cdef double SMALLEST_RATE = 1e-11


def cost_leeway(Tableau t, variables):
    """For each of these basic variables, how far its cost can fall and rise: shape (count, 2)."""
    cdef int k, count = len(variables)
    cdef const int32_t* todo = ints(variables, count)
    leeway = np.empty((count, 2))
    cdef double* out = doubles(leeway, 2 * count)
    with nogil:
        for k in range(count):
            t.clock.poll()
            t.load_row(t.position[todo[k]])
            out[2 * k] = t.dual_step(-1, SMALLEST_RATE, 0).length
            out[2 * k + 1] = t.dual_step(1, SMALLEST_RATE, 0).length
    return leeway


def value_leeway(Tableau t, variables):
    """For each of these nonbasic variables, how far it can fall and rise if its own bounds are ignored."""
    cdef int j, k, count = len(variables)
    cdef const int32_t* todo = ints(variables, count)
    leeway = np.empty((count, 2))
    cdef double* out = doubles(leeway, 2 * count)
    cdef double lower, upper
    with nogil:
        for k in range(count):
            t.clock.poll()
            j = todo[k]
            t.load_column(j)
            lower, upper, t.lower[j], t.upper[j] = t.lower[j], t.upper[j], -INFINITY, INFINITY
            out[2 * k] = t.primal_step(j, False, SMALLEST_RATE, 0).length
            out[2 * k + 1] = t.primal_step(j, True, SMALLEST_RATE, 0).length
            t.lower[j], t.upper[j] = lower, upper
    return leeway
