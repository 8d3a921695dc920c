# Pieces of a file's text. The text is UTF-8 and ends with a zero byte.
cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcmp


cdef extern from "formats/scanning/_bytes.h" nogil:
    int lowest_bit(uint64_t bits)
    uint64_t word_bits(const char* text, size_t size)


cdef struct Span:
    const char* text
    Py_ssize_t size


cdef struct Name:
    Span span
    uint64_t tail  # settles most comparisons without a visit to the text
    uint32_t hash


cdef struct Slot:
    uint32_t hash
    int32_t number  # the name's index plus one; 0 in a free slot


cdef inline bint is_blank(char c) noexcept:
    """White space within a line, and the Ctrl-Z with which DOS ends a file."""
    return c == c' ' or (<unsigned char>c < c' ' and c in b"\t\v\f\x1a")


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline char upper_case(char c) noexcept:
    return c - 32 if c'a' <= c <= c'z' else c


cdef inline bint same(Span a, Span b) noexcept:
    return a.size == b.size and (a.size == 0 or memcmp(a.text, b.text, a.size) == 0)


cdef inline bint same_in_any_case(Span a, Span b) noexcept:
    cdef Py_ssize_t k
    for k in range(a.size if a.size == b.size else 0):
        if upper_case(a.text[k]) != upper_case(b.text[k]):
            return False
    return a.size == b.size


cdef inline bint spells(Span word, const char* keyword) noexcept:
    """Whether the word, in any letter case, is the upper-case keyword."""
    cdef Py_ssize_t k
    for k in range(word.size):
        if keyword[k] == 0 or upper_case(word.text[k]) != keyword[k]:
            return False
    return keyword[word.size] == 0


cdef inline bint spells_infinity(Span word) noexcept:
    return spells(word, "INF") or spells(word, "INFINITY")


cdef inline str decoded(Span span):
    return PyUnicode_DecodeUTF8(span.text, span.size, "replace")


cdef inline double as_bound(double value) noexcept:
    """A bound of size `problem.INFINITE` or more is no bound."""
    return copysign(INFINITY, value) if fabs(value) >= 1e20 else value


cdef Py_ssize_t scan_number(const char* text, bint fortran, double* value) except -1
cdef Py_ssize_t scan_signed(const char* text, double* value) except -1
cdef double decimal_sum(double a, double b) noexcept
cdef void* with_room(void* items, Py_ssize_t count, size_t item_size) except NULL


cdef inline int parse_number(Span word, double* value) except -1:
    """Whether the whole word is a signed number or infinity."""
    return word.size > 0 and scan_signed(word.text, value) == word.size


@cython.final
cdef class Names:
    cdef Name* names
    cdef Slot* slots
    cdef size_t mask
    cdef int32_t count
    cdef int32_t entered  # how many of the names are in the slots
    cdef int32_t repeat  # the first that was appended a second time, or 0

    cdef int32_t find(self, Span name) noexcept
    cdef int32_t add(self, Span name) except -1
    cdef int32_t append(self, Span name) except -1
    cdef void enter(self) noexcept
    cdef bytes lines(self)
    cdef int _resize(self, size_t size) except -1
