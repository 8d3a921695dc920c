"""The right-hand sides h of sΔx + xΔs = h. Each function writes `newton.h`."""
from libc.string cimport memset

from iipm_cli.kkt._newton cimport Newton
from iipm_cli.linalg._vectors cimport Blocks, next_block, vectorised


cdef struct Centring:
    void* newton
    double of_g, of_xs


cdef vectorised centre(
    double* h, const double* x, const double* s, double mu, double of_g, double of_xs, int n
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double xs
    for j in range(n):
        xs = x[j] * s[j]
        h[j] = of_g * xs * (mu - xs) / (2 * xs - mu) + of_xs * xs


cdef vectorised subtract_products(double* h, const double* dx, const double* ds, int n) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        h[j] -= dx[j] * ds[j]


def centring(Newton newton, double of_g=1, double of_xs=0):
    """h = of_g·g + of_xs·xs, where g = μ·v·p_v = μ(w − w²)/(2w − 1) is the paper's centring term and w = v²."""
    cdef Centring job = Centring(<void*>newton, of_g, of_xs)
    with nogil:
        newton.point.in_parts(centring_task, &job)


def series_term(Newton newton):
    """h for the next term Δₖ, k ≥ 2, of x(θ)s(θ) = (1 − pace·θ)(xs + θg): −Σᵢ Δᵢˣ·Δₖ₋ᵢˢ, less pace·g if k = 2."""
    with nogil:
        newton.point.in_parts(series_task, <void*>newton)


cdef void centring_task(void* job, int part, int member) noexcept nogil:
    cdef Centring* asked = <Centring*>job
    cdef Blocks own = (<Newton>asked.newton).point.blocks(0, (<Newton>asked.newton).point.n, part)
    centre_from(<Newton>asked.newton, own.start, own.end - own.start, asked.of_g, asked.of_xs)


cdef inline void centre_from(Newton newton, Py_ssize_t j, int size, double of_g, double of_xs) noexcept nogil:
    centre(newton.H + j, newton.point.X + j, newton.point.S + j, newton.point.mu, of_g, of_xs, size)


cdef void series_task(void* newton, int part, int member) noexcept nogil:
    series_part(<Newton>newton, part)


cdef void series_part(Newton newton, int part) noexcept nogil:
    cdef Py_ssize_t i, j, n = newton.point.n, known = newton.count
    cdef Blocks own = newton.point.blocks(0, n, part)
    while next_block(&own):
        j = own.start
        if known == 1:
            centre_from(newton, j, own.size, -newton.pace, 0)
        else:
            memset(newton.H + j, 0, own.size * sizeof(double))
        for i in range(known):
            subtract_products(newton.H + j, newton.DX + i * n + j, newton.DS + (known - 1 - i) * n + j, own.size)
