"""Scan the segments that follow the header of a linear .nl file.

Text and binary files hold the same records. A record is a line in text, where anything may follow its fields.
"""
cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, isfinite, isnan
from libc.stdint cimport INT32_MAX, int8_t, int16_t, int32_t, int64_t
from libc.string cimport memchr, memcpy

from iipm_cli.data._arrays cimport doubles, ints, own_codes, own_doubles, own_ints, zeros
from iipm_cli.formats.mps._line cimport next_word
from iipm_cli.formats.scanning._builder cimport ModelBuilder, Row, shown
from iipm_cli.formats.scanning._text cimport Span, as_bound, decimal_sum, is_digit, scan_signed, spells

import sys

from iipm_cli.formats.nl.header import REMEDY
from iipm_cli.formats.scanning.messages import ParseError

cdef enum:
    HAS_BODY = 1  # a C or O segment
    HAS_TERMS = 2  # a J or G segment
    REAL_SUFFIX = 4


def scan(bytes data not None, header, caps, int objective):
    """The row, column and value of each entry; the costs, the constant and whether to maximise; the bounds.

    The header's counts must have been checked. `objective` counts from 0, and -1 is none.
    """
    return Segments(data, header, caps, objective).run()


cdef inline const char* past_blanks(const char* p) noexcept:
    while p[0] in b" \t":
        p += 1
    return p


cdef inline bint ends_word(char c) noexcept:
    return c in b" \t\n#\0"


@cython.final
cdef class Segments(ModelBuilder):
    cdef const char* p
    cdef const char* record
    cdef bint is_binary, is_swapped, has_row_bounds, has_column_bounds
    cdef int32_t m, n, objectives, objective
    cdef Py_ssize_t announced, announced_costs, costs
    cdef list arrays, scratch
    cdef int32_t* entry_rows
    cdef int32_t* entry_columns
    cdef double* entry_values
    cdef double* c
    cdef double* bounds[4]
    cdef double* constants
    cdef int8_t* seen  # for each row, and then for each objective
    cdef int32_t* last_owner  # for each column, one more than the last of those that had it

    def __init__(self, bytes data, header, caps, int objective):
        ModelBuilder.__init__(self, data, caps)
        self.p = self.record = self.start + <Py_ssize_t>header.size
        self.is_binary, self.objective = header.is_binary, objective
        self.is_swapped = header.byte_order == (">" if sys.byteorder == "little" else "<")
        self.m, self.n, self.objectives = header.rows, header.columns, header.objectives
        self.announced, self.announced_costs = header.nonzeros, header.gradient_nonzeros
        if <int64_t>self.m + self.objectives >= INT32_MAX:
            raise ParseError(None, caps.refusal("dimension", "rows"))
        self.arrays = [zeros(self.announced, cnp.NPY_INT32), zeros(self.announced, cnp.NPY_INT32)]
        for size in self.announced, self.n, self.m, self.m, self.n, self.n:
            self.arrays.append(zeros(size, cnp.NPY_FLOAT64))
        self.entry_rows, self.entry_columns = ints(self.arrays[0], 0), ints(self.arrays[1], 0)
        self.entry_values, self.c = doubles(self.arrays[2], 0), doubles(self.arrays[3], 0)
        for k in range(4):
            self.bounds[k] = doubles(self.arrays[4 + k], 0)
        self.scratch = []
        self.constants, self.last_owner = own_doubles(self.scratch, self.m), own_ints(self.scratch, self.n)
        self.seen = own_codes(self.scratch, self.m + self.objectives)

    cdef tuple run(self):
        cdef int32_t i
        cdef int side
        while self.p < self.end:
            self.poll(self.p)
            self.segment(self.letter())
        self.record = self.end
        for is_whole, what in (
            (self.has_row_bounds or not self.m, "the bounds of its rows"),
            (self.has_column_bounds or not self.n, "the bounds of its columns"),
            (self.nonzeros == self.announced, "some entries of its rows"),
            (self.costs == self.announced_costs, "some costs"),
            (self.objective < 0 or self.seen[self.m + self.objective] & HAS_BODY, "its objective"),
        ):
            if not is_whole:
                raise self.wrong(f"the file ends without {what}")
        for i in range(self.m):
            for side in range(2 if self.constants[i] else 0):
                self.bounds[side][i] = as_bound(decimal_sum(self.bounds[side][i], -self.constants[i]))
        return (*self.arrays[:4], self.offset, self.maximize, *self.arrays[4:])

    cdef int segment(self, char letter) except -1:
        cdef int32_t owner
        if letter == c'C' or letter == c'J':
            owner = self.index(self.m, "row")
            return self.body(owner) if letter == c'C' else self.terms(owner)
        if letter == c'O' or letter == c'G':
            owner = self.m + self.index(self.objectives, "objective")
            return self.body(owner) if letter == c'O' else self.terms(owner)
        if letter == c'r' or letter == c'b':
            return self.all_bounds(letter == c'r')
        if letter == c'x' or letter == c'd':
            return self.skip_pairs(self.count(), True)
        if letter == c'k' or letter == c'K':
            return self.skip_column_counts()
        if letter == c'S':
            return self.suffix()
        if letter == c'F':
            for _ in range(3):
                self.integer()
            self.string()
            return self.end_record()
        if letter == c'V':
            raise self.refusal("nonlinear expressions (defined variables)")
        if letter == c'L':
            raise self.refusal("logical constraints")
        if not self.is_binary and not next_word(self.record, self.line_end()).size:
            self.p = self.record
            return self.end_record()
        raise self.wrong(f"{shown(Span(self.record, 1))} starts no segment")

    cdef int body(self, int32_t owner) except -1:
        """The nonlinear part of a row or an objective, which must be a constant."""
        self.claim(owner, HAS_BODY)
        cdef int32_t sense = self.index(2, "sense") if owner >= self.m else 0
        cdef double value
        cdef int16_t short_value
        self.end_record()
        cdef char letter = self.letter()
        if letter in b"ovfh":
            raise self.refusal("nonlinear terms")
        if letter not in b"nsl":
            raise self.wrong(f"{shown(Span(self.record, 1))} starts no expression")
        if self.is_binary and letter == c's':
            self.take(&short_value, sizeof(short_value))
            value = short_value
        else:
            value = self.integer() if self.is_binary and letter == c'l' else self.coefficient()
        if owner < self.m:
            self.constants[owner] = value
        elif owner - self.m == self.objective:
            self.offset, self.maximize = value, sense
        return self.end_record()

    cdef int terms(self, int32_t owner) except -1:
        """The linear part of a row or an objective."""
        self.claim(owner, HAS_TERMS)
        cdef int32_t column, count = self.count()
        cdef double value
        if count > (self.announced - self.nonzeros if owner < self.m else self.announced_costs - self.costs):
            raise self.wrong("there are more entries than the header announces")
        self.end_record()
        for _ in range(count):
            column, value = self.index(self.n, "column"), self.coefficient()
            if self.last_owner[column] == owner + 1:
                raise self.wrong(f"column {column} comes twice in one sum")
            self.last_owner[column] = owner + 1
            if owner < self.m:
                self.entry_rows[self.nonzeros], self.entry_columns[self.nonzeros] = owner, column
                self.entry_values[self.nonzeros] = value
                self.nonzeros += 1
            else:
                self.costs += 1
                if owner - self.m == self.objective:
                    self.c[column] = value
            self.end_record()
        return 0

    cdef int claim(self, int32_t owner, int8_t part) except -1:
        if self.seen[owner] & part:
            raise self.wrong("this segment comes twice")
        self.seen[owner] |= part
        return 0

    cdef int all_bounds(self, bint of_rows) except -1:
        cdef int32_t k
        cdef int first = 0 if of_rows else 2
        cdef char kind
        cdef Row range_
        if self.has_row_bounds if of_rows else self.has_column_bounds:
            raise self.wrong("this segment comes twice")
        self.has_row_bounds |= of_rows
        self.has_column_bounds |= not of_rows
        self.end_record()
        for k in range(self.m if of_rows else self.n):
            kind = self.letter()
            if kind == c'5' and of_rows:
                raise self.refusal("complementarity constraints")
            if not c'0' <= kind <= c'4':
                raise self.wrong(f"{shown(Span(self.record, 1))} is no kind of bound")
            range_.lower = as_bound(self.number()) if kind in b"024" else -INFINITY
            range_.upper = range_.lower if kind == c'4' else INFINITY
            if kind in b"01":
                range_.upper = as_bound(self.number())
            self.bounds[first][k], self.bounds[first + 1][k] = range_.lower, range_.upper
            self.end_record()
        return 0

    cdef int suffix(self) except -1:
        """Suffixes are hints, except for those that make special ordered sets."""
        cdef int32_t kind = self.count(), count = self.count()
        cdef Span name = self.string()
        if count and (spells(name, "SOSNO") or spells(name, "SOS")):
            raise self.refusal("special ordered sets (SOS) and piecewise-linear terms that need them")
        return self.skip_pairs(count, kind & REAL_SUFFIX)

    cdef int skip_pairs(self, int32_t count, bint is_real) except -1:
        cdef double value
        self.end_record()
        for _ in range(count):
            self.count()
            if self.is_binary:
                self.take(&value, sizeof(double) if is_real else sizeof(int32_t))
            self.end_record()
        return 0

    cdef int skip_column_counts(self) except -1:
        cdef int32_t count = self.integer()
        self.end_record()
        for _ in range(count):
            self.count()
            self.end_record()
        return 0

    cdef inline char letter(self) except? -1:
        """The byte that opens a record."""
        if self.p == self.end:
            raise self.cut_short()
        self.p += 1
        return (self.p - 1)[0]

    cdef inline int32_t integer(self) except? -1:
        cdef int32_t value
        cdef int64_t wide = 0
        if self.is_binary:
            self.take(&value, sizeof(value))
            return value
        cdef const char* start = past_blanks(self.p)
        cdef bint negative = start[0] == c'-'
        cdef const char* p = start + negative
        while is_digit(p[0]) and wide <= INT32_MAX:
            wide, p = 10 * wide + (p[0] - c'0'), p + 1
        if p == start + negative or wide > INT32_MAX or not ends_word(p[0]):
            return self.refuse_word("is no index or count")
        self.p = p
        return <int32_t>(-wide if negative else wide)

    cdef inline int32_t count(self) except -1:
        cdef int32_t value = self.integer()
        if value < 0:
            raise self.wrong(f"{value} is no index or count")
        return value

    cdef inline int32_t index(self, int32_t end, str noun) except -1:
        cdef int32_t value = self.count()
        if value >= end:
            raise self.wrong(f"there is no {noun} {value}, as they count from 0 and there are {end}")
        return value

    cdef double number(self) except? -1:
        cdef double value
        cdef const char* start
        cdef const char* end
        if self.is_binary:
            self.take(&value, sizeof(value))
            if isnan(value):
                raise self.wrong("a number is NaN")
        else:
            start = past_blanks(self.p)
            end = start + scan_signed(start, &value)
            if end == start or not ends_word(end[0]):
                return self.refuse_word("is not a number")
            self.p = end
        return value

    cdef double coefficient(self) except? -1:
        cdef double value = self.number()
        if not isfinite(value):
            raise self.located("a coefficient is infinite; only bounds may be")
        return value

    cdef Span string(self) except *:
        if not self.is_binary:
            return self.word()
        cdef int32_t size = self.count()
        if size > self.end - self.p:
            raise self.cut_short()
        self.p += size
        return Span(self.p - size, size)

    cdef int refuse_word(self, str problem) except -1:
        raise self.wrong(f"{shown(self.word())} {problem}")

    cdef Span word(self) except *:
        cdef const char* start = past_blanks(self.p)
        cdef const char* end = start
        while not ends_word(end[0]):
            end += 1
        if end == start:
            raise self.cut_short() if end == self.end else self.wrong("a field is missing")
        self.p = end
        return Span(start, end - start)

    cdef int take(self, void* value, Py_ssize_t size) except -1:
        cdef Py_ssize_t k
        if size > self.end - self.p:
            raise self.cut_short()
        memcpy(value, self.p, size)
        for k in range(size if self.is_binary and self.is_swapped else 0):
            (<char*>value)[k] = self.p[size - 1 - k]
        self.p += size
        return 0

    cdef const char* line_end(self) noexcept:
        cdef const char* end = <const char*>memchr(self.record, c'\n', self.end - self.record)
        return end if end else self.end

    cdef inline int end_record(self) except -1:
        if not self.is_binary:
            if self.record == self.end:
                raise self.cut_short()
            self.p = self.p if self.p[0] == c'\n' and self.p > self.record else self.line_end()
            self.p += self.p < self.end
        self.record = self.p
        return 0

    cdef object cut_short(self):
        return self.wrong("the file ends in the middle of a record")

    cdef object wrong(self, str problem):
        return self.located(f"{problem}; {REMEDY}")

    cdef object refusal(self, str feature):
        return self.located(self.unsupported(self.record, feature).message)

    cdef object located(self, str message):
        """A binary file has no lines."""
        if self.is_binary:
            return ParseError(None, f"at byte {self.record - self.start}, {message}")
        return self.fault(self.record, message)
