from libc.stdint cimport int32_t, uint32_t, uint64_t

from iipm_cli.formats.scanning._text cimport Span


cdef struct Name:
    Span span
    uint64_t tail  # settles most comparisons without a visit to the text


cdef struct Slot:
    uint32_t hash
    int32_t number  # the name's index plus one; 0 in a free slot


cdef void* with_room(void* items, Py_ssize_t count, size_t item_size) except NULL


cdef class Names:
    cdef Name* names
    cdef Slot* slots
    cdef size_t mask
    cdef int32_t count

    cdef int32_t find(self, Span name) noexcept
    cdef int32_t add(self, Span name) except -1
    cdef tuple strings(self)
    cdef Slot* _slot(self, Span name, uint32_t hash) noexcept
    cdef int _resize(self, size_t size) except -1
