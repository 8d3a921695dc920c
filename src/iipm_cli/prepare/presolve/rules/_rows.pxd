from libc.stdint cimport int32_t

from iipm_cli.data._arrays cimport Lp
from iipm_cli.prepare.presolve._intervals cimport Interval
from iipm_cli.prepare.presolve._log cimport Point, Reduction
from iipm_cli.prepare.presolve._matrix cimport Entry
from iipm_cli.prepare.presolve._work cimport Work


cdef bint needs_its_bounds(const Work* w, int32_t i) noexcept nogil
cdef void drop_redundant_bounds(Work* w, int32_t i) noexcept nogil
cdef int remove_singleton_row(Work* w, int32_t i) except -1 nogil
cdef int32_t place_rows(Work* w, const Lp* problem, int32_t* places) except -1 nogil
cdef int bound_from_row(Work* w, int32_t i, Entry entry, Interval term, double size) except -1 nogil
cdef void undo_bound_from_row(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil
cdef int forced_side(const Work* w, int32_t i) noexcept nogil
cdef int force_row(Work* w, int32_t i, int side) except -1 nogil
cdef void undo_forcing_row(const Reduction* reduction, const Entry* row, Point* point) noexcept nogil
