# Loops over the host's own short vectors.
cdef double dot(const double* a, const double* b, int n) noexcept nogil
cdef void add_multiple(double* total, double weight, const double* a, int n) noexcept nogil
cdef void combine(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil
