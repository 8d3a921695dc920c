from iipm_cli.device._device cimport Device
from iipm_cli.linalg._products cimport Products
from iipm_cli.machine._clock cimport Clock


cdef class WeightedSystem:
    # Solves   x = u + D·Aᵀy,   A·x = α·g   for x and y, where D = diag(d) > 0. All vectors are the device's.
    cdef readonly Device device
    cdef readonly int rows, columns
    cdef readonly object matrix
    cdef Products products
    cdef Clock clock
    cdef list owned
    cdef double* d
    cdef bint factored  # whether for d

    cdef int weigh(self, const double* d, const double* give) except -1 nogil
    cdef int refactor(self, const double* give) except -1 nogil
    cdef int solve(
        self, const double* u, const double* g, double alpha, double* x, double* y, double* aty
    ) except -1 nogil

    cdef public double factor_cost, solve_cost, flops  # costs in nanoseconds, estimated from counts
    cdef public double solve_work  # what a solve would cost one core
    cdef public long long factor_nonzeros
    cdef public int replaced_pivots
    cdef readonly str form
    cdef public double middle_weight  # the size of d that divides the large weights from the small
    cdef public double tolerance  # the error that an iterative solve may leave in (x − u)/√d
