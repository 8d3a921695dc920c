from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._work cimport Work

# It may read anything, and write only to what belongs to line k.
ctypedef bint (*Test)(Work* w, int32_t k) noexcept nogil


cdef int32_t select(Work* w, Test test, const int32_t* lines, int32_t count) noexcept nogil
