cdef double seconds() noexcept nogil


cdef class Clock:
    cdef double started, deadline, next_poll
    cdef int poll(self) except -1 nogil
