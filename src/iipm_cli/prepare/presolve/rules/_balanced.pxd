from iipm_cli.prepare.presolve._work cimport Work


cdef void remove_balanced_row(Work* w) noexcept nogil
