"""Scan the lines of time and stoch files. They have the core's layout, and name its rows and columns."""
cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, NAN, isfinite
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, strlen

from iipm_cli.data._arrays cimport codes, doubles, empty, longs
from iipm_cli.formats.mps._line cimport FREE, Line, split_free
from iipm_cli.formats.mps._records cimport MpsRecords, split_fixed
from iipm_cli.formats.scanning._builder cimport ModelBuilder, shown
from iipm_cli.formats.scanning._text cimport (
    Names, Span, as_bound, decoded, is_blank, parse_number, same, same_in_any_case, spells, with_room,
)

import numpy as np

from iipm_cli.formats.scanning.scanned import names_in

# As in `core.Kind`.
cdef enum Kind:
    MATRIX, COST, RHS, RANGE, LOWER, UPPER, FIXED, CONSTANT, UNUSED

cdef enum Section:
    NONE, INDEP, BLOCKS, SCENARIOS, OTHER

cdef enum:
    OBJECTIVE = -2  # in place of a row's index
    DROPPED = -3


cdef struct Card:
    int64_t offset
    double value
    double second
    int32_t kind
    int32_t row
    int32_t column
    int32_t period

CARD = np.dtype(
    [("offset", "i8"), ("value", "f8"), ("second", "f8")]
    + [(field, "i4") for field in ("kind", "row", "column", "period")]
)
cdef dict SECTIONS = {
    **dict.fromkeys(("STOCH", "NAME", "ENDATA", "CHANCE", "ICC", "NODES", "SIMPLE", "ROBUST"), OTHER),
    **dict.fromkeys(("PLINQUAD", "DISTRIB"), OTHER),
    "INDEP": INDEP,
    "BLOCKS": BLOCKS,
    "SCENARIOS": SCENARIOS,
}


def row_records(MpsRecords core not None):
    """Each row's type, right-hand side and range (NaN if none); and by name, the rows before each N row."""
    cdef int32_t k, before = 0, m = core.row_names.count
    arrays = empty(m, cnp.NPY_INT8), empty(m, cnp.NPY_FLOAT64), empty(m, cnp.NPY_FLOAT64)
    cdef int8_t* kinds = codes(arrays[0], m)
    cdef double* rhs = doubles(arrays[1], m)
    cdef double* ranges = doubles(arrays[2], m)
    for k in range(m):
        kinds[k], rhs[k] = core.records[k].kind, core.records[k].rhs
        ranges[k] = core.records[k].range if core.records[k].has_range else NAN
    places = {}
    for k in range(core.n_rows.count):
        while before < m and core.row_names.names[before].span.text < core.n_rows.names[k].span.text:
            before += 1
        places[decoded(core.n_rows.names[k].span)] = before
    return (*arrays, places)


def lines(bytes text not None, MpsRecords core not None):
    """The offset and the words of each line that has any, and whether it is indented."""
    cdef Lines scanner = Lines(text, core)
    found = []
    while scanner.advance():
        found.append((scanner.line.start - scanner.start, scanner.words(), is_blank(scanner.line.start[0])))
    return found


def scan_stoch(bytes text not None, MpsRecords core not None, tuple periods not None):
    """A CARD for each random value; the other lines; the names of the cards' periods; and the warnings.

    Those lines are headers, BL and SC, up to the first header that has no data which can be read.
    Each comes as the number of cards before it, its offset, its words, and whether it is a header.
    """
    cdef Stoch scanner = Stoch(text, core)
    cdef bytes period
    for period in periods:
        scanner.periods.add(Span(period, len(period)))
        scanner.has_blank_in_period |= b" " in period
    return scanner.run()


def number(str word not None):
    """The value of a word as MPS writes numbers, or None."""
    cdef bytes text = word.encode()
    cdef double value
    return value if parse_number(Span(text, len(text)), &value) else None


cdef class Lines(ModelBuilder):
    cdef MpsRecords core
    cdef Line line
    cdef const char* following

    def __init__(self, bytes text, MpsRecords core):
        ModelBuilder.__init__(self, text, core.caps)
        self.core, self.following = core, self.start

    cdef int advance(self) except -1:
        """Whether there is another line with a word on it, which is then split."""
        cdef Line* line = &self.line
        while self.following < self.end:
            self.poll(self.following)
            line.start = self.following
            line.end = <const char*>memchr(line.start, c'\n', self.end - line.start)
            if line.end == NULL:
                line.end = self.end
            self.following = line.end + 1
            if self.core.layout == FREE or not is_blank(line.start[0]):
                split_free(line)
            else:
                split_fixed(line, self.core.layout)
            self.cut_comment()
            if line.count and line.start[0] != c'*':
                return True
        return False

    cdef void cut_comment(self) noexcept:
        cdef int k
        cdef Span field
        for k in range(self.line.count):
            field = self.line.fields[k]
            if field.text[0] == c'$' and self.row(field) == -1 and self.core.col_names.find(field) < 0:
                self.line.count = k
                return

    cdef list words(self):
        return [decoded(self.line.fields[k]) for k in range(self.line.count)]

    cdef int32_t row(self, Span name) noexcept:
        """The row's index, OBJECTIVE, DROPPED for another N row, or -1."""
        cdef int32_t row = self.core.row_names.find(name)
        if row >= 0 or self.core.n_rows.find(name) < 0:
            return row
        return OBJECTIVE if same(name, self.core.objective) else DROPPED


@cython.final
cdef class Stoch(Lines):
    cdef Names periods
    cdef Section section
    cdef Card* cards
    cdef Py_ssize_t count
    cdef Span rhs_set
    cdef bint is_set_in_doubt, has_blank_in_period

    def __cinit__(self):
        self.periods = Names()

    def __dealloc__(self):
        free(self.cards)

    cdef tuple run(self):
        cdef Span first
        marks = []
        while self.advance():
            if self.has_blank_in_period:
                self.join_period()
            first = self.line.fields[0]
            keyword = decoded(first).upper() if first.text == self.line.start or self.section == NONE else None
            if keyword in SECTIONS and not self.is_entry():
                marks.append((self.count, first.text - self.start, self.words(), True))
                self.section = NONE if keyword in ("STOCH", "NAME") else SECTIONS[keyword]
                if keyword == "ENDATA":
                    self.check_rest()
                if self.section == OTHER or self.is_exotic():
                    break
            elif self.section == NONE:
                advice = "start with STOCH, then INDEP, BLOCKS or SCENARIOS, each in column 1"
                raise self.fault(first.text, f"{shown(first)} is in no section of a stoch file; {advice}")
            elif (spells(first, "BL") or spells(first, "SC")) and not self.is_entry():
                marks.append((self.count, first.text - self.start, self.words(), False))
            elif self.is_bound():
                self.bound_line()
            else:
                self.entry_line()
        if self.is_set_in_doubt:
            message = "is no column, and is taken for the name of the right-hand side; check its spelling"
            self.warn("set", self.rhs_set.text, f"{shown(self.rhs_set)} {message}")
        cards = np.empty(self.count, CARD)
        if self.count:
            memcpy(longs(cards.view(np.int64), self.count * sizeof(Card) // 8), self.cards, cards.nbytes)
        return cards, marks, names_in(self.periods.lines()), self.warnings

    cdef int check_rest(self) except -1:
        """Plain words may follow ENDATA, but no section and no value."""
        cdef Span* fields = self.line.fields
        while self.advance():
            keyword = decoded(fields[0]).upper()
            is_header = keyword in SECTIONS and keyword != "ENDATA" and self.line.count <= 3
            if is_header or keyword in ("BL", "SC") or (self.line.count > 2 and self.row(fields[1]) != -1):
                raise self.fault(fields[0].text, "this line follows ENDATA; move it up, or start it with *")
        return 0

    cdef void join_period(self) noexcept:
        """Make one field of the words that spell a period's name. It never opens a line."""
        cdef Span* fields = self.line.fields
        cdef int first, last, k
        for first in range(1, self.line.count):
            for last in range(first + 1, self.line.count):
                name = Span(fields[first].text, fields[last].text + fields[last].size - fields[first].text)
                if self.periods.find(name) >= 0:
                    fields[first] = name
                    self.line.count -= last - first
                    for k in range(first + 1, self.line.count):
                        fields[k] = fields[k + last - first]
                    return

    cdef bint is_exotic(self) noexcept:
        """Whether the header is that of blocks whose lines have a form of their own."""
        cdef Span* fields = self.line.fields
        return (self.section == BLOCKS and self.line.count > 1
                and (spells(fields[1], "LINTR") or spells(fields[1], "MVNORMAL") or spells(fields[1], "SUB")))

    cdef bint is_entry(self) noexcept:
        """Whether the line starts with a column and a row, so that its first word is no code."""
        cdef Span* fields = self.line.fields
        return self.line.count > 2 and self.core.col_names.find(fields[0]) >= 0 and self.row(fields[1]) != -1

    cdef bint is_bound(self) noexcept:
        cdef Span code = self.line.fields[0]
        return code.size == 2 and not self.is_entry() and (
            spells(code, "UP") or spells(code, "LO") or spells(code, "FX")
            or spells(code, "MI") or spells(code, "PL") or spells(code, "FR")
        )

    cdef int entry_line(self) except -1:
        cdef Span* fields = self.line.fields
        cdef int k, count = self.line.count
        if self.section == INDEP:
            if count != 4 and count != 5:
                raise self.misshapen("a column, a row, a number, perhaps a period, and another number")
            self.entry(fields[0], fields[1], fields[2])
            return self.distribution(3)
        if count != 3 and count != 5:
            raise self.misshapen("a column, then one or two pairs of row and number")
        for k in range(1, count, 2):
            self.entry(fields[0], fields[k], fields[k + 1])
        return 0

    cdef int entry(self, Span name, Span row_name, Span word) except -1:
        cdef int32_t row = self.row(row_name), column = self.core.col_names.find(name)
        cdef Kind kind = MATRIX if column >= 0 else self.kind_of_set(name)
        if row == -1:
            message = f"row {shown(row_name)} is not in the core file; check its spelling"
            raise self.fault(row_name.text, message)
        cdef double value = self.number(word)
        if row == DROPPED or (row == OBJECTIVE and kind == RANGE):
            kind, row = UNUSED, self.core.n_rows.find(row_name)
        elif row == OBJECTIVE:
            kind, row = COST if column >= 0 else CONSTANT, -1
        if kind == RHS or kind == RANGE:
            value = as_bound(value)
        elif not isfinite(value):
            raise self.fault(word.text, f"the coefficient {shown(word)} is infinite; only bounds may be")
        return self.add(kind, row, column, value)

    cdef Kind kind_of_set(self, Span name) except MATRIX:
        """Files name the right-hand side as they like, but a second strange name is a misspelt column."""
        cdef bint is_known = same_in_any_case(name, self.core.rhs_sets.first)
        cdef bint is_like_range = opens(name, "RANG") or opens(name, "RNG")
        if not is_known and (is_like_range or same_in_any_case(name, self.core.range_sets.first)):
            return RANGE
        is_known |= opens(name, "RHS") or spells(name, "RIGHT")
        if not self.rhs_set.size:
            self.rhs_set, self.is_set_in_doubt = name, not is_known
        elif not same_in_any_case(name, self.rhs_set) and (self.is_set_in_doubt or not is_known):
            name = self.rhs_set if self.is_set_in_doubt else name
            raise self.fault(name.text, f"column {shown(name)} is not in the core file; check its spelling")
        return RHS

    cdef int bound_line(self) except -1:
        cdef Span* fields = self.line.fields
        cdef Span code = fields[0]
        cdef bint valued = spells(code, "UP") or spells(code, "LO") or spells(code, "FX")
        cdef int count = self.line.count
        # The set's name is optional, and so is the period in INDEP.
        cdef int at = count - 1 - valued
        if self.section == INDEP:
            at = 2 if count == 6 or (count == 5 and self.core.col_names.find(fields[2]) >= 0) else 1
        elif count == 4:
            at = 2
        if not 1 <= at <= 2 or (self.section == INDEP and not (valued and 4 <= count <= 6)):
            more = ", perhaps a period, and another number" if self.section == INDEP else ""
            raise self.misshapen(f"UP, LO or FX, a set name, a column and a number{more}")
        cdef int32_t column = self.core.col_names.find(fields[at])
        if column < 0:
            message = f"column {shown(fields[at])} is not in the core file; check its spelling"
            raise self.fault(code.text, message)
        if valued:
            kind = UPPER if spells(code, "UP") else LOWER if spells(code, "LO") else FIXED
            self.add(kind, -1, column, as_bound(self.number(fields[at + 1])))
        if spells(code, "MI") or spells(code, "FR"):
            self.add(LOWER, -1, column, -INFINITY)
        if spells(code, "PL") or spells(code, "FR"):
            self.add(UPPER, -1, column, INFINITY)
        return self.distribution(at + 2) if self.section == INDEP else 0

    cdef int distribution(self, int field) except -1:
        """The end of an INDEP line, from this field on."""
        cdef Card* card = &self.cards[self.count - 1]
        card.second = self.number(self.line.fields[self.line.count - 1])
        if field < self.line.count - 1:
            card.period = self.periods.add(self.line.fields[field])
        return 0

    cdef int add(self, Kind kind, int32_t row, int32_t column, double value) except -1:
        if self.count >= self.most_nonzeros:
            raise self.fault(self.line.start, self.caps.refusal("nonzeros", "random values"))
        self.cards = <Card*>with_room(self.cards, self.count, sizeof(Card))
        self.cards[self.count] = Card(self.line.start - self.start, value, 0, kind, row, column, -1)
        self.count += 1
        return 0

    cdef double number(self, Span word) except? -1:
        cdef double value
        if not parse_number(word, &value):
            raise self.fault(word.text, f"{shown(word)} is not a number; write it like 12, -0.5 or 1.5e3")
        return value

    cdef object misshapen(self, str expected):
        cdef const char* start = self.line.fields[0].text
        return self.fault(start, f"cannot read {shown(Span(start, self.line.end - start))}; give {expected}")


cdef bint opens(Span word, const char* keyword) noexcept:
    return spells(Span(word.text, min(word.size, <Py_ssize_t>strlen(keyword))), keyword)
