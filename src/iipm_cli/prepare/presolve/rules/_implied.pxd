from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._work cimport Work


cdef int needless_bounds(Work* w, int32_t j) noexcept nogil
cdef void drop_implied_bounds(Work* w) noexcept nogil
cdef void remove_implied_rows(Work* w) noexcept nogil
