"""Print names and numbers as lines of UTF-8: the loops of the model and solution writers."""
cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport fabs, isfinite, isnan
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free, realloc
from libc.string cimport memchr, memcpy, memmove, memset, strlen

from iipm_cli.data._arrays cimport Csc, csc, doubles
from iipm_cli.formats.scanning._text cimport Span
from iipm_cli.machine._team cimport Team

cdef extern from "_shortest.h" nogil:
    enum:
        LEAST_POWER, POWER_COUNT
    ctypedef struct Wide:
        uint64_t high, low
    ctypedef struct Decimal:
        uint64_t digits
        int exponent
    Decimal shortest_decimal(double value, const Wide* powers) noexcept

cdef enum Style:
    PYTHON  # as repr gives it
    JSON  # the same, but null if not finite
    LP  # without ".0"; infinity is 1e+30, as several readers refuse the word, and NaN is left out
    MPS  # the same, aligned right in the fixed layout's field

cdef enum:
    PIECE_BYTES = 1 << 18  # lines are passed on in pieces of about this size, which stay in the cache
    DIGITS = 18  # a double needs 17, and they are printed in pairs
    NUMBER_ROOM = 2 * DIGITS + 4  # -1.2345678901234567e-308 has 24 characters, but more are overwritten
    PIECE_LINES = 1 << 10  # of a table, for one thread
    BATCH_PIECES = 32
    BATCH_LINES = BATCH_PIECES * PIECE_LINES
    MPS_NAME_WIDTH = 8
    MPS_NUMBER_WIDTH = 12
    LP_LINE_WIDTH = 80


cdef struct Field:
    const double* numbers  # or NULL for texts
    Span* texts
    const char* rest  # of texts that come as bytes
    Py_ssize_t width


cdef struct Batch:
    Field* fields
    Py_ssize_t field_count, lines
    Style style
    char* out
    Py_ssize_t starts[BATCH_PIECES + 1]
    Py_ssize_t ends[BATCH_PIECES]


cdef char PAIRS[200]
PAIRS[:] = b"".join([b"%02d" % pair for pair in range(100)])
cdef dict STYLES = {"python": PYTHON, "json": JSON, "lp": LP, "mps": MPS}
cdef Wide POWERS[POWER_COUNT]


cdef int fill_powers() except -1:
    cdef int k
    exact = 1
    for k in range(LEAST_POWER + POWER_COUNT):
        bits = exact.bit_length()
        POWERS[k - LEAST_POWER] = wide(-((-exact << 128) >> bits))
        if 0 < k <= -LEAST_POWER:
            POWERS[-k - LEAST_POWER] = wide((1 << (bits + 127)) // exact + 1)
        exact *= 10
    return 0


cdef Wide wide(number) except *:
    return Wide(number >> 64, number & 0xFFFFFFFFFFFFFFFF)


fill_powers()


cdef inline char* copied(char* out, const char* text, Py_ssize_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* repeated(char* out, char character, Py_ssize_t count) noexcept nogil:
    memset(out, character, count)
    return out + count


cdef inline void put_digits(char* out, uint64_t number) noexcept nogil:
    """All DIGITS of a number, with leading zeros."""
    cdef uint32_t halves[2]
    cdef int half, k
    memcpy(out, &PAIRS[2 * (number // 10_000_000_000_000_000ULL)], 2)
    halves[0], halves[1] = number // 100_000_000 % 100_000_000, number % 100_000_000
    for half in range(2):
        for k in range(4):
            memcpy(out + 8 * (half + 1) - 2 * k, &PAIRS[2 * (halves[half] % 100)], 2)
            halves[half] //= 100


cdef char* positive_number(char* out, double value, bint point_zero) noexcept nogil:
    """Lay out a finite value that is not negative as repr does, and return the end of the text.

    Copies of a fixed size need no call, so each takes DIGITS bytes, and what is too much is overwritten.
    """
    if value == 0:
        return copied(out, "0.0", 3) - 2 * (not point_zero)
    cdef char space[3 * DIGITS]
    cdef Decimal decimal = shortest_decimal(value, POWERS)
    cdef const char* digits = space
    cdef const char* end = space + DIGITS
    memset(space, c'0', sizeof(space))
    put_digits(space, decimal.digits)
    while digits[0] == c'0':
        digits += 1
    cdef int whole = end - digits + decimal.exponent
    while (end - 1)[0] == c'0':
        end -= 1
    cdef int count = end - digits, power = abs(whole - 1)
    if whole > 16 or whole < -3:
        out[0], out[1] = digits[0], c'.'
        memcpy(out + 2, digits + 1, DIGITS)
        out = copied(out + count + (count > 1), b"e+" if whole > 0 else b"e-", 2)
        out[0] = c'0' + power // 100
        return copied(out + (power >= 100), &PAIRS[2 * (power % 100)], 2)
    if whole <= 0:
        memcpy(out, b"0.000", 5)
        memcpy(out + 2 - whole, digits, DIGITS)
        return out + 2 - whole + count
    memcpy(out, digits, DIGITS)
    out[whole] = c'.'
    memcpy(out + whole + 1, digits + whole, DIGITS)
    return out + count + 1 if whole < count else out + whole + 2 * point_zero


cdef int spell(char* start, double value, Style style) noexcept nogil:
    """Write the value, of which a zero has no sign, and return the size of the text."""
    cdef char* out = start
    if style == JSON and not isfinite(value):
        return copied(out, "null", 4) - start
    if isnan(value):
        return copied(out, "nan", 3 * (style == PYTHON)) - start
    if value < 0:
        out = copied(out, "-", 1)
    if style == PYTHON and not isfinite(value):
        return copied(out, "inf", 3) - start
    cdef char* end = positive_number(out, fabs(value) if isfinite(value) else 1e30, style <= JSON)
    if style == MPS and end - start == MPS_NUMBER_WIDTH + 1 and out[0] == c'0':
        # Without the zero before its point, the number fits the field.
        end -= 1
        while out < end:
            out[0] = out[1]
            out += 1
    return end - start


cdef inline char* put_text(char* out, Span text, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t k, padding = width - text.size
    out = copied(out, text.text, text.size)
    if width:
        for k in range(text.size):
            padding += text.text[k] & 0xC0 == 0x80
        out = repeated(out, c' ', max(padding, 0))
    return out


cdef inline char* put_number(char* out, double value, Style style, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t size = spell(out, value, style)
    if style == MPS and size < MPS_NUMBER_WIDTH:
        memmove(out + MPS_NUMBER_WIDTH - size, out, size)
        repeated(out, c' ', MPS_NUMBER_WIDTH - size)
        size = MPS_NUMBER_WIDTH
    return repeated(out + size, c' ', width - size) if width > size else out + size


cdef Span span_of(str text) except *:
    cdef Span span
    span.text = PyUnicode_AsUTF8AndSize(text, &span.size)
    return span


cdef int take_in(Batch* batch, Field* field, entries, Py_ssize_t first, Py_ssize_t count) except -1:
    """Point the field at its entries from `first` on, and add the most room that they need to each piece."""
    cdef Span text = span_of(entries if isinstance(entries, str) else "")
    cdef bint is_listed = isinstance(entries, (list, tuple)), is_packed = type(entries) is bytes
    cdef Py_ssize_t line
    if not (is_listed or is_packed or isinstance(entries, str)):
        field.numbers, text.size = doubles(entries, count) + first, NUMBER_ROOM
    if is_packed and not first:
        field.rest = <bytes>entries
    for line in range(batch.lines):
        if is_listed:
            text = span_of(entries[first + line])
        elif is_packed:
            text = Span(field.rest, <const char*>memchr(field.rest, c'\n', len(<bytes>entries)) - field.rest)
            field.rest += text.size + 1
        field.texts[line] = text
        batch.starts[line // PIECE_LINES + 1] += text.size + field.width
    return 0


cdef void print_piece(void* context, int piece, int member) noexcept nogil:
    cdef Batch* batch = <Batch*>context
    cdef char* out = batch.out + batch.starts[piece]
    cdef char* start
    cdef const Field* field
    cdef Py_ssize_t line, k
    for line in range(piece * PIECE_LINES, min(batch.lines, <Py_ssize_t>(piece + 1) * PIECE_LINES)):
        start = out
        for k in range(batch.field_count):
            field = &batch.fields[k]
            if field.numbers:
                out = put_number(out, field.numbers[line], batch.style, field.width)
            else:
                out = put_text(out, field.texts[line], field.width)
        while out > start and (out - 1)[0] == c' ':
            out -= 1
        out = copied(out, "\n", 1)
    batch.ends[piece] = out - batch.out


def widest(values):
    """The length of the longest repr among an array's values, or of the longest line in bytes."""
    cdef char space[NUMBER_ROOM]
    cdef Py_ssize_t k, most = 0, count = len(values), start = 0
    cdef const char* text
    if type(values) is bytes:
        text = values
        for k in range(count):
            if text[k] == c'\n':
                most, start = max(most, k - start), k + 1
        return most
    cdef const double* value = doubles(values, count)
    for k in range(count):
        most = max(most, spell(space, value[k], PYTHON))
    return most


@cython.final
cdef class Printer:
    """Passes whole lines, without trailing blanks, to `write` as bytes. Call `flush` at the end."""

    cdef object write
    cdef Style style
    cdef int threads
    cdef char* buffer
    cdef Py_ssize_t size, capacity

    def __init__(self, write, str style, int threads=1):
        self.write, self.style, self.threads = write, STYLES[style], threads

    def __dealloc__(self):
        free(self.buffer)

    def flush(self):
        if self.size:
            self.write(self.buffer[:self.size])
        self.size = 0
        PyErr_CheckSignals()

    def lines(self, *lines):
        for line in lines:
            self.text(line, 0)
            self.end_line()

    def table(self, tuple fields not None, Py_ssize_t count, tuple widths=None):
        """`count` lines. A field is a text for all lines, a list or tuple of texts, or an array of floats.

        Texts may also be bytes, with a line end after each. Each field is padded to its width, if any.
        Threads print the pieces of a batch of lines side by side.
        """
        cdef Py_ssize_t first, k, size = min(count, <Py_ssize_t>BATCH_LINES)
        cdef int piece, pieces
        for field in fields:
            if not isinstance(field, str) and (field.count(b"\n") if type(field) is bytes else len(field)) != count:
                raise ValueError("a field has too few or too many entries")
        if widths is not None and len(widths) != len(fields):
            raise ValueError("give a width for each field")
        cdef bytearray scratch = bytearray(len(fields) * (sizeof(Field) + size * sizeof(Span)))
        cdef Batch batch
        batch.fields, batch.field_count, batch.style = <Field*><char*>scratch, len(fields), self.style
        for k in range(len(fields)):
            batch.fields[k].texts = <Span*>(batch.fields + len(fields)) + k * size
            batch.fields[k].width = 0 if widths is None else widths[k]
        cdef Team team = Team(self.threads if count > PIECE_LINES else 1)
        for first in range(0, count, BATCH_LINES):
            batch.lines = min(count - first, <Py_ssize_t>BATCH_LINES)
            pieces = (batch.lines + PIECE_LINES - 1) // PIECE_LINES
            memset(batch.starts, 0, sizeof(batch.starts))
            for k in range(len(fields)):
                take_in(&batch, &batch.fields[k], fields[k], first, count)
            for piece in range(pieces):
                batch.starts[piece + 1] += batch.starts[piece] + min(batch.lines, <Py_ssize_t>PIECE_LINES)
            self.flush()
            batch.out = self.extend(batch.starts[pieces])
            self.size = 0
            with nogil:
                team.run(print_piece, &batch, pieces)
            for piece in range(pieces):
                self.write(batch.out[batch.starts[piece] : batch.ends[piece]])

    def mps_columns(self, matrix, tuple row_names not None, tuple names not None, int first, int end):
        """The lines of a matrix's columns from `first` up to `end`, with two entries on each."""
        cdef Csc A = csc(matrix)
        cdef int32_t j, k
        if len(row_names) != A.rows or len(names) != A.columns or first < 0 or end > A.columns:
            raise ValueError("the names or columns do not fit the matrix")
        for j in range(first, end):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                if (k - A.indptr[j]) % 2 == 0:
                    self.ascii("    ")
                    self.text(names[j], MPS_NAME_WIDTH)
                else:
                    self.ascii(" ")
                self.ascii("  ")
                self.text(row_names[A.indices[k]], MPS_NAME_WIDTH)
                self.ascii("  ")
                self.number(A.data[k], 0)
                if (k - A.indptr[j]) % 2 or k + 1 == A.indptr[j + 1]:
                    self.end_line()

    def lp_rows(self, transpose, tuple labels not None, tuple names not None, list relations not None, rhs):
        """For each column of `transpose`, a label, the sum of its terms, a relation and a number.

        Each further line of a sum starts with a sign, so that none can look like a keyword.
        """
        cdef Csc T = csc(transpose)
        cdef const double* right = doubles(rhs, T.columns)
        cdef int32_t i, k
        cdef Py_ssize_t line_start
        if len(names) != T.rows or not len(labels) == len(relations) == T.columns:
            raise ValueError("the names do not fit the matrix")
        for i in range(T.columns):
            line_start = self.size
            self.ascii(" ")
            self.text(labels[i], 0)
            self.ascii(":")
            if T.indptr[i] == T.indptr[i + 1] and T.rows:
                self.lp_term(0, names[0], True)
            for k in range(T.indptr[i], T.indptr[i + 1]):
                name = <str?>names[T.indices[k]]
                if k > T.indptr[i] and self.size - line_start + len(name) > LP_LINE_WIDTH:
                    self.end_line()
                    line_start = self.size
                    self.ascii("  ")
                self.lp_term(T.data[k], name, k == T.indptr[i])
            self.text(relations[i], 0)
            self.number(right[i], 0)
            self.end_line()

    cdef int lp_term(self, double value, str name, bint first) except -1:
        self.ascii(b" - " if value < 0 else b" " if first else b" + ")
        if fabs(value) != 1:
            self.number(fabs(value), 0)
            self.ascii(" ")
        return self.text(name, 0)

    cdef inline char* extend(self, Py_ssize_t count) except NULL:
        """Where the next `count` bytes go."""
        cdef void* larger
        if self.size + count >= self.capacity:
            larger = realloc(self.buffer, 2 * (self.size + count + 1))
            if larger == NULL:
                raise MemoryError
            self.buffer, self.capacity = <char*>larger, 2 * (self.size + count + 1)
        self.size += count
        return self.buffer + self.size - count

    cdef inline int ascii(self, const char* text) except -1:
        copied(self.extend(strlen(text)), text, strlen(text))
        return 0

    cdef int text(self, str text, Py_ssize_t width) except -1:
        cdef Span span = span_of(text)
        cdef char* end = put_text(self.extend(span.size + width), span, width)
        self.size = end - self.buffer
        return 0

    cdef int number(self, double value, Py_ssize_t width) except -1:
        cdef char* end = put_number(self.extend(NUMBER_ROOM + width), value, self.style, width)
        self.size = end - self.buffer
        return 0

    cdef int end_line(self) except -1:
        while self.size and self.buffer[self.size - 1] == c' ':
            self.size -= 1
        self.ascii("\n")
        if self.size >= PIECE_BYTES:
            self.flush()
        return 0
