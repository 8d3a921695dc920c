"""What the data lines of an MPS file mean: ROWS, COLUMNS, RHS, RANGES and BOUNDS."""
cimport cython
from libc.math cimport INFINITY, fabs, isfinite, isinf
from libc.stdlib cimport free

from iipm_cli.formats.scanning._builder cimport SAFE_DIGITS, Column, Place, Row, shown, sort_by_row
from iipm_cli.formats.mps._line cimport FIXED, FREE, MOST_FIELDS, SECOND_NAME, next_word, width
from iipm_cli.formats.scanning._text cimport (
    as_bound, decimal_sum, decoded, parse_number, same, same_in_any_case, spells, upper_case, with_room,
)

from iipm_cli.formats.scanning.scanned import names_in

cdef enum:
    OBJECTIVE = -2  # in place of a row's index
    DROPPED = -3

cdef tuple BOUND_TYPES = ("UP", "LO", "FX", "FR", "MI", "PL", "BV", "LI", "UI")
cdef Span NO_NAME = Span(NULL, 0)


cdef inline Py_ssize_t end_of_name_field(Py_ssize_t offset) noexcept:
    """The end of the fixed layout's name field that holds this offset, or 0 outside those three."""
    return 12 if 4 <= offset < 12 else 22 if SECOND_NAME <= offset < 22 else 47 if 39 <= offset < 47 else 0


cdef void split_fixed(Line* line, Layout layout) noexcept:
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


cdef Row row_bounds(RowRecord record) noexcept:
    """L: [b − |R|, b]. G: [b, b + |R|]. E: between b and b + R."""
    cdef double span = fabs(record.range) if record.has_range or record.kind == c'E' else INFINITY
    if record.kind == c'L' or (record.kind == c'E' and record.range < 0):
        return Row(-INFINITY if isinf(span) else decimal_sum(record.rhs, -span), record.rhs)
    return Row(record.rhs, INFINITY if isinf(span) else decimal_sum(record.rhs, span))


cdef Span unquoted(Span word) noexcept:
    if word.size > 2 and word.text[0] in b"'\"" and word.text[word.size - 1] == word.text[0]:
        return Span(word.text + 1, word.size - 2)
    return word


@cython.final
cdef class MpsRecords(ModelBuilder):
    """Each `..._line` method takes in `self.line`, which is split and has at least one field."""

    def __cinit__(self):
        self.n_rows = Names()
        self.objective_record.last_column = -1

    def __dealloc__(self):
        free(self.records)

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
            self.records = <RowRecord*>with_room(self.records, row, sizeof(RowRecord))
            self.records[row] = RowRecord(0, 0, -1, kind, False, False)
        elif self.n_rows.add(fields[1]) >= self.most_names:
            raise self.fault(fields[1].text, self.caps.refusal("dimension", "rows"))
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
        self.close_column()
        cdef int32_t column = self.add_column(name)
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
            raise self.fault(word.text, f"the coefficient {shown(word)} is infinite; only bounds may be")
        cdef RowRecord* record = &self.objective_record if row == OBJECTIVE else &self.records[row]
        if record.last_column == column:
            message = f"column {shown(self.column_name)} has two entries in row {shown(row_name)}; keep one"
            raise self.fault(word.text, message)
        record.last_column = column
        if word.size > SAFE_DIGITS:
            self.keep_digits(word.text, value, Place.COST if row == OBJECTIVE else Place.ENTRY, row, column)
        if row == OBJECTIVE:
            self.columns[column].cost = value
            return 0
        self.unsorted |= self.nonzeros > self.column_start and self.entries[self.nonzeros - 1].row > row
        return self.add_entry(word.text, row, column, value)

    cdef int rhs_line(self, bint is_range) except -1:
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
                self.rhs_entry(fields[k], fields[k + 1], is_range)
            else:
                # A line that has lost a field can look like one of another set.
                self.find_row(fields[k])
                self.number(fields[k + 1])
        return 0

    cdef int rhs_entry(self, Span row_name, Span word, bint is_range) except -1:
        cdef int32_t row = self.find_row(row_name)
        cdef double value = self.number(word)
        if row == DROPPED:
            return 0
        cdef RowRecord* record = &self.objective_record if row == OBJECTIVE else &self.records[row]
        if record.has_range if is_range else record.has_rhs:
            if as_bound(value) == (record.range if is_range else record.rhs):
                return 0
            what = "ranges" if is_range else "right-hand sides"
            raise self.fault(word.text, f"row {shown(row_name)} has two {what}; keep one")
        if is_range:
            record.range, record.has_range = as_bound(value), True
        else:
            record.rhs, record.has_rhs = as_bound(value), True
        if word.size > SAFE_DIGITS and row != OBJECTIVE:
            place = Place.ROW_RANGE if is_range else Place.ROW_RHS
            self.keep_digits(word.text, as_bound(value), place, row, -1)
        if row != OBJECTIVE or value == 0:
            return 0
        if is_range:
            return self.warn("objective", word.text, "a range on the objective row is ignored; remove it")
        if not isfinite(value):
            raise self.fault(word.text, "the objective's constant is infinite; give a finite number")
        # lp_solve's constant has GLPK's sign, but is negated once more in a file that says OBJSENSE MAX.
        self.offset = value if self.is_from_lp_solve and not self.maximize else -value
        advice = "as lp_solve means it; other solvers may differ" if self.is_from_lp_solve else ""
        self.keep_digits(word.text, value, Place.CONSTANT, -1, -1)
        return self.warn(
            "objective",
            word.text,
            f"the right-hand side of the objective row is read as the constant {self.offset:.15g}"
            + (f", {advice}" if advice else "; change its sign if the file was written for GLPK"),
        )

    cdef int in_first_set(self, Sets* sets, Span name, str section) except -1:
        """Whether a line with this set name counts. One without a name goes on with the set before it."""
        if not sets.started:
            sets.started, sets.first, sets.latest = True, name, name
        elif name.size and not same(name, sets.latest):
            sets.latest = name
            if not same_in_any_case(name, sets.first):
                message = f"{section} set {shown(name)} is skipped; only the first set is used"
                self.warn(section, name.text, message)
        return same_in_any_case(sets.latest, sets.first)

    cdef int is_data(self) except -1:
        """Whether the line, wherever it stands, declares a row, or gives a row a number or a column a bound."""
        cdef Span* fields = self.line.fields
        cdef int k, count = self.line.count
        cdef double value
        if count == 2 and fields[0].size == 1 and upper_case(fields[0].text[0]) in b"NLGE":
            return True
        for k in range(count):
            if k and fields[0].size == 2 and decoded(fields[0]).upper() in BOUND_TYPES:
                if self.col_names.find(fields[k]) >= 0:
                    return True
            if k + 1 < count and parse_number(fields[k + 1], &value):
                if self.row_names.find(fields[k]) >= 0 or (k and same(fields[k], self.objective)):
                    return True
        return False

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
        if not self.in_first_set(&self.bound_sets, fields[1] if at == 2 else NO_NAME, "BOUNDS"):
            # A line that has lost a field can look like one of another set.
            if self.col_names.find(fields[at]) < 0:
                message = f"column {shown(fields[at])} is not in COLUMNS; check its spelling"
                raise self.fault(kind.text, message)
            return 0
        cdef int32_t column = self.bounded_column(fields[at])
        if valued and fields[at + 1].size > SAFE_DIGITS:
            if upper_case(kind.text[0]) != c'U':
                self.keep_digits(fields[at + 1].text, as_bound(value), Place.COLUMN_LOWER, -1, column)
            if upper_case(kind.text[0]) != c'L':
                self.keep_digits(fields[at + 1].text, as_bound(value), Place.COLUMN_UPPER, -1, column)
        return self.bound(kind, column, value)

    cdef int32_t bounded_column(self, Span name) except -1:
        """OR-tools lists a column that has no entries in BOUNDS alone."""
        cdef int32_t column = self.col_names.find(name)
        if column < 0:
            column, self.column_name = self.add_column(name), NO_NAME
            message = f"column {shown(name)} is not in COLUMNS, so it has no entries; check its spelling"
            self.warn("unused", name.text, message)
        return column

    cdef int flag_column_field(self) except -1:
        """Which field is the column on an FR, MI, PL or BV line, where set and number are optional."""
        cdef Line fixed = self.line
        cdef Span* fields = self.line.fields
        cdef double value
        if self.line.count == 4:
            # ` FR BND 1     2` frees column 2 in the set "BND 1", if it is aligned so.
            split_fixed(&fixed, FIXED)
            if (fixed.count == 3 and fields[3].text - fixed.start == SECOND_NAME
                    and self.col_names.find(fields[3]) >= 0
                    and not same_in_any_case(fields[1], self.bound_sets.first)):
                self.line = fixed
            return 2
        if self.line.count == 2:
            return 1
        if self.col_names.find(fields[1]) < 0 or not parse_number(fields[2], &value):
            return 2
        if self.col_names.find(fields[2]) < 0:
            return 1
        if self.bound_sets.started:
            return 2 if same_in_any_case(fields[1], self.bound_sets.latest) else 1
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

    cdef tuple settle(self, bint keep_tables):
        """Apply the rules that need the whole file; return what `scan` does.

        With `keep_tables`, names can still be sought afterwards, and `records` read.
        """
        cdef int32_t k
        cdef Column* column
        self.close_column()
        if not keep_tables:
            self.end_lookups()
        for k in range(self.row_names.count):
            self.rows = <Row*>with_room(self.rows, k, sizeof(Row))
            self.rows[k] = row_bounds(self.records[k])
            if self.records[k].has_range:
                self.note_sum(Place.ROW_RHS, k, -1)
        if not keep_tables:
            free(self.records)
            self.records = NULL
        for k in range(self.col_names.count):
            column = &self.columns[k]
            if column.lower_given:
                continue
            if column.integer and not column.upper_given:
                column.upper = 1
            elif column.upper < 0:
                column.lower = -INFINITY
                self.warn(
                    "negative upper bound",
                    column.upper_given,
                    f"column {shown(self.col_names.names[k].span)} has a negative upper bound, so its "
                    "lower bound is taken as -infinity; add an MI or LO line to say which is meant",
                )
        if self.objective.size:
            self.objective_name = decoded(self.objective)
        return (*self.finish(), names_in(self.n_rows.lines()))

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
