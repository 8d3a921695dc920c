cdef void first_crossings(
    double* inverse, const double* x, const double* s, const double* to_x, const double* to_s,
    double floor, double to_floor, int n,
) noexcept nogil
