"""The primal simplex method, with Devex pricing and Harris's ratio test."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t, int64_t

from iipm_cli.data._arrays cimport own_codes, own_doubles
from iipm_cli.vertex._pricing cimport Infeasibilities, note, own_infeasibilities, scattered, steepest
from iipm_cli.vertex._tableau cimport Ratio, Tableau, wrong_sign

# A smaller entry is never a pivot here, and one below DOUBTFUL_PIVOT only if fresh factors confirm it.
cdef double SMALLEST_PIVOT = 1e-9
cdef double DOUBTFUL_PIVOT = 1e-6
# After this many pivots in a row that go nowhere, the ties are broken by widening the basic variables' bounds.
cdef int MOST_DEGENERATE = 50
# They are widened by about this many tolerances, well clear of the ratio test's leeway.
cdef double PERTURBATION = 500
# A weight this many times what it stands for shows that the weights have drifted, and they start again.
cdef double DRIFT = 9


def primal_pivots(Tableau t, int64_t last_pivot):
    """Remove wrong signs of reduced costs, widening any bound that is violated, until `t.pivots` is `last_pivot`.

    Returns a variable that nothing seems to block, or else −1.
    """
    cdef int j
    for j in range(t.size):
        if wrong_sign(t.d[j], t.move[j]) > t.dual_tolerance:
            break
    else:
        return -1
    cdef Primal method = Primal(t)
    with nogil:
        j = method.run(last_pivot)
    return j


cdef class Primal:
    cdef Tableau t
    cdef list owned
    cdef Infeasibilities attractive
    # A weight estimates the squared length of a variable's edge, among the variables of the reference set.
    cdef double* weights
    cdef int8_t* reference

    def __init__(self, Tableau t):
        self.t, self.owned = t, []
        self.attractive = own_infeasibilities(self.owned, t.size)
        self.weights, self.reference = own_doubles(self.owned, t.size), own_codes(self.owned, t.size)

    cdef int run(self, int64_t last_pivot) except -2 nogil:
        cdef int entering, degenerate = 0
        cdef bint rising
        cdef Ratio step
        self.reset_weights()
        self.start()
        while self.t.pivots < last_pivot:
            self.t.factors.work += self.attractive.count
            entering = steepest(&self.attractive, self.weights)
            if entering < 0 or self.t.gives_up(self.attractive.count):
                break
            rising = self.t.d[entering] < 0
            self.t.load_column(entering)
            step = self.t.primal_step(entering, rising, SMALLEST_PIVOT, self.t.primal_tolerance)
            if self.t.factors.updates and (
                step.length == INFINITY or step.blocker >= 0 and step.pivot < DOUBTFUL_PIVOT
            ):
                self.refactor()
                continue
            if step.length == INFINITY:
                return entering
            self.t.take_step(entering, rising, step)
            if step.blocker < 0:
                self.t.pivots = self.t.pivots + 1
                self.price(entering)
                continue
            if self.pivot(step.blocker, entering):
                self.refactor()
            degenerate = degenerate + 1 if step.length <= self.t.primal_tolerance else 0
            if degenerate >= MOST_DEGENERATE:
                degenerate = 0
                self.perturb()
        return -1

    cdef inline void price(self, int j) noexcept nogil:
        note(&self.attractive, j, wrong_sign(self.t.d[j], self.t.move[j]), self.t.dual_tolerance)

    cdef void start(self) noexcept nogil:
        cdef int i, j
        for i in range(self.t.m):
            j = self.t.basic[i]
            self.t.lower[j], self.t.upper[j] = min(self.t.lower[j], self.t.x[j]), max(self.t.upper[j], self.t.x[j])
        for j in range(self.t.size):
            self.price(j)

    cdef int refactor(self) except -1 nogil:
        self.t.refactor()
        self.t.solve_values()
        self.t.solve_reduced_costs()
        self.start()
        return 0

    cdef void reset_weights(self) noexcept nogil:
        cdef int j
        for j in range(self.t.size):
            self.weights[j], self.reference[j] = 1, self.t.position[j] < 0

    cdef void perturb(self) noexcept nogil:
        cdef int i, j
        cdef double amount
        for i in range(self.t.m):
            j = self.t.basic[i]
            amount = PERTURBATION * self.t.primal_tolerance * scattered(j + self.t.pivots)
            if not self.t.fixed[j]:
                self.t.lower[j] = min(self.t.lower[j], self.t.x[j] - amount)
                self.t.upper[j] = max(self.t.upper[j], self.t.x[j] + amount)

    cdef int pivot(self, int position, int entering) except -1 nogil:
        """Update the reduced costs, the weights and the basis. Returns 1 if `refactor` must come next."""
        cdef int i, j, k, stale, leaving = self.t.basic[position]
        cdef double entry, pivot = self.t.column.value[position], length = self.t.d[entering] / pivot
        cdef double* d = self.t.d
        cdef double weight = self.reference[entering]
        for k in range(self.t.column.count):
            i = self.t.column.index[k]
            weight += self.reference[self.t.basic[i]] * self.t.column.value[i] * self.t.column.value[i]
        cdef bint drifted = self.weights[entering] > DRIFT * max(weight, 1.0)
        weight /= pivot * pivot
        self.t.load_row(position)
        for k in range(self.t.row.count):
            j = self.t.row.index[k]
            entry = self.t.row.value[j]
            d[j] -= length * entry
            self.weights[j] = max(self.weights[j], weight * entry * entry)
            self.price(j)
        self.t.d[entering], self.t.d[leaving], self.weights[leaving] = 0, -length, max(weight, 1.0)
        stale = self.t.exchange(position, entering)
        self.price(entering)
        self.price(leaving)
        if drifted:
            self.reset_weights()
        return stale
