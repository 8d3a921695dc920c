"""Scan a CPLEX LP file."""
cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from iipm_cli.formats._draft cimport Column, Draft, Row, shown
from iipm_cli.formats._lp_tokens cimport (
    AT_LEAST, AT_MOST, BRACKET, COLON, END_OF_TEXT, EQUAL, MINUS, NUMBER, POWER, TIMES, WORD,
    Kind, Token, advance, is_relation, is_sign, label_at, scan_token,
)
from iipm_cli.formats._names cimport with_room
from iipm_cli.formats._text cimport Span, decoded, spells, spells_infinity, upper_case

from iipm_cli.formats import lp_words

cdef enum Section:
    NONE, OBJECTIVE, ROWS, BOUNDS, GENERAL, BINARY, UNSUPPORTED, END

cdef enum:
    LONGEST_KEYWORD = 8  # of the first words in `lp_words`
    OBJECTIVE_ROW = -1

cdef dict SECTIONS = {
    **dict.fromkeys(lp_words.ROWS, ROWS),
    **dict.fromkeys(lp_words.BOUNDS, BOUNDS),
    **dict.fromkeys(lp_words.GENERAL, GENERAL),
    **dict.fromkeys(lp_words.BINARY, BINARY),
    **dict.fromkeys(lp_words.UNSUPPORTED, UNSUPPORTED),
    "end": END,
}
cdef bytes INITIALS = "".join({keyword[0] for keyword in SECTIONS}).upper().encode()


def scan(bytes text not None, limits):
    """The model and the doubts about it."""
    return Scanner(text, limits).run()


cdef inline Kind mirrored(Kind relation) noexcept:
    return AT_LEAST if relation == AT_MOST else AT_MOST if relation == AT_LEAST else EQUAL


cdef inline void limit_row(Row* row, Kind relation, double value) noexcept:
    if relation != AT_MOST:
        row.lower = value
    if relation != AT_LEAST:
        row.upper = value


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


@cython.final
cdef class Scanner(Draft):
    cdef Token token
    cdef Section section
    cdef str keyword  # the latest that `keyword_here` found
    cdef Token after_keyword
    cdef Py_ssize_t* latest_entries  # by column, to add up a variable that a row repeats
    cdef list unnamed_rows

    def __dealloc__(self):
        free(self.latest_entries)

    cdef tuple run(self):
        cdef Section section
        self.unnamed_rows = []
        self.objective()
        while self.section != END:
            self.poll(self.token.span.text)
            if self.token.kind == END_OF_TEXT:
                raise self.cut_short()
            section = self.keyword_here()
            if section != NONE:
                self.enter(section)
            elif self.section == ROWS:
                self.row()
            elif self.section == BOUNDS:
                self.bound()
            elif self.section == GENERAL or self.section == BINARY:
                self.integer()
            else:
                raise self.unexpected("+ or - before a term, or Subject To before the rows")
        if self.token.kind != END_OF_TEXT:
            if self.keyword_here() != NONE and self.keyword != "end":
                raise self.fault(self.token.span.text, "a section follows End; move it up")
            self.doubt("after", self.token.span.text, "text after End is skipped; move it up if it is meant")
        self.settle_bounds()
        return self.finish(lp_words.with_default_names(self.row_names.strings(), self.unnamed_rows))

    cdef Section keyword_here(self) except *:
        """The section that the token opens; NONE also for a keyword that is being used as a name."""
        cdef Token second = self.token, after
        if second.kind != WORD or second.span.size > LONGEST_KEYWORD or upper_case(second.span.text[0]) not in INITIALS:
            return NONE
        keyword = decoded(second.span).lower()
        advance(&second)
        after = second
        if keyword in lp_words.FIRST_OF_TWO and not second.starts_line:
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
        if after.kind == COLON or (section == ROWS and self.section != OBJECTIVE) or is_relation(after.kind):
            return True
        if self.section >= GENERAL and after.kind != END_OF_TEXT and self.col_names.find(self.token.span) >= 0:
            if self.token.starts_line and after.starts_line and section != ROWS:
                message = f"{shown(self.token.span)} is read as the variable, not as a keyword; rename the variable"
                self.doubt("keyword", self.token.span.text, message)
            return True
        if after.starts_line or section == ROWS:
            return False
        if is_sign(after.kind):
            return not (section == BOUNDS and take_value(&after, &value) and is_relation(after.kind))
        return self.section == BOUNDS and spells(after.span, "FREE")

    cdef int enter(self, Section section) except -1:
        cdef const char* at = self.token.span.text
        keyword = self.keyword
        self.section, self.token = section, self.after_keyword
        # Some writers put out every heading, with nothing under it.
        if section == UNSUPPORTED and self.token.kind != END_OF_TEXT and self.keyword_here() == NONE:
            raise self.unsupported(at, lp_words.UNSUPPORTED[keyword])
        return 0

    cdef int objective(self) except -1:
        scan_token(self.start, &self.token)
        sense = decoded(self.token.span).lower()
        if sense not in lp_words.SENSES:
            raise self.unexpected("Minimize or Maximize first, and \\ before a comment")
        self.name = lp_words.model_name(self.text[:self.token.span.text - self.start])
        self.maximize, self.section = sense.startswith("max"), OBJECTIVE
        advance(&self.token)
        if self.token.kind == COLON:
            advance(&self.token)
        cdef Span label = self.take_label()
        if label.size:
            self.objective_name = decoded(label)
        if not self.objective_ends():
            self.expression(OBJECTIVE_ROW)
        return 0

    cdef int objective_ends(self) except -1:
        """Whether a keyword stands where the objective could also have a variable."""
        if self.token.kind == END_OF_TEXT:
            return True
        return self.keyword_here() != NONE and (self.token.starts_line or " " in self.keyword)

    cdef Span take_label(self) except *:
        cdef Span label = label_at(&self.token)
        if label.size:
            scan_token(label.text + label.size, &self.token)
            advance(&self.token)
        return label

    cdef int expression(self, int32_t row) except -1:
        self.term(row)
        while is_sign(self.token.kind):
            self.poll(self.token.span.text)
            self.term(row)
        if self.token.kind == TIMES or self.token.kind == POWER or self.token.kind == BRACKET:
            raise self.unsupported(self.token.span.text, "quadratic terms")
        return 0

    cdef int term(self, int32_t row) except -1:
        """Signs, a number and a variable, of which any but the last two together may be missing."""
        cdef double value = 1
        cdef Span number
        while is_sign(self.token.kind):
            value = -value if self.token.kind == MINUS else value
            advance(&self.token)
        if self.token.kind == NUMBER:
            value, number = value * self.token.value, self.token.span
            advance(&self.token)
            if self.token.kind == TIMES:
                advance(&self.token)
            elif self.token.kind != BRACKET and (self.token.kind != WORD or (row < 0 and self.objective_ends())):
                return self.constant(row, number, value)
        elif row < 0 and self.token.starts_line and self.keyword_here() == ROWS:
            raise self.unexpected("a term after the objective's last sign")
        if self.token.kind == BRACKET:
            raise self.unsupported(self.token.span.text, "quadratic terms")
        cdef const char* at = self.token.span.text
        return self.add_term(at, row, self.take_variable(), value)

    cdef int constant(self, int32_t row, Span number, double value) except -1:
        if row != OBJECTIVE_ROW:
            message = f"the number {shown(number)} has no variable; move constants to the right-hand side"
            raise self.cut_short() if self.token.kind == END_OF_TEXT else self.fault(number.text, message)
        self.offset += value
        if not isfinite(self.offset):
            raise self.fault(number.text, "the objective's constant is infinite; give a finite number")
        return 0

    cdef int add_term(self, const char* at, int32_t row, int32_t column, double value) except -1:
        cdef double* total = &self.columns[column].cost
        cdef Py_ssize_t latest = self.latest_entries[column]
        if row != OBJECTIVE_ROW:
            if latest < 0 or self.entries[latest].row != row:
                latest = self.latest_entries[column] = self.nonzeros
                self.add_entry(at, row, column, 0)
            total = &self.entries[latest].value
        total[0] += value
        if not isfinite(total[0]):
            name = shown(self.col_names.names[column].span)
            raise self.fault(at, f"the coefficient of {name} is infinite; only limits may be")
        return 0

    cdef int32_t take_variable(self) except -1:
        cdef Span name = self.token.span
        cdef int32_t known = self.col_names.count
        if self.token.kind != WORD:
            raise self.unexpected("a variable")
        cdef int32_t column = self.column(name)
        if column == known:
            self.check_new_name(name)
            self.latest_entries = <Py_ssize_t*>with_room(self.latest_entries, column, sizeof(Py_ssize_t))
            self.latest_entries[column] = -1
        advance(&self.token)
        return column

    cdef int check_new_name(self, Span name) except -1:
        """Catch the slips that would otherwise make a variable of their own."""
        cdef Py_ssize_t k
        cdef bint odd = name.text[0] in b"(),]" or spells(name, "NAN") or spells_infinity(name)
        for k in range(name.size):
            odd |= name.text[k] in b"/;" or <unsigned char>name.text[k] > 127
        if odd and (slip := lp_words.slip_in(decoded(name))):
            raise self.fault(name.text, f"{shown(name)} cannot be a variable; {slip}")
        if odd and lp_words.looks_like_division(decoded(name)):
            self.doubt("division", name.text, f"{shown(name)} is read as one name; to divide, use a coefficient")
        if self.section > ROWS:
            self.doubt("unused", name.text, f"{shown(name)} is in neither the objective nor a row; check its spelling")
        return 0

    cdef int row(self) except -1:
        """[label:] [number relation] terms [relation number], with at least one relation."""
        cdef Span label = self.take_label()
        if not label.size:
            label = self.stand_in_label()
        cdef int32_t row = self.add_row(label)
        cdef Kind left = EQUAL
        cdef double value
        cdef Token ahead = self.token
        cdef bint has_left = take_value(&ahead, &value) and is_relation(ahead.kind) and self.take_left(ahead, value)
        if has_left:
            left = mirrored(ahead.kind)
            limit_row(&self.rows[row], left, value)
        if has_left or not is_relation(self.token.kind):
            self.expression(row)
        if is_relation(self.token.kind):
            if has_left:
                self.check_range(left)
            left = self.token.kind
            limit_row(&self.rows[row], left, self.take_limit())
        elif not has_left:
            if self.token.kind == COLON and self.token.span.text[1] == c':':
                raise self.unsupported(self.token.span.text, "special ordered sets (SOS)")
            raise self.unexpected("+ or - before a term, or <=, >= or = and a number to end the row")
        return self.end_row()

    cdef Span stand_in_label(self) except *:
        """For a row without a name, a key that no name can equal, since it holds a colon."""
        key = b":%d" % self.row_names.count
        if self.row_names.count >= self.most_names:
            raise self.fault(self.token.span.text, self.limits.refusal("dimension", "rows"))
        self.unnamed_rows.append(key)
        return Span(<const char*>key, len(key))

    cdef int take_left(self, Token relation, double value) except -1:
        """Move past a limit before the terms, unless it is the 0 of an empty row such as `0 >= -3`."""
        cdef Token ahead = relation
        cdef double right
        advance(&ahead)
        self.token = ahead
        if value == 0 and take_value(&ahead, &right) and (ahead.starts_line or ahead.kind == END_OF_TEXT):
            self.token = relation
            return False
        return True

    cdef int check_range(self, Kind first) except -1:
        if first == EQUAL or self.token.kind != mirrored(first):
            raise self.fault(self.token.span.text, "these two relations make no range; write it like 4 <= x <= 9")
        return 0

    cdef double take_limit(self) except? -1:
        """The number after the relation at the token."""
        cdef double value
        advance(&self.token)
        if not take_value(&self.token, &value):
            raise self.unexpected("a number after the relation, with all variables on the other side")
        return value

    cdef int end_row(self) except -1:
        """Refuse what follows a row on its line: read as the next row, `x >= 2 y` would go unnoticed."""
        cdef const char* p = self.token.span.text
        if (p[0] == c'-' and p[1] == c'>') or (p[0] == c'<' and p[1] == c'-'):
            raise self.unsupported(p, "indicator constraints")
        if self.token.starts_line or self.token.kind == END_OF_TEXT or self.keyword_here() != NONE:
            return 0
        if self.token.kind != WORD or not label_at(&self.token).size:
            raise self.unexpected("the row to end after one number, with all variables on the other side")
        return 0

    cdef int bound(self) except -1:
        """[number relation] variable [relation number | free]"""
        cdef const char* at = self.token.span.text
        cdef Kind relation = EQUAL
        cdef double value
        cdef bint has_left = take_value(&self.token, &value)
        if has_left:
            if not is_relation(self.token.kind):
                raise self.unexpected("<=, >= or =, as a bound has no coefficient")
            relation = mirrored(self.token.kind)
            advance(&self.token)
        cdef int32_t column = self.take_variable()
        if has_left:
            self.limit_column(at, column, relation, value)
        if is_relation(self.token.kind):
            if has_left:
                self.check_range(relation)
            relation = self.token.kind
            self.limit_column(at, column, relation, self.take_limit())
        elif not has_left:
            if not spells(self.token.span, "FREE"):
                name = shown(self.col_names.names[column].span)
                message = f"{name} gets no bound; write it like x <= 4 or x free, and put sums under Subject To"
                raise self.cut_short() if self.token.kind == END_OF_TEXT else self.fault(at, message)
            self.set_lower(at, column, -INFINITY)
            self.set_upper(at, column, INFINITY)
            advance(&self.token)
        return 0

    cdef int limit_column(self, const char* at, int32_t column, Kind relation, double value) except -1:
        if relation != AT_MOST:
            self.set_lower(at, column, value)
        if relation != AT_LEAST:
            self.set_upper(at, column, value)
        return 0

    cdef int integer(self) except -1:
        cdef int32_t column = self.take_variable()
        self.columns[column].integer = True
        self.columns[column].binary |= self.section == BINARY
        return 0

    cdef int settle_bounds(self) except -1:
        cdef int32_t k
        cdef Column* column
        for k in range(self.col_names.count):
            column = &self.columns[k]
            if column.binary:
                column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
            if column.upper < 0 and not column.lower_given:
                self.doubt(
                    "negative upper bound",
                    column.upper_given,
                    f"{shown(self.col_names.names[k].span)} has a negative upper bound but keeps the lower bound 0, "
                    "which is infeasible; give it a lower bound, such as -inf",
                )
        return 0

    cdef object cut_short(self):
        return self.fault(self.end, "the file ends without End; if nothing is missing, add that line")

    cdef object unexpected(self, str expected):
        if self.token.kind == END_OF_TEXT:
            return self.cut_short()
        return self.fault(self.token.span.text, f"unexpected {shown(self.token.span)}; expected {expected}")
