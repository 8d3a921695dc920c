from iipm_cli.kkt._solver cimport Solver
from iipm_cli.linalg._vectors cimport Blocks
from iipm_cli.linalg.threads._team cimport Task

cdef enum:
    MOST_DIRECTIONS = 24
    MOST_PARTS = 64

cdef double squared_p_sum(const double* x, const double* s, double mu, int n) noexcept nogil


cdef class Directions:
    cdef public double pace
    cdef double* DX
    cdef double* DY
    cdef double* DS


cdef class Step:
    cdef readonly double theta
    cdef int count
    cdef double weights[MOST_DIRECTIONS]


cdef class Point:
    cdef readonly Solver solver
    cdef readonly int m, n
    cdef readonly bint homogeneous
    cdef readonly double xi, mu, nu, theta
    cdef readonly double fall  # xᵀs over what it was before the last step: more than 1 − θ if w grew.
    cdef readonly double rb_norm, rc_norm, complementarity, primal_value, dual_value
    cdef readonly double mean_x, mean_s, largest_x, largest_s
    cdef readonly object x, y, s, rb, rc, weights
    cdef int rows, columns, boxed, free
    cdef const double* b
    cdef const double* c
    cdef const double* sigma
    cdef double* X
    cdef double* Y
    cdef double* S
    cdef double* RB
    cdef double* RC
    cdef double* W  # null on the unweighted path
    cdef double* net
    cdef list owned
    cdef int parts  # into which each pass over the vectors is cut
    cdef double* sums  # of each part
    cdef Blocks blocks(self, Py_ssize_t first, Py_ssize_t end, int part) noexcept nogil
    cdef void in_parts(self, Task task, void* job) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef void take_net(self, int part) noexcept nogil
    cdef void add_own_rows(self, int part) noexcept nogil
    cdef void sum_up(self, int part) noexcept nogil
