from iipm_cli.machine._clock cimport Clock
from iipm_cli.linalg.threads._team cimport Team


cdef class WeightedSystem:
    # Solves   x = u + D·Aᵀy,   A·x = g   for x and y, where D = diag(d) > 0.
    cdef readonly int rows, columns
    cdef int refactor(self, const double* d, const double* give, Clock clock) except -1 nogil
    cdef void solve(self, const double* u, const double* g, double* x, double* y, double* aty) noexcept nogil
    cdef void multiply(self, const double* x, double* ax) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* aty) noexcept nogil

    cdef readonly double factor_cost, solve_cost, flops  # costs in nanoseconds, estimated from counts
    cdef readonly long long factor_nonzeros
    cdef readonly int replaced_pivots
    cdef readonly str form
    cdef readonly Team team  # its callers may use it between solves
    cdef public double middle_weight  # the size of d that divides the large weights from the small
    cdef public double tolerance  # the error that an iterative solve may leave in (x − u)/√d
