from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._log cimport Point, Reduction
from iipm_cli.prepare.presolve._matrix cimport Entry
from iipm_cli.prepare.presolve._work cimport Work


cdef void undo_pivot(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil
cdef int substitute_doubleton(Work* w, int32_t i) except -1 nogil
cdef int substitute_free_columns(Work* w) except -1 nogil
