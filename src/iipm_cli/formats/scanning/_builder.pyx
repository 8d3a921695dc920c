"""A model while it is being read: what the MPS and LP scanners have in common."""
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdlib cimport free, qsort

from iipm_cli.data._arrays cimport codes, doubles, empty, ints, zeros
from iipm_cli.formats.scanning._text cimport as_bound, decoded, is_blank, is_digit, scan_number, with_room

from iipm_cli.formats.scanning.messages import Warnings, ParseError, quoted
from iipm_cli.formats.scanning.scanned import Scanned, scanned_model
from iipm_cli.problem import Matrix, Problem

cdef enum:
    POLL_BYTES = 1 << 22  # a few hundredths of a second of scanning
    SHOWN_BYTES = 1000  # more than `quoted` keeps
    PRINTED_DIGITS = 17  # programs print a double with up to so many, and mean that double
    SHORT_COLUMN = 48  # up to here an insertion sort beats qsort

cdef double LARGEST_WHOLE = 2.0**53  # from here on, doubles skip whole numbers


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


cdef str shown(Span span):
    """A piece of the text as a message quotes it."""
    return quoted(decoded(Span(span.text, min(span.size, <Py_ssize_t>SHOWN_BYTES))))


cdef class ModelBuilder:
    """Places in the text are pointers here and offsets in Python; only a message counts lines."""

    def __init__(self, bytes text not None, caps):
        self.text, self.start = text, text
        self.end, self.last_poll = self.start + len(text), self.start
        self.row_names, self.col_names = Names(), Names()
        self.name, self.objective_name = "", "obj"
        self.caps, self.most_names, self.most_nonzeros = caps, caps.dimension, caps.nonzeros
        self.warnings = Warnings()
        self.long_numbers, self.long_texts = bytearray(), bytearray()

    def __dealloc__(self):
        free(self.rows)
        free(self.columns)
        free(self.entries)

    cdef object fault(self, const char* at, str message):
        return ParseError(at - self.start, message)

    cdef object unsupported(self, const char* at, str feature):
        return self.fault(at, f"{feature} are not supported; iipm solves linear programs only")

    cdef int warn(self, str kind, const char* at, str message) except -1:
        self.warnings.add(kind, at - self.start, message)
        return 0

    cdef int poll(self, const char* at) except -1:
        """Now and then, let other threads run and Ctrl-C through."""
        if at - self.last_poll >= POLL_BYTES:
            self.last_poll = at
            with nogil:
                pass
            PyErr_CheckSignals()
        return 0

    cdef int32_t add_row(self, Span name) except -1:
        """The index of a new row. The scanner adds its bounds to `rows`, at once or before `finish`."""
        cdef int32_t row = self.row_names.append(name)
        if row >= self.most_names:
            raise self.fault(name.text, self.caps.refusal("dimension", "rows"))
        return row

    cdef int32_t add_column(self, Span name) except -1:
        """The index of a new column, which has the bounds [0, inf]."""
        cdef int32_t column = self.col_names.append(name)
        if column >= self.most_names:
            raise self.fault(name.text, self.caps.refusal("dimension", "columns"))
        self.columns = <Column*>with_room(self.columns, column, sizeof(Column))
        self.columns[column] = Column(0, 0, INFINITY, NULL, False, False, False)
        return column

    cdef int check_repeats(self) except -1:
        """Refuse a row or a column that was added twice."""
        cdef Span name
        self.row_names.enter()
        self.col_names.enter()
        if self.row_names.repeat:
            name = self.row_names.names[self.row_names.repeat].span
            raise self.fault(name.text, f"row {shown(name)} is declared twice; rename one of them")
        if self.col_names.repeat:
            name = self.col_names.names[self.col_names.repeat].span
            raise self.fault(name.text, f"column {shown(name)} comes again; put its lines together")
        return 0

    cdef int add_entry(self, const char* at, int32_t row, int32_t column, double value) except -1:
        if self.nonzeros >= self.most_nonzeros:
            raise self.fault(at, self.caps.refusal("nonzeros", "nonzeros"))
        self.entries = <Entry*>with_room(self.entries, self.nonzeros, sizeof(Entry))
        self.entries[self.nonzeros] = Entry(row, column, value)
        self.nonzeros += 1
        return 0

    cdef int set_lower(self, const char* at, int32_t column, double value) except -1:
        cdef Column* bounds = &self.columns[column]
        if bounds.lower_given and isfinite(bounds.lower) and bounds.lower != value:
            self._warn_of_second_bound(at, column, "lower")
        bounds.lower, bounds.lower_given = as_bound(value), True
        return 0

    cdef int set_upper(self, const char* at, int32_t column, double value) except -1:
        cdef Column* bounds = &self.columns[column]
        if bounds.upper_given and isfinite(bounds.upper) and bounds.upper != value:
            self._warn_of_second_bound(at, column, "upper")
        bounds.upper, bounds.upper_given = as_bound(value), at
        return 0

    cdef int _warn_of_second_bound(self, const char* at, int32_t column, str side) except -1:
        name = shown(self.col_names.names[column].span)
        message = f"column {name} gets a second {side} bound, which replaces the first; keep only one"
        return self.warn("second bound", at, message)

    cdef int keep_digits(
        self, const char* at, double value, Place place, int32_t row, int32_t column
    ) except -1:
        """Keep the text of the number at `at`, after any signs, if its double may not stand for it."""
        cdef Py_ssize_t digits = 0, significant = 0
        cdef double unused
        while at[0] in b"+-\n" or is_blank(at[0]):
            at += 1
        cdef const char* p = at
        while is_digit(p[0]) or p[0] == c'.':
            digits += p[0] != c'.' and (digits > 0 or p[0] != c'0')
            significant = digits if p[0] > c'0' else significant
            p += 1
        if significant <= (SAFE_DIGITS if fabs(value) >= LARGEST_WHOLE else PRINTED_DIGITS):
            return 0
        if value == 0 or not isfinite(value):
            return 0
        cdef LongNumber number = LongNumber(value, place, row, column, scan_number(at, True, &unused))
        if fabs(value) != unused:  # In LP, a D after a number starts a name.
            number.size = scan_number(at, False, &unused)
        self.long_numbers += (<char*>&number)[:sizeof(number)]
        self.long_texts += at[:number.size]
        return 0

    cdef int note_sum(self, Place place, int32_t row, int32_t column) except -1:
        """Say that the value at this place is a sum, which has rounded any long number in it."""
        cdef LongNumber number = LongNumber(0, place, row, column, 0)
        if self.long_numbers:
            self.long_numbers += (<char*>&number)[:sizeof(number)]
        return 0

    cdef void end_lookups(self) noexcept:
        """Free the hash tables, to make room for the model. The names stay, but none may be sought or added."""
        free(self.row_names.slots)
        free(self.col_names.slots)
        self.row_names.slots = self.col_names.slots = NULL

    cdef object _matrix(self):
        """The nonzero entries by column. Those of one column keep their order."""
        cdef int32_t j, at, columns = self.col_names.count
        cdef Py_ssize_t k
        indptr = zeros(columns + 1, cnp.NPY_INT32)
        cdef int32_t* starts = ints(indptr, columns + 1)
        for k in range(self.nonzeros):
            starts[self.entries[k].column] += self.entries[k].value != 0
        for j in range(columns):
            starts[j + 1] += starts[j]
        indices, data = empty(starts[columns], cnp.NPY_INT32), empty(starts[columns], cnp.NPY_FLOAT64)
        cdef int32_t* rows = ints(indices, starts[columns])
        cdef double* values = doubles(data, starts[columns])
        # Filling from the back turns each column's end into its start.
        for k in reversed(range(self.nonzeros)):
            if self.entries[k].value != 0:
                starts[self.entries[k].column] -= 1
                at = starts[self.entries[k].column]
                rows[at], values[at] = self.entries[k].row, self.entries[k].value
        free(self.entries)
        self.entries, self.nonzeros = NULL, 0
        return Matrix(self.row_names.count, columns, indptr, indices, data)

    cdef bytes row_lines(self):
        return self.row_names.lines()

    cdef tuple finish(self):
        """The model and the warnings about it. Each column's entries must have come in increasing row order."""
        cdef int32_t k, m = self.row_names.count, n = self.col_names.count
        matrix = self._matrix()
        row_lower, row_upper = empty(m, cnp.NPY_FLOAT64), empty(m, cnp.NPY_FLOAT64)
        cdef double* lower = doubles(row_lower, m)
        cdef double* upper = doubles(row_upper, m)
        for k in range(m):
            lower[k], upper[k] = as_bound(self.rows[k].lower), as_bound(self.rows[k].upper)
        free(self.rows)
        self.rows = NULL

        c, integer = empty(n, cnp.NPY_FLOAT64), empty(n, cnp.NPY_INT8)
        col_lower, col_upper = empty(n, cnp.NPY_FLOAT64), empty(n, cnp.NPY_FLOAT64)
        cdef double* costs = doubles(c, n)
        cdef signed char* marks = codes(integer, n)
        lower, upper = doubles(col_lower, n), doubles(col_upper, n)
        for k in range(n):
            costs[k], marks[k] = self.columns[k].cost, self.columns[k].integer
            lower[k], upper[k] = self.columns[k].lower, self.columns[k].upper
        free(self.columns)
        self.columns = NULL
        kind = Scanned
        if self.long_numbers:
            from iipm_cli.formats.scanning.digits import ModelWithDigits
            kind = ModelWithDigits
        model = scanned_model(
            Problem(matrix, c, self.offset, row_lower, row_upper, col_lower, col_upper),
            self.row_lines(),
            self.col_names.lines(),
            kind,
            maximize=self.maximize,
            integer=integer.view(bool),
            name=self.name,
            objective_name=self.objective_name,
        )
        if self.long_numbers:
            model._records, model._texts = bytes(self.long_numbers), bytes(self.long_texts)
        return model, self.warnings
