"""What the data lines of an MPS file mean: ROWS, COLUMNS, RHS, RANGES and BOUNDS."""
cimport cython
from libc.math cimport INFINITY, fabs, isfinite, isinf
from libc.stdlib cimport free, qsort

from iipm_cli.formats.scanning._draft cimport Column, Entry, Row, shown
from iipm_cli.formats.mps._mps_line cimport FIXED, FREE, SECOND_NAME, split_fixed
from iipm_cli.formats.scanning._names cimport with_room
from iipm_cli.formats.scanning._text cimport as_limit, decoded, parse_number, same, spells, upper_case

cdef enum:
    OBJECTIVE = -2  # in place of a row's index
    DROPPED = -3
    SHORT_COLUMN = 48  # up to here an insertion sort beats qsort

cdef Span NO_NAME = Span(NULL, 0)


cdef int by_row(const void* a, const void* b) noexcept nogil:
    return (<const Entry*>a).row - (<const Entry*>b).row


cdef void sort_by_row(Entry* entries, Py_ssize_t count) noexcept:
    cdef Py_ssize_t k, at
    cdef Entry entry
    if count > SHORT_COLUMN:
        qsort(entries, count, sizeof(Entry), by_row)
        return
    for k in range(1, count):
        entry, at = entries[k], k
        while at and entries[at - 1].row > entry.row:
            entries[at] = entries[at - 1]
            at -= 1
        entries[at] = entry


cdef Row row_limits(Card card) noexcept:
    """L: [b − |R|, b]. G: [b, b + |R|]. E: between b and b + R."""
    cdef double width = fabs(card.range) if card.has_range or card.kind == c'E' else INFINITY
    if card.kind == c'L' or (card.kind == c'E' and card.range < 0):
        return Row(-INFINITY if isinf(width) else card.rhs - width, card.rhs)
    return Row(card.rhs, INFINITY if isinf(width) else card.rhs + width)


cdef Span unquoted(Span word) noexcept:
    if word.size > 2 and word.text[0] in b"'\"" and word.text[word.size - 1] == word.text[0]:
        return Span(word.text + 1, word.size - 2)
    return word


@cython.final
cdef class MpsData(Draft):
    """Each `..._line` method takes in `self.line`, which is split and has at least one field."""

    def __cinit__(self):
        self.n_rows = Names()
        self.objective_card.last_column = -1

    def __dealloc__(self):
        free(self.cards)

    cdef int row_line(self) except -1:
        cdef Span* fields = self.line.fields
        cdef char kind = upper_case(fields[0].text[0])
        cdef int32_t row
        self.cut_comment(2, None)
        if self.line.count != 2:
            raise self.misshapen("a row's type and name")
        if fields[0].size != 1 or kind not in b"NLGE":
            raise self.fault(fields[0].text, f"{shown(fields[0])} is not a row type; use N, L, G or E")
        if self.n_rows.find(fields[1]) >= 0 or (kind == c'N' and self.row_names.find(fields[1]) >= 0):
            raise self.fault(fields[1].text, f"row {shown(fields[1])} is declared twice; rename one of them")
        if kind != c'N':
            row = self.add_row(fields[1])
            self.cards = <Card*>with_room(self.cards, row, sizeof(Card))
            self.cards[row] = Card(0, 0, -1, kind, False, False)
        elif self.n_rows.add(fields[1]) >= self.most_names:
            raise self.fault(fields[1].text, self.limits.refusal("dimension", "rows"))
        elif not self.objective.size:
            self.objective = fields[1]
        return 0

    cdef int column_line(self) except -1:
        cdef Span* fields = self.line.fields
        cdef int k, first = 1
        self.cut_comment(1, self.row_names)
        if self.line.count >= 3 and self.marker():
            return 0
        # The fixed layout may leave a repeated name blank.
        if (self.layout != FREE and self.line.count % 2 == 0 and self.column_name.size
                and fields[0].text - self.line.start >= SECOND_NAME):
            first = 0
        elif self.line.count % 2 == 0 or self.line.count > 5:
            raise self.misshapen("a column, then one or two pairs of row and number")
        elif not same(fields[0], self.column_name):
            self.open_column(fields[0])
        for k in range(first, self.line.count, 2):
            self.coefficient(fields[k], fields[k + 1])
        return 0

    cdef int marker(self) except -1:
        """Whether the line is a marker, which is then obeyed."""
        cdef Span kind = unquoted(self.line.fields[self.line.count - 1])
        if kind.size != 6 or not spells(unquoted(self.line.fields[self.line.count - 2]), "MARKER"):
            return False
        if spells(kind, "SOSORG") or spells(kind, "SOSEND"):
            raise self.unsupported(kind.text, "special ordered sets (SOS)")
        if not (spells(kind, "INTORG") or spells(kind, "INTEND")):
            return False
        self.marked = spells(kind, "INTORG")
        return True

    cdef int open_column(self, Span name) except -1:
        cdef int32_t column = self.col_names.count
        self.close_column()
        if self.column(name) != column:
            raise self.fault(name.text, f"column {shown(name)} comes again; put its lines together")
        self.columns[column].integer = self.marked
        self.column_name = name
        return 0

    cdef void close_column(self) noexcept:
        if self.unsorted:
            sort_by_row(self.entries + self.column_start, self.nonzeros - self.column_start)
        self.column_start, self.unsorted = self.nonzeros, False

    cdef int coefficient(self, Span row_name, Span word) except -1:
        cdef int32_t row = self.find_row(row_name), column = self.col_names.count - 1
        cdef double value = self.number(word)
        if row == DROPPED:
            return 0
        if not isfinite(value):
            raise self.fault(word.text, f"the coefficient {shown(word)} is infinite; only limits may be")
        cdef Card* card = &self.objective_card if row == OBJECTIVE else &self.cards[row]
        if card.last_column == column:
            message = f"column {shown(self.column_name)} has two entries in row {shown(row_name)}; keep one"
            raise self.fault(word.text, message)
        card.last_column = column
        if row == OBJECTIVE:
            self.columns[column].cost = value
            return 0
        self.unsorted |= self.nonzeros > self.column_start and self.entries[self.nonzeros - 1].row > row
        return self.add_entry(word.text, row, column, value)

    cdef int limit_line(self, bint is_range) except -1:
        """A line of RHS or RANGES."""
        cdef Span* fields = self.line.fields
        cdef int k
        self.cut_comment(1, self.row_names)
        if not 2 <= self.line.count <= 5:
            raise self.misshapen("a set name, then one or two pairs of row and number")
        cdef int named = self.line.count % 2
        cdef Sets* sets = &self.range_sets if is_range else &self.rhs_sets
        section = "RANGES" if is_range else "RHS"
        cdef bint used = self.in_first_set(sets, fields[0] if named else NO_NAME, section)
        for k in range(named, self.line.count, 2):
            if used:
                self.limit(fields[k], fields[k + 1], is_range)
            else:
                # A line that has lost a field can look like one of another set.
                self.find_row(fields[k])
                self.number(fields[k + 1])
        return 0

    cdef int limit(self, Span row_name, Span word, bint is_range) except -1:
        cdef int32_t row = self.find_row(row_name)
        cdef double value = self.number(word)
        if row == DROPPED:
            return 0
        cdef Card* card = &self.objective_card if row == OBJECTIVE else &self.cards[row]
        if card.has_range if is_range else card.has_rhs:
            what = "ranges" if is_range else "right-hand sides"
            raise self.fault(word.text, f"row {shown(row_name)} has two {what}; keep one")
        if is_range:
            card.range, card.has_range = as_limit(value), True
        else:
            card.rhs, card.has_rhs = as_limit(value), True
        if row != OBJECTIVE or value == 0:
            return 0
        if is_range:
            return self.doubt("objective", word.text, "a range on the objective row is ignored; remove it")
        if not isfinite(value):
            raise self.fault(word.text, "the objective's constant is infinite; give a finite number")
        self.offset = -value
        return self.doubt(
            "objective",
            word.text,
            f"the right-hand side of the objective row is read as the constant {self.offset:.15g}; "
            "change its sign if the file was written for GLPK",
        )

    cdef int in_first_set(self, Sets* sets, Span name, str section) except -1:
        """Whether a line with this set name counts. One without a name goes on with the set before it."""
        if not sets.started:
            sets.started, sets.first, sets.latest = True, name, name
        elif name.size and not same(name, sets.latest):
            sets.latest = name
            if not same(name, sets.first):
                message = f"{section} set {shown(name)} is skipped; only the first set is used"
                self.doubt(section, name.text, message)
        return same(sets.latest, sets.first)

    cdef int bound_line(self) except -1:
        cdef Span* fields = self.line.fields
        cdef Span kind = fields[0]
        cdef bint valued = (spells(kind, "UP") or spells(kind, "LO") or spells(kind, "FX")
                            or spells(kind, "UI") or spells(kind, "LI"))
        cdef bint flag = spells(kind, "FR") or spells(kind, "MI") or spells(kind, "PL") or spells(kind, "BV")
        if not (valued or flag):
            if spells(kind, "SC") or spells(kind, "SI"):
                raise self.unsupported(kind.text, "semi-continuous and semi-integer columns")
            message = f"{shown(kind)} is not a bound type; use UP, LO, FX, FR, MI, PL, BV, LI or UI"
            raise self.fault(kind.text, message)
        self.cut_comment(2, self.col_names)
        if not 2 + valued <= self.line.count <= 4:
            raise self.misshapen("a bound's type, set name, column and number")
        cdef int at = self.line.count - 2 if valued else self.flag_column_field()
        cdef double value = self.number(fields[at + 1]) if at + 1 < self.line.count else 0
        cdef int32_t column = self.col_names.find(fields[at])
        if column < 0:
            raise self.fault(kind.text, f"column {shown(fields[at])} is not in COLUMNS; check its spelling")
        if self.in_first_set(&self.bound_sets, fields[1] if at == 2 else NO_NAME, "BOUNDS"):
            self.bound(kind, column, value)
        return 0

    cdef int flag_column_field(self) except -1:
        """Which field is the column on an FR, MI, PL or BV line, where set and number are optional."""
        cdef Line fixed = self.line
        cdef Span* fields = self.line.fields
        cdef double value
        if self.line.count == 4:
            # ` FR BND 1     2` frees column 2 in the set "BND 1", if it is aligned so.
            split_fixed(&fixed, FIXED)
            if (fixed.count == 3 and fields[3].text - fixed.start == SECOND_NAME
                    and self.col_names.find(fields[3]) >= 0 and not same(fields[1], self.bound_sets.first)):
                self.line = fixed
            return 2
        if self.line.count == 2:
            return 1
        if self.col_names.find(fields[1]) < 0 or not parse_number(fields[2], &value):
            return 2
        if self.col_names.find(fields[2]) < 0:
            return 1
        if self.bound_sets.started:
            return 2 if same(fields[1], self.bound_sets.latest) else 1
        return 1 if fields[1].text - self.line.start >= SECOND_NAME else 2

    cdef int bound(self, Span kind, int32_t column, double value) except -1:
        cdef const char* at = kind.text
        if spells(kind, "UP") or spells(kind, "UI") or spells(kind, "FX"):
            self.set_upper(at, column, value)
        if spells(kind, "LO") or spells(kind, "LI") or spells(kind, "FX"):
            self.set_lower(at, column, value)
        if spells(kind, "MI") or spells(kind, "FR"):
            self.set_lower(at, column, -INFINITY)
        if spells(kind, "PL") or spells(kind, "FR"):
            self.set_upper(at, column, INFINITY)
        if spells(kind, "BV"):
            self.set_lower(at, column, 0)
            self.set_upper(at, column, 1)
        self.columns[column].integer |= spells(kind, "BV") or spells(kind, "LI") or spells(kind, "UI")
        return 0

    cdef tuple settle(self):
        """Apply the rules that need the whole file; return the model and the doubts about it."""
        cdef int32_t k
        cdef Column* column
        self.close_column()
        for k in range(self.row_names.count):
            self.rows[k] = row_limits(self.cards[k])
        for k in range(self.col_names.count):
            column = &self.columns[k]
            if column.lower_given:
                continue
            if column.integer and not column.upper_given:
                column.upper = 1
            elif column.upper < 0:
                column.lower = -INFINITY
                self.doubt(
                    "negative upper bound",
                    column.upper_given,
                    f"column {shown(self.col_names.names[k].span)} has a negative upper bound, so its "
                    "lower bound is taken as -infinity; add an MI or LO line to say which is meant",
                )
        if self.objective.size:
            self.objective_name = decoded(self.objective)
        return self.finish(self.row_names.strings())

    cdef void cut_comment(self, int first, Names names) noexcept:
        """End the line at a field that opens with $, from `first` on, unless it is a declared name."""
        cdef int k
        cdef Span field
        for k in range(first, self.line.count):
            field = self.line.fields[k]
            if field.text[0] != c'$':
                continue
            if names is None or (names.find(field) < 0 and self.n_rows.find(field) < 0):
                self.line.count = k
                return

    cdef int32_t find_row(self, Span name) except -1:
        """The row's index, OBJECTIVE, or DROPPED for another N row."""
        cdef int32_t row = self.row_names.find(name)
        if row >= 0:
            return row
        if same(name, self.objective):
            return OBJECTIVE
        if self.n_rows.find(name) >= 0:
            return DROPPED
        raise self.fault(name.text, f"row {shown(name)} is not in ROWS; declare it or check its spelling")

    cdef double number(self, Span word) except? -1:
        cdef double value
        if not parse_number(word, &value):
            raise self.fault(word.text, f"{shown(word)} is not a number; write it like 12, -0.5 or 1.5e3")
        return value

    cdef object misshapen(self, str expected):
        cdef const char* start = self.line.fields[0].text
        return self.fault(start, f"cannot read {shown(Span(start, self.line.end - start))}; give {expected}")
