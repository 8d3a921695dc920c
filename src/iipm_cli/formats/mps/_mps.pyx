"""Scan an MPS file: its layout, its sections and its header lines."""
cimport cython
from libc.string cimport memchr

from iipm_cli.formats.scanning._builder cimport shown
from iipm_cli.formats.mps._records cimport MpsRecords, split_fixed
from iipm_cli.formats.mps._line cimport (
    FIXED, FIXED_BYTES, FREE, SECOND_NAME, Layout, Line, next_word, split_free, width,
)
from iipm_cli.formats.scanning._text cimport Span, decoded, is_blank, is_digit, same, spells

import re

from iipm_cli.formats.scanning.messages import ParseError

cdef enum Section:
    NONE, NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, UNSUPPORTED, ENDATA

cdef enum:
    LONGEST_KEYWORD = 12
    SEQUENCE_START = 72  # a punched card's sequence number sits from here
    CARD_WIDTH = 80

# PuLP writes twelve decimals, and before version 4 an exponent with a sign and two digits.
PULP_NUMBER = rb"\.\d{12}e(?:(?P<older>\+|-0)|\d|-\d\s)"

cdef dict FEATURES = {
    **dict.fromkeys([b"QUADOBJ", b"QMATRIX", b"QSECTION", b"QCMATRIX", b"QUADS"], "quadratic terms"),
    **dict.fromkeys([b"SOS", b"SETS"], "special ordered sets (SOS)"),
    **dict.fromkeys([b"PWLOBJ", b"PWLNAM", b"PWLCON"], "piecewise-linear terms"),
    b"CSECTION": "quadratic cones",
    b"INDICATORS": "indicator constraints",
    b"GENCONS": "general constraints",
    b"USERCUTS": "user cuts",
}
cdef dict SECTIONS = {
    **dict.fromkeys(FEATURES, UNSUPPORTED),
    b"NAME": NAME,
    b"OBJSENSE": OBJSENSE,
    b"OBJSENS": OBJSENSE,
    b"OBJNAME": OBJNAME,
    b"ROWS": ROWS,
    b"LAZYCONS": ROWS,  # lazy constraints bind like any others
    b"COLUMNS": COLUMNS,
    b"RHS": RHS,
    b"RANGES": RANGES,
    b"BOUNDS": BOUNDS,
    b"ENDATA": ENDATA,
}


def scan(bytes text not None, caps, bytes objective=None):
    """The model, the warnings about it and the names of the N rows.

    `objective` is the N row to take as the objective, whatever the file says.
    """
    return in_first_layout(text, caps, objective, False)[1]


def scan_records(bytes text not None, caps, bytes objective=None):
    """The `MpsRecords`, in which names can be sought, and what `scan` returns."""
    return in_first_layout(text, caps, objective, True)


cdef tuple in_first_layout(bytes text, caps, bytes objective, bint keep_tables):
    """The same, by the first layout that reads it all.

    Free comes first, since it also reads every fixed file that has no blanks in its names.
    If none does, the fault raised is that of the layout that got furthest.
    """
    cdef Scanner scanner
    faults = []
    for layout in (FREE, FIXED, FIXED_BYTES):
        if layout != FIXED_BYTES or not text.isascii():
            try:
                scanner = Scanner(text, caps, layout, objective)
                return scanner.data, scanner.run(keep_tables)
            except ParseError as fault:
                faults.append((text.rfind(b"\n", 0, fault.offset), -layout, fault.args))
    raise ParseError(*max(faults)[2])


cdef bytes keyword_of(Span word):
    return word.text[:min(word.size, <Py_ssize_t>LONGEST_KEYWORD)].upper()


cdef const char* sequence_number(const Line* line) noexcept:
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


@cython.final
cdef class Scanner:
    cdef MpsRecords data
    cdef Line* line
    cdef Section section
    cdef Span heading
    cdef Py_ssize_t margin  # by which the whole file is indented
    cdef bint numbered, has_rows, has_columns, has_sense, has_given_objective, awaits_value
    cdef const char* title
    cdef const char* sense_comment
    cdef bint is_from_pulp, has_objective_name
    cdef Span objective_comment

    def __init__(self, bytes text, caps, Layout layout, bytes objective):
        self.data = MpsRecords(text, caps)
        self.data.layout, self.line = layout, &self.data.line
        self.numbered, self.has_given_objective = layout != FREE, objective is not None
        if self.has_given_objective:
            self.data.objective = Span(<const char*>objective, len(objective))

    cdef tuple run(self, bint keep_tables):
        cdef const char* p = self.data.start
        cdef const char* end = self.data.end
        while p < end:
            self.data.poll(p)
            self.line.start, self.line.end = p, <const char*>memchr(p, c'\n', end - p)
            if self.line.end == NULL:
                self.last_line()
                break
            p = self.line.end + 1
            self.take_line()
        if self.section != ENDATA:
            raise self.cut_short()
        if self.sense_comment and not self.has_sense:
            self.follow_sense_comment()
        return self.data.settle(keep_tables)

    cdef int follow_sense_comment(self) except -1:
        """PuLP 4 writes the same comment as the versions before it, but negates the costs."""
        message = "maximising, as the *SENSE comment asks; add OBJSENSE MAX, as other solvers ignore it"
        if not self.is_from_pulp:
            message = message.replace("the *SENSE", "this")
        cdef int j
        self.data.maximize = True
        if self.is_from_pulp and (number := re.search(PULP_NUMBER, self.data.text)) and not number["older"]:
            message = "maximising the negated costs, as PuLP 4 means them; write the file with_objsense=True"
            self.data.offset = 0.0 - self.data.offset
            for j in range(self.data.col_names.count):
                self.data.columns[j].cost = 0.0 - self.data.columns[j].cost
        return self.data.warn("sense", self.sense_comment, message)

    cdef int last_line(self) except -1:
        """A last line without a line end was probably cut, unless it is ENDATA."""
        self.line.end = self.data.end
        if self.section != ENDATA and not spells(next_word(self.line.start, self.line.end), "ENDATA"):
            raise self.cut_short()
        return self.take_line()

    cdef object cut_short(self):
        if self.section == NONE:
            return self.data.fault(self.data.start, "there is no MPS section; start with NAME or ROWS")
        return self.data.fault(self.data.end, "the file ends without ENDATA; add it if nothing is missing")

    cdef int take_line(self) except -1:
        cdef Line* line = self.line
        if self.margin and next_word(line.start, line.end).text - line.start >= self.margin:
            line.start += self.margin
        cdef bint indented = is_blank(line.start[0])
        if line.start[0] == c'*':
            return self.comment()
        self.cut_sequence_number(indented)
        if self.data.layout == FREE or not indented:
            split_free(line)
        else:
            split_fixed(line, self.data.layout)
        if line.count == 0 or ((not indented or self.opens_file()) and self.header()):
            return 0
        if line.fields[0].text[0] == c'$' and self.is_remark(line.fields[0]):
            return 0
        if ROWS <= self.section <= BOUNDS and line.count == 1:
            return self.lone_word()
        if self.section == COLUMNS:
            return self.data.column_line()
        if self.section == ROWS:
            return self.data.row_line()
        if self.section == RHS or self.section == RANGES:
            return self.data.rhs_line(self.section == RANGES)
        if self.section == BOUNDS:
            return self.data.bound_line()
        return self.other_line()

    cdef bint opens_file(self) noexcept:
        """Whether the line is NAME or ROWS where no data can be, and so a header even if indented."""
        cdef Span word = self.line.fields[0]
        if self.section == NONE and spells(word, "NAME"):
            return True
        return self.section <= NAME and self.line.count == 1 and spells(word, "ROWS")

    cdef int comment(self) except -1:
        """PuLP gives the sense in a comment, CMPL the sense and the objective's name, and lp_solve its own."""
        cdef Span word = next_word(self.line.start + 1, self.line.end)
        cdef Span value = next_word(word.text + word.size, self.line.end)
        if spells(word, "SENSE:MAXIMIZE") and word.text == self.line.start + 1:
            self.sense_comment, self.is_from_pulp = word.text, True
        elif spells(word, "<META") and spells(value, "CREATOR='LP_SOLVE"):
            self.data.is_from_lp_solve = True
        elif self.has_rows or next_word(value.text + value.size, self.line.end).size:
            return 0
        elif spells(word, "OBJSENSE") and (spells(value, "MAX") or spells(value, "MAXIMIZE")):
            self.sense_comment = word.text
        elif spells(word, "OBJNAME"):
            self.objective_comment = value
        return 0

    cdef bint is_remark(self, Span word) noexcept:
        """Whether a $ that opens the line is a comment in field 3 or later, with nothing before it."""
        return word.size == 1 and word.text - self.line.start >= SECOND_NAME

    cdef void cut_sequence_number(self, bint indented) noexcept:
        """A wide free file may have data in columns 73 to 80, but not on its short lines up to COLUMNS."""
        cdef const char* number
        if self.numbered or not indented or self.section <= ROWS:
            number = sequence_number(self.line)
            if number and (self.numbered or self.section <= ROWS):
                self.line.end, self.numbered = number, True

    cdef int header(self) except -1:
        """Whether the line, which starts in column 1, opens a section; some writers start data there too."""
        cdef Line* line = self.line
        cdef Section section = SECTIONS.get(keyword_of(line.fields[0]), NONE)
        cdef bint wordy = section != UNSUPPORTED and line.count > 2 and line.fields[1].text[0] != c'$'
        if section == NONE or (self.section == ENDATA and section != UNSUPPORTED):
            return False
        if wordy and (ROWS <= self.section <= BOUNDS or (self.section == NONE and section >= ROWS)):
            return False
        self.data.check_repeats()
        if self.awaits_value:
            raise self.data.fault(self.heading.text, f"{shown(self.heading)} has no value; add one")
        self.heading = line.fields[0]
        if self.section == ENDATA:
            raise self.unsupported()
        if self.title and self.section == NONE:
            self.data.warn("title", self.title, "text above the model is skipped; start comments with *")
        self.section, self.awaits_value = section, section == OBJSENSE or section == OBJNAME
        if section == NAME and line.count > 1:
            self.data.name = decoded(self.rest(1))
        elif self.awaits_value and line.count > 1 and line.fields[1].text[0] != c'$':
            self.setting(1)
        elif ROWS <= section <= BOUNDS or section == ENDATA:
            self.check_order()
        return True

    cdef int check_order(self) except -1:
        cdef Span heading = self.heading, objective = self.data.objective
        if self.section == ROWS:
            if self.has_columns:
                raise self.data.fault(heading.text, f"{shown(heading)} comes too late; put it before COLUMNS")
            if not self.has_rows:
                self.margin = heading.text - self.line.start
            self.has_rows = True
            return 0
        if not self.has_rows:
            raise self.data.fault(heading.text, f"{shown(heading)} has no ROWS section before it; add one")
        if objective.size and self.data.n_rows.find(objective) < 0:
            raise self.data.fault(objective.text, f"OBJNAME {shown(objective)} is not an N row; name one")
        if not (self.has_columns or self.has_given_objective or self.has_objective_name):
            self.follow_objective_comment()
        self.has_columns = True
        return 0

    cdef int follow_objective_comment(self) except -1:
        cdef Span name = self.objective_comment
        if name.size and self.data.n_rows.find(name) > 0:
            self.data.objective = name
            message = f"the objective is {shown(name)}, as this comment asks; add OBJNAME"
            self.data.warn("objective comment", name.text, f"{message}, as other solvers ignore it")
        return 0

    cdef int setting(self, int field) except -1:
        """The value of OBJSENSE or OBJNAME."""
        cdef Span word = self.line.fields[field]
        self.awaits_value = False
        if self.section == OBJNAME:
            if self.has_given_objective:
                return 0
            if self.line.count > field + 1 and self.line.fields[field + 1].text[0] != c'$':
                word = self.rest(field)
            if self.has_columns and not same(word, self.data.objective):
                raise self.data.fault(word.text, "OBJNAME comes too late; put it before ROWS")
            self.data.objective, self.has_objective_name = word, True
            return 0
        sense = keyword_of(word)
        if sense[3:] not in (b"", b"IMIZE", b"IMISE", b"IMUM") or sense[:3] not in (b"MIN", b"MAX"):
            raise self.data.fault(word.text, f"{shown(word)} is not a sense; use MAX or MIN")
        if self.has_sense and self.data.maximize != (sense[:3] == b"MAX"):
            raise self.data.fault(word.text, "OBJSENSE says both MAX and MIN; keep one")
        self.data.maximize, self.has_sense = sense[:3] == b"MAX", True
        return 0

    cdef int other_line(self) except -1:
        """A line outside the five data sections."""
        cdef Span text = self.rest(0)
        if self.awaits_value:
            return self.setting(0)
        if self.section == UNSUPPORTED:
            raise self.unsupported()
        cdef bint like_header = self.line.count <= 2 and keyword_of(self.line.fields[0]) in SECTIONS
        if self.section == NONE and not like_header:
            self.title = self.title if self.title else text.text
            return 0
        if self.section == ENDATA:
            if (like_header and keyword_of(self.line.fields[0]) not in (b"NAME", b"ENDATA")) or self.data.is_data():
                raise self.data.fault(text.text, f"{shown(text)} follows ENDATA; move it up, or start it with *")
            return self.data.warn("after", text.text, "text after ENDATA is skipped; move it up to use it")
        cdef bint indented_word = self.line.count == 1 and text.text != self.line.start
        if self.section == NAME and not self.data.name and indented_word and not like_header:
            self.data.name = decoded(text)
            return 0
        if self.section == NAME and self.line.count > 5 and is_digit(text.text[0]):
            raise self.data.fault(text.text, "this looks like Netlib's packed MPS; expand it with emps")
        raise self.not_a_section(text)

    cdef int lone_word(self) except -1:
        cdef Span word = self.line.fields[0]
        if word.text == self.line.start or keyword_of(word) in SECTIONS:
            raise self.not_a_section(word)
        raise self.data.fault(word.text, f"{shown(word)} stands alone on its line; add the missing fields")

    cdef object not_a_section(self, Span text):
        if text.text != self.line.start and keyword_of(self.line.fields[0]) in SECTIONS:
            return self.data.fault(text.text, f"{shown(text)} is indented; start a header in column 1")
        advice = "use NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS or ENDATA"
        return self.data.fault(text.text, f"{shown(text)} is not a section header; {advice}")

    cdef object unsupported(self):
        return self.data.unsupported(self.heading.text, FEATURES[keyword_of(self.heading)])

    cdef Span rest(self, int field) noexcept:
        """The line from this field on, without trailing blanks."""
        cdef const char* start = self.line.fields[field].text
        cdef const char* end = self.line.end
        while is_blank((end - 1)[0]):
            end -= 1
        return Span(start, end - start)
