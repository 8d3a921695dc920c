cdef extern from "machine/_simd.h":
    # A return type that asks for a function to be built for each vector width.
    ctypedef void vectorised "VECTORISED void"

cdef enum:
    BLOCK = 256  # Entries handled at a time, so that partial results stay in the first cache.


cdef struct Blocks:
    # A range of entries, of which `size` from `start` on are in hand.
    Py_ssize_t start, end
    int size


cdef inline bint next_block(Blocks* blocks) noexcept nogil:
    blocks.start += blocks.size
    blocks.size = min(<Py_ssize_t>BLOCK, blocks.end - blocks.start)
    return blocks.size > 0


cdef double sum_of(const double* a, int n) noexcept nogil
cdef double dot(const double* a, const double* b, int n) noexcept nogil
cdef double largest(const double* a, int n) noexcept nogil
cdef void add_multiple(double* total, double weight, const double* a, int n) noexcept nogil
cdef void combine(
    double* total, const double* start, const double* rows, Py_ssize_t stride,
    const double* weights, int count, int n,
) noexcept nogil
