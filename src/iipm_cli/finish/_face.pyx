"""Guess from the last step which variables are on a bound at the optimum (Mehrotra and Ye, 1993)."""
from libc.math cimport INFINITY, pow

from iipm_cli.data._arrays cimport doubles, own_codes, own_doubles

# A variable's side is clear if the last step moved x/s, either way, by this power of the fall of xᵀs.
cdef double CLEAR_TREND = 0.5
# A variable whose side is unclear moves only where the clear ones, of weight 1, cannot do the work.
cdef double DOUBTFUL_WEIGHT = 1e-7


cdef inline double ratio(Point z, int j) noexcept:
    return z.X[j] / (z.S[j] * (z.W[j] if z.W else 1))


cdef class Face:
    """A place for each of A's columns. `earlier_ratios` is x/s at the point before."""

    def __init__(self, Point z not None, earlier_ratios, Solver solver not None):
        cdef int j, n = z.columns
        cdef const double* earlier = doubles(earlier_ratios, z.n - z.homogeneous)
        cdef double to_lower, to_upper, trend, clear = pow(min(z.fall, 1), -CLEAR_TREND)
        self.owned, self.solver = [], solver
        self.place, self.weights = own_codes(self.owned, n), own_doubles(self.owned, n)
        for j in range(n):
            if z.boxed <= j < z.boxed + z.free:
                self.place[j], self.weights[j] = INSIDE, 1
                continue
            to_lower = ratio(z, j) / earlier[j]
            to_upper = ratio(z, n + j) / earlier[n + j] if j < z.boxed else INFINITY
            trend = min(to_lower, to_upper)
            if trend * clear < 1:
                self.place[j], self.weights[j] = ON_LOWER if to_lower <= to_upper else ON_UPPER, LEAST_WEIGHT
            elif trend >= clear:
                self.place[j], self.weights[j] = INSIDE, 1
            else:
                self.place[j], self.weights[j] = DOUBTFUL, DOUBTFUL_WEIGHT

    def factor(self):
        """The same weights serve the values and the duals."""
        with nogil:
            self.solver.factor(self.weights, NULL, MIDDLE_WEIGHT, 0)
