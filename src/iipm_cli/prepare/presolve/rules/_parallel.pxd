from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._log cimport Point, Reduction
from iipm_cli.prepare.presolve._matrix cimport Lines
from iipm_cli.prepare.presolve._work cimport Work


# Merges line `other`, which is `ratio` times line `kept`, or removes one of them, or does nothing.
ctypedef int (*Merge)(Work* w, int32_t kept, int32_t other, double ratio) except -1 nogil


cdef int merge_parallel(Work* w, Lines* lines, Merge merge) except -1 nogil
cdef int merge_rows(Work* w, int32_t kept, int32_t other, double ratio) except -1 nogil
cdef void undo_merged_rows(const Reduction* reduction, Point* point) noexcept nogil
cdef int merge_columns(Work* w, int32_t kept, int32_t other, double ratio) except -1 nogil
cdef void undo_merged_columns(const Reduction* reduction, Point* point) noexcept nogil
