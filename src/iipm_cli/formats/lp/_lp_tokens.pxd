# Split the text of an LP file into tokens. A token knows where it ends, so looking ahead costs no state.
from libc.math cimport INFINITY

from iipm_cli.formats.scanning._text cimport Span, is_blank, is_digit, scan_number, spells_infinity

cdef enum Kind:
    WORD, NUMBER, PLUS, MINUS, AT_MOST, AT_LEAST, EQUAL, COLON, TIMES, POWER, BRACKET, END_OF_TEXT

cdef enum:
    LONGEST_INDEX = 255  # how far to look for the end of an index like [1,a]; keeps the scan linear


cdef struct Token:
    Kind kind
    Span span
    bint starts_line
    double value


cdef inline bint is_relation(Kind kind) noexcept:
    return AT_MOST <= kind <= EQUAL


cdef inline bint is_sign(Kind kind) noexcept:
    return kind == PLUS or kind == MINUS


cdef inline bint ends_label(char c) noexcept:
    return c in b"\0\n\\:<>=" or is_blank(c)


cdef inline const char* past_index(const char* p) noexcept:
    """Past the bracket that closes the one at p with no blank between; else past that at p alone."""
    cdef int k, depth = 0
    for k in range(LONGEST_INDEX):
        depth += (p[k] in b"[(") - (p[k] in b"])")
        if depth == 0:
            return p + k + 1
        if p[k] in b"\0\n\\" or is_blank(p[k]):
            break
    return p + 1


cdef inline const char* past_word(const char* start, bint label) noexcept:
    """The end of a name. Arithmetic signs mean nothing in a row's label, or in an index as in x(a-b)."""
    cdef const char* p = start
    while not (ends_label(p[0]) or (p[0] in b"+-*^" and not label)):
        p = past_index(p) if p[0] in b"[(" and p > start else p + 1
    return p


cdef inline const char* past_space(const char* p, bint* crossed_line) noexcept:
    while True:
        if p[0] == c'\\':
            while p[0] != c'\n' and p[0] != 0:
                p += 1
        if p[0] == c'\n':
            crossed_line[0] = True
        elif not is_blank(p[0]):
            return p
        p += 1


cdef inline int scan_token(const char* p, Token* token) except -1:
    """The first token from p on."""
    cdef Py_ssize_t size = 1
    token.starts_line = False
    p = past_space(p, &token.starts_line)
    if p[0] == c'+' or p[0] == c'-':
        token.kind = PLUS if p[0] == c'+' else MINUS
    elif p[0] == c'<' or p[0] == c'>':
        token.kind, size = AT_MOST if p[0] == c'<' else AT_LEAST, 1 + (p[1] == c'=')
    elif p[0] == c'=':
        token.kind = AT_MOST if p[1] == c'<' else AT_LEAST if p[1] == c'>' else EQUAL
        size += p[1] in b"<>="
    elif p[0] in b":*^[":
        token.kind = COLON if p[0] == c':' else TIMES if p[0] == c'*' else POWER if p[0] == c'^' else BRACKET
    elif p[0] == 0:
        token.kind, size = END_OF_TEXT, 0
    elif is_digit(p[0]) or (p[0] == c'.' and is_digit(p[1])):
        token.kind, size = NUMBER, scan_number(p, False, &token.value)
    else:
        token.kind, size = WORD, past_word(p, False) - p
    token.span = Span(p, size)
    return 0


cdef inline int advance(Token* token) except -1:
    return scan_token(token.span.text + token.span.size, token)


cdef inline Span label_at(const Token* token) noexcept:
    """The name before a colon that starts at this token; of size 0 if there is none."""
    cdef const char* end = past_word(token.span.text, True)
    cdef const char* p = end
    while is_blank(p[0]):
        p += 1
    return Span(token.span.text, end - token.span.text if p[0] == c':' else 0)


cdef inline int take_value(Token* token, double* value) except -1:
    """Whether a signed number or infinity starts at the token, which then moves past it."""
    cdef Token ahead = token[0]
    cdef bint negative = False
    while is_sign(ahead.kind):
        negative ^= ahead.kind == MINUS
        advance(&ahead)
    if ahead.kind != NUMBER and not spells_infinity(ahead.span):
        return False
    value[0] = ahead.value if ahead.kind == NUMBER else INFINITY
    if negative:
        value[0] = 0.0 - value[0]
    advance(&ahead)
    token[0] = ahead
    return True
