"""The right-hand sides h of sΔx + xΔs = h. Each function writes `newton.h`."""
from iipm_cli.ipm._newton cimport Newton
from iipm_cli.ipm._vectors cimport BLOCK, vectorised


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
    centre(newton.H, newton.point.X, newton.point.S, newton.point.mu, of_g, of_xs, newton.point.n)


def series_term(Newton newton):
    """h for the next term Δₖ, k ≥ 2, of x(θ)s(θ) = (1 − pace·θ)(xs + θg): −Σᵢ Δᵢˣ·Δₖ₋ᵢˢ, less pace·g if k = 2."""
    cdef Py_ssize_t i, j, size, start = 0, n = newton.point.n, known = newton.count
    cdef double* h
    with nogil:
        while start < n:
            h, size = newton.H + start, min(<Py_ssize_t>BLOCK, n - start)
            if known == 1:
                centre(h, newton.point.X + start, newton.point.S + start, newton.point.mu, -newton.pace, 0, size)
            else:
                for j in range(size):
                    h[j] = 0
            for i in range(known):
                subtract_products(h, newton.DX + i * n + start, newton.DS + (known - 1 - i) * n + start, size)
            start += size
