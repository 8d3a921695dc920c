# The time that each step takes, in nanoseconds on one core with 256-bit vectors. Only their
# ratios matter: they steer the choice of supernodes, order and form, and no timer ever does.


cdef inline double flop_cost() noexcept nogil:
    return 0.028


cdef inline double thin_factor_cost(double below) noexcept nogil:
    return 6 + 1.5 * below + 0.45 * below * below


cdef inline double thin_solve_cost(double below) noexcept nogil:
    return 3 + 1.4 * below


cdef inline double dense_factor_cost(double width, double below) noexcept nogil:
    """The part of a supernode's cost that grows with its entries."""
    cdef double middle = below + width / 2
    return width * (flop_cost() * (middle * middle + width * width / 12) + 1.0 * middle)


cdef inline double dense_solve_cost(double width, double below) noexcept nogil:
    return 0.8 * width * (below + width / 2)


cdef inline double supernode_factor_overhead(double below) noexcept nogil:
    """Calls, and scattering the update, whatever the width."""
    return 150 + 8 * below + 0.3 * below * below


cdef inline double supernode_solve_overhead(double below) noexcept nogil:
    return 50 + 1.5 * below


cdef inline double thin_path_cost(double below) noexcept nogil:
    """Following a path of the tree through a thin column, and storing what is found."""
    return 8 + thin_solve_cost(below)


cdef inline double path_cost(double width, double below) noexcept nogil:
    return (dense_solve_cost(width, below) + supernode_solve_overhead(width + below)) / 2


cdef inline double assembly_cost(double length) noexcept nogil:
    """Adding a column's outer product to A·D·Aᵀ."""
    return 1 + 0.35 * length * (length + 1)


cdef inline double kept_cost(double length) noexcept nogil:
    return 5 + 2 * length


cdef inline double product_cost(double rows, double columns, double entries) noexcept nogil:
    """All of a solve but the substitutions."""
    return 60 + 1.5 * rows + 1.5 * columns + 1.1 * entries


cdef inline double iteration_cost(double factor, double solve) noexcept nogil:
    """An interior-point iteration solves about seven times with each factor."""
    return factor + 7 * solve
