cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t

from iipm_cli.machine._team cimport Team


@cython.final
cdef class Partials:
    cdef Team team
    cdef list owned
    cdef int parts, chunks
    cdef int64_t size
    cdef int64_t reached  # entries in all the chunks that are marked
    cdef double* private
    cdef int8_t* marks
    cdef double* total  # the job in hand

    cdef inline double* vector(self, int part, double* total) noexcept nogil:
        """Where a part adds. The first adds to the total itself."""
        return self.private + (part - 1) * self.size if part else total

    cdef void reach(self, int part, const int32_t* rows, int64_t count, int least) noexcept
    cdef void collect(self, double* total) noexcept nogil
