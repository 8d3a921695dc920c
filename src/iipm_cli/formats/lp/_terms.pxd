from libc.stdint cimport int32_t

from iipm_cli.formats.scanning._builder cimport ModelBuilder
from iipm_cli.formats.scanning._text cimport Span

cdef enum Kind:
    WORD, NUMBER, PLUS, MINUS, AT_MOST, AT_LEAST, EQUAL, COLON, TIMES, POWER, BRACKET, END_OF_TEXT

cdef enum Section:
    NONE, OBJECTIVE, ROWS, BOUNDS, GENERAL, BINARY, UNSUPPORTED, END

cdef enum:
    OBJECTIVE_ROW = -1  # in place of a row's index


cdef struct Token:
    # A token knows where it ends, so looking ahead costs no state.
    Kind kind
    Span span
    bint starts_line
    bint is_spaced  # whether only blanks end the file's names, as in Gurobi's
    double value


cdef inline bint is_relation(Kind kind) noexcept:
    return AT_MOST <= kind <= EQUAL


cdef int scan_token(const char* p, Token* token) except -1
cdef int advance(Token* token) except -1
cdef Span label_at(const Token* token) noexcept
cdef int take_value(Token* token, double* value) except -1


cdef class LpTerms(ModelBuilder):
    cdef Token token
    cdef Section section
    cdef str keyword  # the latest that `keyword_here` found
    cdef Token after_keyword
    cdef Py_ssize_t* latest_entries  # by column, to add up a variable that a row repeats
    cdef Py_ssize_t row_start  # the present row's first entry
    cdef list compounds  # the offset and size of each name that may be arithmetic on other variables

    cdef Section keyword_here(self) except *
    cdef int used_as_name(self, Section section, Token after) except -1
    cdef int objective_ends(self) except -1
    cdef int expression(self, int32_t row) except -1
    cdef int term(self, int32_t row) except -1
    cdef int constant(self, int32_t row, Span number, double value) except -1
    cdef int add_term(self, const char* at, int32_t row, int32_t column, double value) except -1
    cdef int32_t take_variable(self) except -1
    cdef int check_new_name(self, Span name) except -1
    cdef int check_compounds(self) except -1
    cdef object cut_short(self)
    cdef object unexpected(self, str expected)
