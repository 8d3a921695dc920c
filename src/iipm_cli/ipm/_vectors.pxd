cdef extern from "_simd.h":
    # A return type that asks for a function to be built for each vector width.
    ctypedef void vectorised "VECTORISED void"

cdef enum:
    BLOCK = 256  # Entries handled at a time, so that partial results stay in the first cache.

cdef double dot(const double* a, const double* b, int n) noexcept nogil
cdef double largest(const double* a, int n) noexcept nogil
cdef void add_multiple(double* total, double weight, const double* a, int n) noexcept nogil
cdef void combine(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil
