"""The two halves of crossover. Each moves along the optimal face, so a complementary pair stays one."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport ints
from iipm_cli.vertex._tableau cimport Ratio, Tableau

# A smaller pivot would spoil the basis. What ignoring it costs in feasibility, the simplex method mends.
cdef double SMALLEST_PIVOT = 1e-6
# A bound this far from the point is only a stand-in for none, and reaching it would cost all accuracy.
cdef double FAR = 1e9


def push_duals(Tableau t, variables):
    """Take the reduced cost of each of these variables to zero if it is basic, or else make it nonbasic."""
    cdef int k, count = len(variables)
    cdef const int32_t* todo = ints(variables, count)
    with nogil:
        for k in range(count):
            if t.position[todo[k]] >= 0 and t.d[todo[k]] != 0:
                if t.gives_up(0):
                    break
                push_dual(t, todo[k])


def push_primals(Tableau t, variables):
    """Take each of these nonbasic variables to a bound, or else make it basic.

    One that has no bound, and meets none either way, goes to zero.
    """
    cdef int k, count = len(variables)
    cdef const int32_t* todo = ints(variables, count)
    with nogil:
        for k in range(count):
            if t.position[todo[k]] < 0:
                if t.gives_up(0):
                    break
                push_primal(t, todo[k])


cdef int push_dual(Tableau t, int j) except -1 nogil:
    cdef int position = t.position[j]
    cdef double sign = 1 if t.d[j] > 0 else -1
    t.load_row(position)
    cdef Ratio step = t.dual_step(sign, SMALLEST_PIVOT, t.dual_tolerance)
    if step.length >= fabs(t.d[j]):
        t.move_dual(j, t.d[j])
        return 0
    t.load_column(step.blocker)
    # The row and the column each give the pivot. If they disagree, it is rounding.
    if fabs(t.column.value[position]) < 0.5 * step.pivot:
        return t.refactor()
    if step.length > 0:
        t.move_dual(j, sign * step.length)
    if t.exchange(position, step.blocker):
        t.refactor()
    return 0


cdef int push_primal(Tableau t, int j) except -1 nogil:
    cdef double below = t.x[j] - t.lower[j], above = t.upper[j] - t.x[j]
    cdef bint rising = above < below
    t.load_column(j)
    cdef Ratio step = t.primal_step(j, rising, SMALLEST_PIVOT, t.primal_tolerance), opposite
    if step.length > FAR:
        opposite = t.primal_step(j, not rising, SMALLEST_PIVOT, t.primal_tolerance)
        if opposite.length < step.length:
            step, rising = opposite, not rising
    if step.length == INFINITY:
        t.move_primal(j, -t.x[j])
        return 0
    t.take_step(j, rising, step)
    if step.blocker >= 0 and t.exchange(step.blocker, j):
        t.refactor()
    return 0
