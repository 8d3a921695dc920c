# A line of an MPS file, and its fields. Offsets here count from 0; the format's columns count from 1.
from libc.stdint cimport uint64_t

from iipm_cli.formats.scanning._text cimport Span, is_blank, lowest_bit, word_bits

cdef enum:
    MOST_FIELDS = 8  # more than any valid line has before its comment
    SECOND_NAME = 14  # where the fixed layout's second name starts

cdef enum Layout:
    FREE
    FIXED
    FIXED_BYTES  # aligned by bytes instead of characters, as C's printf does it


cdef struct Line:
    const char* start
    const char* end
    int count
    Span fields[MOST_FIELDS]


cdef inline Span next_word(const char* p, const char* end) noexcept:
    """The first word from p on; of size 0 if there is none."""
    while p < end and is_blank(p[0]):
        p += 1
    cdef const char* start = p
    while p < end and not is_blank(p[0]):
        p += 1
    return Span(start, p - start)


cdef inline void split_free(Line* line) noexcept:
    """A usual line is split by a mask of its blanks, which spares a branch for each byte."""
    cdef Py_ssize_t size = line.end - line.start
    cdef uint64_t bits = word_bits(line.start, size) if 8 <= size < 64 else 0
    cdef uint64_t starts = bits & ~(bits << 1), ends = ~bits & (bits << 1)
    cdef int count = 0
    while starts and count < MOST_FIELDS:
        line.fields[count] = Span(line.start + lowest_bit(starts), lowest_bit(ends) - lowest_bit(starts))
        starts, ends, count = starts & (starts - 1), ends & (ends - 1), count + 1
    line.count = count
    if bits:
        return
    cdef Span word = next_word(line.start, line.end)
    while word.size and line.count < MOST_FIELDS:
        line.fields[line.count] = word
        line.count += 1
        word = next_word(word.text + word.size, line.end)


cdef inline Py_ssize_t width(const char* start, const char* end, Layout layout) noexcept:
    cdef Py_ssize_t k, columns = end - start
    if layout != FIXED_BYTES:
        for k in range(end - start):
            columns -= start[k] & 0xC0 == 0x80
    return columns
