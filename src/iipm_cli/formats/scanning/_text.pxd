# Pieces of a file's text, and the numbers in them. The text is UTF-8 and ends with a zero byte.
from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp

cdef extern from *:
    """
    static const double POWERS_OF_TEN[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    """
    const double POWERS_OF_TEN[23]

cdef enum:
    LARGEST_EXACT_POWER = 22  # of ten, in a double
    MOST_DIGITS = 19  # that cannot overflow 64 bits
    HUGE_EXPONENT = 100000  # far past any double; an exponent stops growing here


cdef struct Span:
    const char* text
    Py_ssize_t size


cdef inline bint is_blank(char c) noexcept:
    """White space within a line, and the Ctrl-Z with which DOS ends a file."""
    return c == c' ' or (<unsigned char>c < c' ' and c in b"\t\v\f\x1a")


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline char upper_case(char c) noexcept:
    return c - 32 if c'a' <= c <= c'z' else c


cdef inline bint same(Span a, Span b) noexcept:
    return a.size == b.size and (a.size == 0 or memcmp(a.text, b.text, a.size) == 0)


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


cdef inline double as_limit(double value) noexcept:
    """A limit of size `problem.INFINITE` or more is no limit."""
    return copysign(INFINITY, value) if fabs(value) >= 1e20 else value


cdef inline Py_ssize_t scan_number(const char* text, bint fortran, double* value) except -1:
    """The size of the longest unsigned decimal number at `text` (0 if none), and its correctly rounded value.

    With `fortran`, D marks an exponent as E does.
    """
    cdef const char* p = text
    cdef const char* q
    cdef uint64_t mantissa = 0
    cdef int64_t digits, exponent = 0, written = 0
    while is_digit(p[0]):
        mantissa = 10 * mantissa + (p[0] - c'0')
        p += 1
    digits = p - text
    if p[0] == c'.':
        p += 1
        while is_digit(p[0]):
            mantissa = 10 * mantissa + (p[0] - c'0')
            exponent -= 1
            p += 1
        digits -= exponent
    if digits == 0:
        return 0
    if upper_case(p[0]) == c'E' or (fortran and upper_case(p[0]) == c'D'):
        q = p + 2 if p[1] == c'+' or p[1] == c'-' else p + 1
        if is_digit(q[0]):
            while is_digit(q[0]):
                written = min(10 * written + (q[0] - c'0'), <int64_t>HUGE_EXPONENT)
                q += 1
            exponent += -written if p[1] == c'-' else written
            p = q
    # Where both factors are exact, one operation rounds once, and so correctly (Clinger).
    if digits > MOST_DIGITS or mantissa >> 53 or not -LARGEST_EXACT_POWER <= exponent <= LARGEST_EXACT_POWER:
        value[0] = long_number(text, p - text)
    elif exponent < 0:
        value[0] = <int64_t>mantissa / POWERS_OF_TEN[-exponent]
    else:
        value[0] = <int64_t>mantissa * POWERS_OF_TEN[exponent]
    return p - text


cdef inline double long_number(const char* text, Py_ssize_t size) except -1:
    """Python's conversion, which unlike strtod does not depend on the locale."""
    cdef char* end
    cdef double value = PyOS_string_to_double(text, &end, NULL)
    if end - text < size:
        return float(text[:size].upper().replace(b"D", b"E"))
    return value


cdef inline int parse_number(Span word, double* value) except -1:
    """Whether the whole word is a signed number or infinity, as MPS writes them."""
    cdef bint signed = word.text[0] == c'-' or word.text[0] == c'+'
    cdef Span rest = Span(word.text + signed, word.size - signed)
    if rest.size == 0:
        return False
    if scan_number(rest.text, True, value) != rest.size:
        if not spells_infinity(rest):
            return False
        value[0] = INFINITY
    if word.text[0] == c'-':
        value[0] = 0.0 - value[0]
    return True
