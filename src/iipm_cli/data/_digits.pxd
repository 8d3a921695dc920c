cdef double decimal_tail(double number) noexcept nogil
