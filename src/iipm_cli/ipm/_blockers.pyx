"""The few entries that block θ, and the weights of the directions that suit them best.

With a = x₊/x and b = s₊/s, an entry is positive with ab ≥ t exactly when φ = a + b − √((a − b)² + 4t) ≥ 0.
φ is concave in the weights, so Σ min(φ, 0)² is convex, and a few Gauss–Newton steps lower it well.
"""
from libc.math cimport sqrt

from iipm_cli.data._arrays cimport own_codes, own_doubles, own_ints, own_longs
from iipm_cli.kkt._point cimport MOST_DIRECTIONS
from iipm_cli.linalg._vectors cimport combine, dot, vectorised

from iipm_cli.ipm import tuning

cdef double WATCHED = tuning.WATCHED_W
cdef double AIM = tuning.AIMED_W
cdef int STEPS = tuning.WEIGHT_STEPS
cdef double DAMPING = tuning.WEIGHT_DAMPING

cdef enum:
    GROUP = 32

cdef enum:  # The rows of the work space.
    ONES
    BASE
    A
    B
    PHI
    ALONG_A
    ALONG_B
    JACOBIAN


cdef vectorised linearise(
    double* phi, double* along_a, double* along_b, const double* a, const double* b, const double* base,
    double share, int n,
) noexcept nogil:
    """min(φ, 0) for t = share·base, and its slopes."""
    cdef Py_ssize_t j
    cdef double root, value, slope
    for j in range(n):
        root = sqrt((a[j] - b[j]) * (a[j] - b[j]) + 4 * share * base[j])
        value = a[j] + b[j] - root
        phi[j] = value if value < 0 else 0
        along_a[j] = (a[j] - b[j]) / root
    for j in range(n):
        slope = along_a[j]
        along_a[j] = 1 - slope if phi[j] < 0 else 0
        along_b[j] = 1 + slope if phi[j] < 0 else 0


cdef vectorised chain(
    double* out, const double* along_a, const double* a, const double* along_b, const double* b, int n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = along_a[j] * a[j] + along_b[j] * b[j]


cdef void least_squares(const double* rows, int stride, int count, const double* r, int n, double* d) noexcept nogil:
    """The d that minimises ‖r + Σₖ dₖ·rows[k]‖, damped, by L·D·Lᵀ of the Gram matrix."""
    cdef double L[MOST_DIRECTIONS][MOST_DIRECTIONS]
    cdef double scaled[MOST_DIRECTIONS]
    cdef double inverse[MOST_DIRECTIONS]
    cdef double entry
    cdef int i, j, k
    for i in range(count):
        d[i] = -dot(rows + i * stride, r, n)
        for j in range(i + 1):
            entry = dot(rows + i * stride, rows + j * stride, n) * (1 + DAMPING if i == j else 1)
            for k in range(j):
                entry -= scaled[k] * L[j][k]
            if j < i:
                scaled[j], L[i][j] = entry, entry * inverse[j]
                d[i] -= L[i][j] * d[j]
            else:
                inverse[i] = 1 / entry if entry > 1e-300 else 0
    for i in range(count - 1, -1, -1):
        d[i] *= inverse[i]
        for j in range(i + 1, count):
            d[i] -= L[j][i] * d[j]


cdef vectorised skip_high(int* first, const double* w, int size, double cutoff) noexcept nogil:
    """Move `first` past the whole groups that have no entry below the cutoff."""
    cdef Py_ssize_t j, at = first[0]
    cdef long long low = 0
    while at + GROUP <= size and not low:
        for j in range(GROUP):
            low += w[at + j] < cutoff
        at += 0 if low else GROUP
    first[0] = at


cdef Scan lowest_of(Scan scan, int count) noexcept nogil:
    """Cut a scan down to so many entries, by quickselect."""
    cdef double* w = scan.w
    cdef int32_t* entries = scan.entries
    cdef int i, at, low = 0, high = scan.count - 1
    cdef double pivot
    cdef bint below
    while low < high:
        pivot, at = w[high], low
        for i in range(low, high + 1):
            below = w[i] < pivot
            w[i], w[at], entries[i], entries[at] = w[at], w[i], entries[at], entries[i]
            at += below
        if at == count:
            break
        elif at < count:
            low = at + 1
        else:
            high = at - 1
    return Scan(entries, w, count, w[count])


cdef class Blockers:
    """Each scan of a trial point adds at most `intake` entries, the lowest in w."""

    def __init__(self, Newton newton, int intake, int scans):
        cdef int part
        self.newton, self.owned, self.intake = newton, [], intake
        self.capacity = min(intake * scans, newton.point.n)
        self.entries, self.known = own_ints(self.owned, self.capacity), own_codes(self.owned, newton.point.n)
        self.scans = <Scan*>own_longs(self.owned, newton.point.parts * (sizeof(Scan) // 8))
        for part in range(newton.point.parts):
            self.scans[part] = Scan(
                own_ints(self.owned, 2 * intake + 1), own_doubles(self.owned, 2 * intake + 1), 0, WATCHED
            )
        self.a = own_doubles(self.owned, newton.capacity * self.capacity)
        self.b = own_doubles(self.owned, newton.capacity * self.capacity)
        self.work = own_doubles(self.owned, (JACOBIAN + newton.capacity) * self.capacity)

    cdef void clear(self) noexcept nogil:
        cdef int i
        for i in range(self.count):
            self.known[self.entries[i]] = 0
        self.count = 0

    cdef void watch(self, int part, const double* w, int start, int size) noexcept nogil:
        """Note the low ones among the entries from `start` on."""
        cdef Scan scan = self.scans[part]
        cdef const int8_t* known = self.known + start
        cdef int j, first = 0, full = 2 * self.intake
        while first < size:
            skip_high(&first, w, size, scan.cutoff)
            for j in range(first, min(first + GROUP, size)):
                scan.entries[scan.count], scan.w[scan.count] = start + j, w[j]
                scan.count += (w[j] < scan.cutoff) & (known[j] == 0)
                if scan.count == full:
                    scan = lowest_of(scan, self.intake)
            first += GROUP
        self.scans[part] = scan

    cdef void admit(self) noexcept nogil:
        """End a scan."""
        cdef Scan* scan = self.scans
        cdef int i, part
        for part in range(1, self.newton.point.parts):
            for i in range(scan[part].count):
                self.watch(0, scan[part].w + i, scan[part].entries[i], 1)
        if scan.count > self.intake:
            scan[0] = lowest_of(scan[0], self.intake)
        for i in range(min(scan.count, self.capacity - self.count)):
            self.entries[self.count], self.known[scan.entries[i]] = scan.entries[i], 1
            self.count += 1
        for part in range(self.newton.point.parts):
            scan[part].count, scan[part].cutoff = 0, WATCHED

    cdef double shortfall(self, const double* weights, int terms, double share) noexcept nogil:
        cdef int n = self.count
        cdef double* work = self.work
        combine(work + A * n, work + ONES * n, self.a, n, weights, terms, n)
        combine(work + B * n, work + ONES * n, self.b, n, weights, terms, n)
        linearise(
            work + PHI * n, work + ALONG_A * n, work + ALONG_B * n,
            work + A * n, work + B * n, work + BASE * n, share, n,
        )
        return dot(work + PHI * n, work + PHI * n, n)

    cdef void improve(self, double* weights, int terms, double theta) noexcept nogil:
        """Change all weights but the first, which alone moves the residuals, to lift the blockers' w at θ."""
        cdef double change[MOST_DIRECTIONS]
        cdef double trial[MOST_DIRECTIONS]
        cdef Py_ssize_t i, j, k, step, n = self.count, pairs = self.newton.point.n
        cdef double* work = self.work
        cdef double over_x, over_s, length, value, best, share = AIM * (1 - self.newton.pace * theta)
        for i in range(n):
            j = self.entries[i]
            over_x, over_s = 1 / self.newton.point.X[j], 1 / self.newton.point.S[j]
            work[ONES * n + i], work[BASE * n + i] = 1, self.newton.point.mu * over_x * over_s
            for k in range(terms):
                self.a[k * n + i] = self.newton.DX[k * pairs + j] * over_x
                self.b[k * n + i] = self.newton.DS[k * pairs + j] * over_s

        best, trial[0] = self.shortfall(weights, terms, share), weights[0]
        for step in range(STEPS):
            if not best > 0:
                return
            for k in range(1, terms):
                chain(
                    work + (JACOBIAN + k) * n,
                    work + ALONG_A * n, self.a + k * n, work + ALONG_B * n, self.b + k * n, n,
                )
            least_squares(work + (JACOBIAN + 1) * n, n, terms - 1, work + PHI * n, n, change + 1)
            length, value = 1, best
            while not value < best:
                if length < 0.1:
                    return
                for k in range(1, terms):
                    trial[k] = weights[k] + length * change[k]
                length, value = length / 3, self.shortfall(trial, terms, share)
            best = value
            for k in range(1, terms):
                weights[k] = trial[k]
