cimport cython
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._log cimport Log
from iipm_cli.prepare.presolve._work cimport Work


@cython.final
cdef class Presolved:
    cdef readonly object problem
    cdef readonly dict removed  # by the name of each rule that removed any, the rows and the columns
    cdef object kept_rows, kept_columns  # the working copy's index of each; None if the problem is the original
    cdef object row_places  # the working copy's index of each original row; None if that is the same
    cdef int32_t rows, columns  # of the original
    cdef Log log

    cdef tuple carry_back(self, x, y, basic, bint is_ray)


cdef int finish(Presolved result, Work* w) except -1
