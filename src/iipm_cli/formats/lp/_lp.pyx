"""Scan a CPLEX LP file: its sections, rows and bounds."""
cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t
from libc.string cimport strncmp

from iipm_cli.formats.lp._terms cimport (
    AT_LEAST, AT_MOST, BINARY, BOUNDS, COLON, END, END_OF_TEXT, EQUAL, GENERAL, NONE, OBJECTIVE, OBJECTIVE_ROW,
    ROWS, UNSUPPORTED, WORD, Kind, LpTerms, Section, Token, advance, is_relation, label_at, scan_token, take_value,
)
from iipm_cli.formats.scanning._builder cimport Column, Place, Row, shown
from iipm_cli.formats.scanning._text cimport Span, as_bound, decimal_sum, decoded, spells, with_room

from iipm_cli.formats.lp import words


def scan(bytes text not None, caps, bint is_guessed=False):
    """The model and the warnings about it. `is_guessed` says whether the text's encoding was."""
    if is_guessed:
        words.check_comments(text)
    return Scanner(text, caps).run()


cdef inline Kind mirrored(Kind relation) noexcept:
    return AT_LEAST if relation == AT_MOST else AT_MOST if relation == AT_LEAST else EQUAL


@cython.final
cdef class Scanner(LpTerms):
    cdef list unnamed_rows
    cdef str constant_name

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
            words.check_after_end(self.text, self.token.span.text - self.start)
            self.warn("after", self.token.span.text, "text after End is skipped; move it up to use it")
        self.check_repeats()
        self.check_compounds()
        self.settle_bounds()
        self.restore_constant()
        self.end_lookups()
        return self.finish()

    cdef bytes row_lines(self):
        return words.with_default_names(self.row_names.lines(), self.unnamed_rows)

    cdef int enter(self, Section section) except -1:
        cdef const char* at = self.token.span.text
        keyword = self.keyword
        self.section, self.token = section, self.after_keyword
        # Some writers put out every heading, with nothing under it.
        if section == UNSUPPORTED and self.token.kind != END_OF_TEXT and self.keyword_here() == NONE:
            raise self.unsupported(at, words.UNSUPPORTED[keyword])
        return 0

    cdef int objective(self) except -1:
        scan_token(self.start, &self.token)
        sense = decoded(self.token.span).lower()
        if sense not in words.SENSES:
            raise self.unexpected("Minimize or Maximize first, and \\ before a comment")
        comments = self.text[:self.token.span.text - self.start]
        self.token.is_spaced = words.GUROBI_COMMENT in comments
        self.name = words.after_comment(words.NAME_COMMENT, comments)
        self.constant_name = words.after_comment(words.CONSTANT_COMMENT, comments)
        self.maximize, self.section = sense.startswith("max"), OBJECTIVE
        advance(&self.token)
        if self.token.kind == COLON:
            advance(&self.token)
        if strncmp(self.token.span.text, "multi-objectives", 16) == 0:
            raise self.unsupported(self.token.span.text, "several objectives")
        cdef Span label = self.take_label()
        if label.size:
            self.objective_name = decoded(label)
        if not self.objective_ends():
            self.expression(OBJECTIVE_ROW)
        return self.add_commented_constant(len(comments))

    cdef int add_commented_constant(self, Py_ssize_t start) except -1:
        """glpsol writes the objective's constant as a comment after its terms."""
        cdef const char* at
        if found := words.commented_constant(self.text, start, self.token.span.text - self.start):
            at, value = self.start + <Py_ssize_t>found[0], found[1]
            self.note_sum(Place.CONSTANT, -1, -1)
            self.offset = decimal_sum(self.offset, value)
            if not isfinite(self.offset):
                raise self.fault(at, "the objective's constant is infinite; give a finite number")
            message = f"the constant {value:.15g} in this comment is added; write it as a term"
            self.warn("constant", at, f"{message}, as other solvers drop it")
        return 0

    cdef Span take_label(self) except *:
        cdef Span label = label_at(&self.token)
        if label.size:
            scan_token(label.text + label.size, &self.token)
            advance(&self.token)
        return label

    cdef int row(self) except -1:
        """[label:] [number relation] terms [relation number], with at least one relation."""
        cdef Span label = self.take_label()
        if not label.size:
            label = self.stand_in_label()
        cdef int32_t row = self.add_row(label)
        self.rows = <Row*>with_room(self.rows, row, sizeof(Row))
        self.rows[row] = Row(-INFINITY, INFINITY)
        cdef Kind relation = EQUAL
        cdef double value
        cdef Token ahead = self.token
        cdef const char* number = ahead.span.text
        cdef bint has_left = take_value(&ahead, &value) and is_relation(ahead.kind)
        has_left = has_left and self.take_left(ahead, value)
        if has_left:
            relation = mirrored(ahead.kind)
            self.bound_row(row, relation, value, number)
        if has_left or not is_relation(self.token.kind):
            self.expression(row)
        if is_relation(self.token.kind):
            if has_left:
                self.check_range(relation)
            relation = self.token.kind
            value = self.take_bound(&number)
            self.bound_row(row, relation, value, number)
        elif not has_left:
            if self.token.kind == COLON and self.token.span.text[1] == c':':
                raise self.unsupported(self.token.span.text, "special ordered sets (SOS)")
            raise self.unexpected("+ or - before a term, or <=, >= or = and a number to end the row")
        return self.end_row()

    cdef int bound_row(self, int32_t row, Kind relation, double value, const char* number) except -1:
        if relation != AT_MOST:
            self.rows[row].lower = value
            self.keep_digits(number, as_bound(value), Place.ROW_LOWER, row, -1)
        if relation != AT_LEAST:
            self.rows[row].upper = value
            self.keep_digits(number, as_bound(value), Place.ROW_UPPER, row, -1)
        return 0

    cdef Span stand_in_label(self) except *:
        """For a row without a name, a key that no name can equal, since it holds a colon."""
        key = b":%d" % self.row_names.count
        # `add_row` would report this at the key, which is no place in the text.
        if self.row_names.count >= self.most_names:
            raise self.fault(self.token.span.text, self.caps.refusal("dimension", "rows"))
        self.unnamed_rows.append(key)
        return Span(<const char*>key, len(key))

    cdef int take_left(self, Token relation, double value) except -1:
        """Move past a bound before the terms, unless it is the 0 of an empty row such as `0 >= -3`."""
        cdef double right
        self.token = relation
        advance(&self.token)
        cdef Token terms = self.token
        cdef bint empty = value == 0 and take_value(&self.token, &right) and self.token.starts_line
        empty = empty and (label_at(&self.token).size or self.keyword_here() != NONE)
        self.token = relation if empty else terms
        return not empty

    cdef int check_range(self, Kind first) except -1:
        if first == EQUAL or self.token.kind != mirrored(first):
            raise self.fault(self.token.span.text, "these two relations make no range; write 4 <= x <= 9")
        return 0

    cdef double take_bound(self, const char** number) except? -1:
        """The number after the relation at the token, and where it starts."""
        cdef double value
        advance(&self.token)
        number[0] = self.token.span.text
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
        cdef const char* number = at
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
            self.bound_column(at, column, relation, value, number)
        if is_relation(self.token.kind):
            if has_left:
                self.check_range(relation)
            relation = self.token.kind
            value = self.take_bound(&number)
            self.bound_column(at, column, relation, value, number)
        elif not has_left:
            if not spells(self.token.span, "FREE"):
                name = shown(self.col_names.names[column].span)
                message = f"{name} gets no bound; write x <= 4 or x free, and put sums under Subject To"
                raise self.cut_short() if self.token.kind == END_OF_TEXT else self.fault(at, message)
            self.set_free(at, column)
            advance(&self.token)
        return 0

    cdef int set_free(self, const char* at, int32_t column) except -1:
        """CBC writes (-inf, 6] as `x <= 6` and then `x Free`."""
        self.set_lower(at, column, -INFINITY)
        if self.columns[column].upper < INFINITY:
            name = shown(self.col_names.names[column].span)
            message = f"{name} is free below but keeps its upper bound; write -inf <= x <= 6 to say so"
            self.warn("free", at, message)
        return 0

    cdef int bound_column(
        self, const char* at, int32_t column, Kind relation, double value, const char* number
    ) except -1:
        if relation != AT_MOST:
            self.set_lower(at, column, value)
            self.keep_digits(number, as_bound(value), Place.COLUMN_LOWER, -1, column)
        if relation != AT_LEAST:
            self.set_upper(at, column, value)
            self.keep_digits(number, as_bound(value), Place.COLUMN_UPPER, -1, column)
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
                self.warn(
                    "negative upper bound",
                    column.upper_given,
                    f"{shown(self.col_names.names[k].span)} has a negative upper bound but keeps the "
                    "lower bound 0, which is infeasible; give it a lower bound, such as -inf",
                )
        return 0

    cdef int restore_constant(self) except -1:
        """Undo what the writer did to the objective's constant, unless the column has been put to other use."""
        cdef int32_t last = self.col_names.count - 1
        cdef Py_ssize_t k
        if last < 0 or decoded(self.col_names.names[last].span) != self.constant_name:
            return 0
        for k in range(self.nonzeros):
            if self.entries[k].column == last and self.entries[k].value != 0:
                return 0
        cdef Column* column = &self.columns[last]
        if column.lower == column.upper == 1 and not column.integer and self.offset == 0:
            self.offset = column.cost
            self.col_names.count -= 1
        return 0
