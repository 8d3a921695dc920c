# Split a line of an MPS file into fields. Offsets here count from 0; the format's columns count from 1.
from iipm_cli.formats.scanning._text cimport Span, is_blank

cdef enum:
    MOST_FIELDS = 8  # more than any valid line has before its comment
    SECOND_NAME = 14  # where the fixed layout's second name starts
    SEQUENCE_START = 72  # a punched card's sequence number sits from here
    CARD_WIDTH = 80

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
    cdef Span word = next_word(line.start, line.end)
    line.count = 0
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


cdef inline Py_ssize_t end_of_name_field(Py_ssize_t offset) noexcept:
    """The end of the fixed layout's name field that holds this offset, or 0 outside those three."""
    return 12 if 4 <= offset < 12 else 22 if SECOND_NAME <= offset < 22 else 47 if 39 <= offset < 47 else 0


cdef inline void split_fixed(Line* line, Layout layout) noexcept:
    """Like `split_free`, but words that share a name field are one name.

    Numbers need not keep to their fields, since many writers let them overflow.
    """
    cdef const char* p = line.start
    cdef Py_ssize_t start, end = 0, field_end = 0
    cdef Span word = next_word(p, line.end)
    line.count = 0
    while word.size and line.count < MOST_FIELDS:
        start = end + (word.text - p)
        p = word.text + word.size
        end = start + width(word.text, p, layout)
        if end <= field_end:
            line.fields[line.count - 1].size = p - line.fields[line.count - 1].text
        else:
            line.fields[line.count] = word
            line.count += 1
            field_end = end_of_name_field(start)
        word = next_word(p, line.end)


cdef inline const char* sequence_number(const Line* line) noexcept:
    """Where the line's text in columns 73 to 80 starts, if that stands apart and is its last; else NULL."""
    cdef const char* end = line.end
    cdef const char* p = line.start + SEQUENCE_START
    if end - line.start <= SEQUENCE_START:
        return NULL
    while end > p and is_blank((end - 1)[0]):
        end -= 1
    if end == p or width(line.start, end, FIXED) > CARD_WIDTH:
        return NULL
    # Characters of several bytes may or may not have pushed the number to the right.
    while p < end and not is_blank((p - 1)[0]):
        p += 1
    return p if p < end and is_blank((p - 2)[0]) else NULL
