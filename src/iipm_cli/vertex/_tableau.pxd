from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.data._arrays cimport Csc
from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.lu._lu cimport Factors
from iipm_cli.linalg.lu._sparse cimport Vector


cdef enum:
    # The ways in which a nonbasic variable can move. A basic or fixed one has neither.
    UP = 1
    DOWN = 2


cdef struct Ratio:
    # What a ratio test found: the entry that blocks (−1 for none), after how long a step, and its size.
    int32_t blocker
    double length
    double pivot


cdef class Tableau:
    cdef readonly object values, reduced_costs, costs, lowers, uppers, positions, moves
    cdef public Clock clock
    cdef public double primal_tolerance, dual_tolerance
    cdef public int64_t pivots
    cdef readonly bint has_given_up

    # The same arrays, for compiled loops.
    cdef double* x
    cdef double* d
    cdef double* c
    cdef double* lower
    cdef double* upper
    cdef int32_t* position
    cdef int8_t* move

    cdef list owned
    cdef Csc W, by_row
    cdef Factors factors
    cdef int m, n, size
    cdef double singular, most_work
    cdef object allowances
    cdef int most_left
    cdef bint is_factored
    cdef int8_t* fixed
    cdef int32_t* basic
    cdef int32_t* scratch
    cdef double* dense
    cdef Vector column, inverse_row, row

    cdef int gives_up(self, int left) except -1 nogil
    cdef int factor(self, const int32_t* candidates, int count, double smallest) except -1 nogil
    cdef void find_positions(self) noexcept nogil
    cdef int refactor(self) except -1 nogil
    cdef void solve_values(self) noexcept nogil
    cdef void solve_reduced_costs(self) noexcept nogil
    cdef void load_column(self, int variable) noexcept nogil
    cdef void load_row(self, int position) noexcept nogil
    cdef Ratio primal_step(self, int variable, bint rising, double smallest, double leeway) noexcept nogil
    cdef Ratio dual_step(self, double sign, double smallest, double leeway) noexcept nogil
    cdef void move_primal(self, int variable, double amount) noexcept nogil
    cdef void move_dual(self, int variable, double amount) noexcept nogil
    cdef void take_step(self, int variable, bint rising, Ratio step) noexcept nogil
    cdef int exchange(self, int position, int variable) except -1 nogil


cdef inline void set_move(Tableau t, int j) noexcept nogil:
    t.move[j] = ((t.position[j] < 0) & (not t.fixed[j])) * (UP * (t.x[j] < t.upper[j]) + DOWN * (t.x[j] > t.lower[j]))


cdef inline double wrong_sign(double reduced_cost, int move) noexcept nogil:
    """The size of a reduced cost if its variable can move the way that lowers the objective, or else 0."""
    return max(-reduced_cost * (move & UP), reduced_cost * (move >> 1))
