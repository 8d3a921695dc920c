"""Searches along the curve z + Σₖ θ^(first + k)·Δₖ over a Newton system's directions."""
from libc.math cimport sqrt

from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport MOST_DIRECTIONS, MOST_PARTS, Point, Step, squared_p_sum
from iipm_cli.linalg._vectors cimport BLOCK, Blocks, combine, vectorised

cdef enum:
    BISECTIONS = 7  # With the back-off below, these find the odds θ/(1 − θ) to within about 1%.

cdef double BACK_OFF = 4


cdef struct Curve:
    const double* x
    const double* s
    const double* dx
    const double* ds
    Py_ssize_t n
    int first, count
    double floor  # The least x₊s₊/(1 − pace·θ).
    double pace


cdef struct Search:
    void* point
    Curve curve
    double least, odds  # θ/(1 − θ): the least of any use, and those to be tried.
    double held[MOST_PARTS]  # The odds at which each part was last found to hold.


cdef Curve curve_of(Newton newton, int first, double floor) noexcept:
    return Curve(
        newton.point.X, newton.point.S, newton.DX, newton.DS, newton.point.n, first, newton.count,
        floor * newton.point.mu, newton.pace,
    )


cdef void powers(const Curve* curve, double theta, double* weights) noexcept nogil:
    cdef int k
    weights[0] = theta if curve.first else 1
    for k in range(1, curve.count):
        weights[k] = weights[k - 1] * theta


cdef void evaluate(
    const Curve* curve, const double* weights, Py_ssize_t start, int size, double* x, double* s
) noexcept nogil:
    combine(x, curve.x + start, curve.dx + start, curve.n, weights, curve.count, size)
    combine(s, curve.s + start, curve.ds + start, curve.n, weights, curve.count, size)


cdef bint holds(const Curve* curve, Py_ssize_t j, double odds) noexcept nogil:
    cdef double theta = odds / (1 + odds), x = 0, s = 0
    cdef int k
    for k in range(curve.count - 1, -1, -1):
        x, s = x * theta + curve.dx[k * curve.n + j], s * theta + curve.ds[k * curve.n + j]
    if curve.first:
        x, s = x * theta, s * theta
    x, s = x + curve.x[j], s + curve.s[j]
    return x > 0 and x * s >= curve.floor * (1 - curve.pace * theta)


cdef double retreat(const Curve* curve, Py_ssize_t j, double odds, double least) noexcept nogil:
    """Lower odds at which entry j holds, or negative ones if there are none above `least`."""
    cdef double middle, high = odds, low = odds / BACK_OFF
    cdef int k
    while not holds(curve, j, low):
        if not low > least:
            return -0.5
        high, low = low, low / BACK_OFF
    for k in range(BISECTIONS):
        middle = sqrt(low * high)
        if holds(curve, j, middle):
            low = middle
        else:
            high = middle
    return low if low < odds else -0.5


cdef vectorised count_low(long long* count, const double* x, const double* s, double floor, int n) noexcept nogil:
    cdef Py_ssize_t j
    cdef long long fine = 0
    for j in range(n):
        fine += (x[j] > 0) & (x[j] * s[j] >= floor)
    count[0] = n - fine


cdef int lowest(const double* x, const double* s, int n) noexcept nogil:
    cdef int j, worst = 0
    cdef double product, least = 1e308
    for j in range(n):
        product = x[j] * s[j] if x[j] > 0 or s[j] > 0 else -x[j] * s[j]
        if not product >= least:
            worst, least = j, product
    return worst


def step_at(Newton newton, int first, double theta):
    cdef Curve curve = curve_of(newton, first, 0)
    cdef Step step = Step.__new__(Step)
    step.theta, step.count = theta, curve.count
    powers(&curve, theta, step.weights)
    return step


def longest_step(Newton newton, int first, double floor, double least, double most):
    """The step for the largest θ in [least, most] whose point has x₊ > 0 and w₊ ≥ floor, or None.

    θ starts at `most` and only falls, to where the worst entry of a block holds. The search ends after one
    clean round of the blocks, so it reads each entry about twice.
    """
    cdef Search search
    cdef int part, parts = newton.point.parts
    cdef bint agreed = False
    search.point, search.curve = <void*>newton.point, curve_of(newton, first, floor)
    search.least, search.odds = least, most / (1 - most)
    for part in range(parts):
        search.held[part] = -1
    with nogil:
        while not agreed and search.odds >= least:
            newton.point.in_parts(search_part, &search)
            agreed = True
            for part in range(parts):
                search.odds = min(search.odds, search.held[part])
                agreed &= search.held[part] == search.held[0]
    return step_at(newton, first, min(search.odds / (1 + search.odds), most)) if search.odds >= least else None


cdef void search_part(void* job, int part, int member) noexcept nogil:
    cdef Search* search = <Search*>job
    cdef const Curve* curve = &search.curve
    cdef Blocks own = (<Point>search.point).blocks(0, curve.n, part)
    cdef double weights[MOST_DIRECTIONS]
    cdef double x[BLOCK]
    cdef double s[BLOCK]
    cdef double odds = search.odds, theta = odds / (1 + odds)
    cdef Py_ssize_t start = own.start, clean = 0
    cdef long long low
    cdef int size
    if search.held[part] == odds:
        return
    powers(curve, theta, weights)
    while clean < own.end - own.start and odds >= search.least:
        size = min(<Py_ssize_t>BLOCK, own.end - start)
        evaluate(curve, weights, start, size, x, s)
        count_low(&low, x, s, curve.floor * (1 - curve.pace * theta), size)
        if low:
            odds, clean = retreat(curve, start + lowest(x, s, size), odds, search.least), 0
            theta = odds / (1 + odds)
            powers(curve, theta, weights)
        else:
            clean += size
            start = start + size if start + size < own.end else own.start
    search.held[part] = odds


def delta_at(Newton newton, int first, double theta):
    """δ(v₊) at the curve's point for θ; infinite outside the paper's domain."""
    cdef Curve curve = curve_of(newton, first, 0)
    cdef double weights[MOST_DIRECTIONS]
    cdef double x[BLOCK]
    cdef double s[BLOCK]
    cdef double total = 0
    cdef Py_ssize_t start = 0
    cdef int size
    powers(&curve, theta, weights)
    while start < curve.n:
        size = min(<Py_ssize_t>BLOCK, curve.n - start)
        evaluate(&curve, weights, start, size, x, s)
        total += squared_p_sum(x, s, (1 - theta) * newton.point.mu, size)
        start += size
    return sqrt(total) / 2
