"""The words of an LP file: tokens, keywords told from names, and sums of terms."""
from libc.math cimport INFINITY, isfinite
from libc.stdlib cimport free

from iipm_cli.formats.scanning._builder cimport SAFE_DIGITS, Place, shown
from iipm_cli.formats.scanning._text cimport (
    decimal_sum, decoded, is_blank, is_digit, parse_number, scan_number, spells, spells_infinity, upper_case,
    with_room,
)

from iipm_cli.formats.lp import words

cdef enum:
    LONGEST_KEYWORD = 8  # of the first words in `words`
    LONGEST_INDEX = 255  # how far to look for the end of an index like [1,a]; keeps the scan linear

cdef dict SECTIONS = {
    **dict.fromkeys(words.ROWS, ROWS),
    **dict.fromkeys(words.BOUNDS, BOUNDS),
    **dict.fromkeys(words.GENERAL, GENERAL),
    **dict.fromkeys(words.BINARY, BINARY),
    **dict.fromkeys(words.UNSUPPORTED, UNSUPPORTED),
    "end": END,
}
cdef bytes INITIALS = "".join({keyword[0] for keyword in SECTIONS}).upper().encode()
# The characters of which most names consist, and that need no second look.
cdef char PLAIN[256]
for code in range(128):
    PLAIN[code] = chr(code).isalnum() or chr(code) in "_.#"


cdef inline bint is_sign(Kind kind) noexcept:
    return kind == PLUS or kind == MINUS


cdef inline Place place_in(int32_t row) noexcept:
    return Place.COST if row == OBJECTIVE_ROW else Place.ENTRY


cdef inline const char* past_plain(const char* p) noexcept:
    while PLAIN[<unsigned char>p[0]]:
        p += 1
    return p


cdef inline bint ends_label(char c) noexcept:
    return c in b"\0\n\\:<>=" or is_blank(c)


cdef inline bint ends_spaced(char c) noexcept:
    return c in b"\0\n\\:" or is_blank(c)


cdef inline const char* past_spaced(const char* p) noexcept:
    while not ends_spaced(p[0]):
        p += 1
    return p


cdef inline const char* past_index(const char* p) noexcept:
    """Past the bracket that closes the one at p with no blank between; else past that at p alone."""
    cdef int k, depth = 0
    for k in range(LONGEST_INDEX):
        if PLAIN[<unsigned char>p[k]]:
            continue
        depth += (p[k] in b"[(") - (p[k] in b"])")
        if depth == 0:
            return p + k + 1
        if p[k] in b"\0\n\\" or is_blank(p[k]):
            break
    return p + 1


cdef inline const char* past_word(const char* start, bint label) noexcept:
    """The end of a name. Arithmetic signs mean nothing in a row's label, or in an index as in x(a-b)."""
    cdef const char* p = past_plain(start)
    while not (ends_label(p[0]) or (p[0] in b"+-*^" and not label)):
        p = past_plain(past_index(p) if p[0] in b"[(" and p > start else p + 1)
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


cdef int scan_token(const char* p, Token* token) except -1:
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
    if token.is_spaced and not ends_spaced(p[size]):
        join_name(token)
    return 0


cdef int join_name(Token* token) except -1:
    """Make a name of the token and all up to the next blank, unless that is a signed number or other syntax."""
    cdef const char* p = token.span.text
    cdef Span word = Span(p, past_spaced(p) - p)
    cdef double value
    if is_sign(token.kind):
        if p[1] == c'>' or parse_number(word, &value):
            return 0
    elif (token.kind != WORD and token.kind != NUMBER) or spells(word, "SEMI-CONTINUOUS"):
        return 0
    token.kind, token.span = WORD, word
    return 0


cdef int advance(Token* token) except -1:
    return scan_token(token.span.text + token.span.size, token)


cdef Span label_at(const Token* token) noexcept:
    """The name before a colon that starts at this token; of size 0 if there is none."""
    cdef const char* end = past_spaced(token.span.text) if token.is_spaced else past_word(token.span.text, True)
    cdef const char* p = end
    while is_blank(p[0]):
        p += 1
    return Span(token.span.text, end - token.span.text if p[0] == c':' else 0)


cdef int take_value(Token* token, double* value) except -1:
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


cdef class LpTerms(ModelBuilder):
    """A method that takes something in starts at `self.token`, and leaves it at the first token after."""

    def __cinit__(self):
        self.compounds = []

    def __dealloc__(self):
        free(self.latest_entries)

    cdef Section keyword_here(self) except *:
        """The section that the token opens; NONE also for a keyword that is being used as a name."""
        cdef Token second = self.token, after
        if second.kind != WORD or second.span.size > LONGEST_KEYWORD:
            return NONE
        if upper_case(second.span.text[0]) not in INITIALS:
            return NONE
        keyword = decoded(second.span).lower()
        advance(&second)
        after = second
        if keyword in words.FIRST_OF_TWO and not second.starts_line:
            if second.kind == MINUS and keyword == "semi":
                advance(&second)
            if second.kind == WORD and (both := f"{keyword} {decoded(second.span).lower()}") in SECTIONS:
                keyword, after = both, second
                advance(&after)
        cdef Section section = SECTIONS.get(keyword, NONE)
        if section == NONE or (" " not in keyword and self.used_as_name(section, after)):
            return NONE
        if after.kind == COLON:
            advance(&after)
        self.keyword, self.after_keyword = keyword, after
        return section

    cdef int used_as_name(self, Section section, Token after) except -1:
        """Whether the keyword at the token names a row or a variable, judged by what follows it."""
        cdef double value
        if after.kind == COLON or (section == ROWS and self.section != OBJECTIVE):
            return True
        if is_relation(after.kind):
            # No relation follows a variable of the objective, so there it opens an empty row.
            return section != ROWS
        cdef Span word = self.token.span
        # A list of names gives no such hint, so there a known variable wins.
        if self.section >= GENERAL and after.kind != END_OF_TEXT and self.col_names.find(word) >= 0:
            if self.token.starts_line and after.starts_line and section != ROWS:
                message = f"{shown(word)} is read as the variable, not as a keyword; rename the variable"
                self.warn("keyword", word.text, message)
            return True
        if after.starts_line or section == ROWS:
            return False
        if is_sign(after.kind):
            return not (section == BOUNDS and take_value(&after, &value) and is_relation(after.kind))
        return self.section == BOUNDS and spells(after.span, "FREE")

    cdef int objective_ends(self) except -1:
        """Whether a keyword stands where the objective could also have a variable."""
        if self.token.kind == END_OF_TEXT:
            return True
        return self.keyword_here() != NONE and (self.token.starts_line or " " in self.keyword)

    cdef int expression(self, int32_t row) except -1:
        self.row_start = self.nonzeros
        self.term(row)
        while is_sign(self.token.kind):
            self.poll(self.token.span.text)
            self.term(row)
        if self.token.kind == TIMES or self.token.kind == POWER or self.token.kind == BRACKET:
            raise self.unsupported(self.token.span.text, "quadratic terms")
        return 0

    cdef int term(self, int32_t row) except -1:
        """[signs] number, or [signs] [number [*]] variable"""
        cdef double value = 1
        cdef Span number = Span(NULL, 0)
        while is_sign(self.token.kind):
            value = -value if self.token.kind == MINUS else value
            advance(&self.token)
        if self.token.kind == NUMBER:
            value, number = value * self.token.value, self.token.span
            advance(&self.token)
            if self.token.kind == TIMES:
                advance(&self.token)
            elif self.token.kind not in (WORD, BRACKET) or (row == OBJECTIVE_ROW and self.objective_ends()):
                return self.constant(row, number, value)
        elif row == OBJECTIVE_ROW and self.token.starts_line and self.keyword_here() == ROWS:
            raise self.unexpected("a term after the objective's last sign")
        if self.token.kind == BRACKET:
            raise self.unsupported(self.token.span.text, "quadratic terms")
        cdef const char* at = self.token.span.text
        cdef int32_t column = self.take_variable()
        if number.size > SAFE_DIGITS:
            self.keep_digits(number.text, value, place_in(row), row, column)
        return self.add_term(at, row, column, value)

    cdef int constant(self, int32_t row, Span number, double value) except -1:
        if row != OBJECTIVE_ROW:
            message = f"the number {shown(number)} has no variable; move constants to the right-hand side"
            raise self.cut_short() if self.token.kind == END_OF_TEXT else self.fault(number.text, message)
        self.keep_digits(number.text, value, Place.CONSTANT, -1, -1)
        if self.offset and value:
            self.note_sum(Place.CONSTANT, -1, -1)
        self.offset = decimal_sum(self.offset, value)
        if not isfinite(self.offset):
            raise self.fault(number.text, "the objective's constant is infinite; give a finite number")
        return 0

    cdef int add_term(self, const char* at, int32_t row, int32_t column, double value) except -1:
        cdef double* total = &self.columns[column].cost
        cdef Py_ssize_t latest = self.latest_entries[column]
        if row != OBJECTIVE_ROW:
            if latest < self.row_start:
                latest = self.latest_entries[column] = self.nonzeros
                self.add_entry(at, row, column, 0)
            total = &self.entries[latest].value
        if total[0] and value:
            self.note_sum(place_in(row), row, column)
        total[0] = decimal_sum(total[0], value)
        if not isfinite(total[0]):
            name = shown(self.col_names.names[column].span)
            raise self.fault(at, f"the coefficient of {name} is infinite; only bounds may be")
        return 0

    cdef int32_t take_variable(self) except -1:
        cdef Span name = self.token.span
        if self.token.kind != WORD:
            raise self.unexpected("a variable")
        cdef int32_t column = self.col_names.find(name)
        if column < 0:
            column = self.add_column(name)
            self.check_new_name(name)
            self.latest_entries = <Py_ssize_t*>with_room(self.latest_entries, column, sizeof(Py_ssize_t))
            self.latest_entries[column] = -1
        advance(&self.token)
        return column

    cdef int check_new_name(self, Span name) except -1:
        """Catch the typos that would otherwise make a variable of their own."""
        cdef Py_ssize_t k, depth = 0
        cdef bint odd = name.text[0] in b"(),]" or spells(name, "NAN") or spells_infinity(name)
        cdef bint is_joined = self.token.is_spaced and is_digit(name.text[0])
        for k in range(name.size):
            if PLAIN[<unsigned char>name.text[k]]:
                continue
            odd |= name.text[k] in b"/;" or <unsigned char>name.text[k] > 127
            is_joined |= self.token.is_spaced and name.text[k] in b"+-*^<>="
            depth += (name.text[k] in b"[(") - (name.text[k] in b"])")
        if odd and (typo := words.typo_in(decoded(name))):
            raise self.fault(name.text, f"{shown(name)} cannot be a variable; {typo}")
        if is_joined or (odd and words.is_compound(decoded(name))):
            self.compounds.append((name.text - self.start, name.size))
        if depth < 0 and self.section == ROWS and self.token.starts_line and name.text[name.size - 1] == c')':
            raise self.fault(name.text, f"{shown(name)} is no label; write a colon after the row's name")
        if depth:
            message = f"{shown(name)} is read as a whole name, though its brackets do not match; check it"
            self.warn("brackets", name.text, message)
        if self.section > ROWS:
            message = f"{shown(name)} is in neither the objective nor a row; check its spelling"
            self.warn("unused", name.text, message)
        return 0

    cdef int check_compounds(self) except -1:
        """`field_m²` is a name, but not if there is also a variable `field_m`. Gurobi's are names anyway."""
        cdef Py_ssize_t offset, size
        cdef bytes part
        for offset, size in self.compounds:
            name = Span(self.start + offset, size)
            parts, advice = words.operands(decoded(name))
            for part in parts:
                if self.col_names.find(Span(part, len(part))) < 0:
                    if advice is words.DIVISION and not self.token.is_spaced:
                        self.warn("compound", name.text, f"{shown(name)} is read as one name; {advice}")
                    break
            else:
                if not self.token.is_spaced:
                    raise self.fault(name.text, f"{shown(name)} cannot be a variable; {advice}")
                self.warn("compound", name.text, f"{shown(name)} is read as one name, as by Gurobi; {advice}")
        return 0

    cdef object cut_short(self):
        return self.fault(self.end, "the file ends without End; add it if nothing is missing")

    cdef object unexpected(self, str expected):
        if self.token.kind == END_OF_TEXT:
            return self.cut_short()
        advice = words.sign_advice(decoded(self.token.span)) or f"expected {expected}"
        return self.fault(self.token.span.text, f"unexpected {shown(self.token.span)}; {advice}")
