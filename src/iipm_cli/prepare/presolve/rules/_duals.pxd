from iipm_cli.prepare.presolve._work cimport Work


cdef int fix_columns_by_duals(Work* w) except -1 nogil
