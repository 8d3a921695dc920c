from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._log cimport Point, Reduction
from iipm_cli.prepare.presolve._matrix cimport Entry
from iipm_cli.prepare.presolve._work cimport Work


cdef int fix_column(Work* w, int32_t j, double value) except -1 nogil
cdef void undo_fixed_column(const Reduction* reduction, const Entry* column, Point* point) noexcept nogil
cdef int remove_empty_column(Work* w, int32_t j) except -1 nogil
cdef bint is_held(const Work* w, int32_t j) noexcept nogil
cdef int push_column(Work* w, int32_t j, int side) except -1 nogil
cdef int remove_slack(Work* w, int32_t j) except -1 nogil
cdef void undo_slack(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil
