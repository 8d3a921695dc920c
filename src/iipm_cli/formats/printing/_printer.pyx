"""Print names and numbers as lines of UTF-8: the loops of the model and solution writers."""
cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport fabs, isfinite, isnan
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset, strlen

from iipm_cli.data._arrays cimport Csc, csc, doubles

cdef extern from "_shortest.h":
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
    LONGEST_NUMBER = 32  # -1.2345678901234567e-308 has 24 characters
    MPS_NAME_WIDTH = 8
    MPS_NUMBER_WIDTH = 12
    LP_LINE_WIDTH = 80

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


cdef inline char* copied(char* out, const char* text, Py_ssize_t size) noexcept:
    memcpy(out, text, size)
    return out + size


cdef inline char* repeated(char* out, char character, Py_ssize_t count) noexcept:
    memset(out, character, count)
    return out + count


cdef char* digits_before(char* end, uint64_t number) noexcept:
    while True:
        end -= 1
        end[0] = c'0' + number % 10
        number //= 10
        if number == 0:
            return end


cdef char* positive_number(char* out, double value, bint point_zero) noexcept:
    """Lay out a finite value that is not negative as repr does, and return the end of the text."""
    cdef char space[LONGEST_NUMBER]
    cdef char* end = space + LONGEST_NUMBER
    cdef Decimal decimal = shortest_decimal(value, POWERS) if value else Decimal(0, 0)
    while decimal.digits % 10 == 0 and decimal.digits:
        decimal.digits //= 10
        decimal.exponent += 1
    cdef char* digits = digits_before(end, decimal.digits)
    cdef int count = end - digits
    cdef int whole = count + decimal.exponent
    if whole > 16 or whole < -3:
        out = copied(out, digits, 1)
        if count > 1:
            out = copied(copied(out, ".", 1), digits + 1, count - 1)
        out = copied(out, b"e+0" if whole > 0 else b"e-0", 2 + (-10 < whole - 1 < 10))
        digits = digits_before(end, whole - 1 if whole > 0 else 1 - whole)
        return copied(out, digits, end - digits)
    if whole <= 0:
        return copied(copied(out, "0.000", 2 - whole), digits, count)
    if whole < count:
        return copied(copied(copied(out, digits, whole), ".", 1), digits + whole, count - whole)
    return copied(repeated(copied(out, digits, count), c'0', whole - count), ".0", 2 * point_zero)


cdef int spell(char* start, double value, Style style) noexcept:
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


def widest(values):
    """The length of the longest repr among an array's values."""
    cdef char space[LONGEST_NUMBER]
    cdef Py_ssize_t k, most = 0, count = len(values)
    cdef const double* value = doubles(values, count)
    for k in range(count):
        most = max(most, spell(space, value[k], PYTHON))
    return most


@cython.final
cdef class Printer:
    """Passes whole lines, without trailing blanks, to `write` as bytes. Call `flush` at the end."""

    cdef object write
    cdef Style style
    cdef char* buffer
    cdef Py_ssize_t size, capacity

    def __init__(self, write, str style):
        self.write, self.style = write, STYLES[style]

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

        Each field is padded to its width, if any.
        """
        cdef Py_ssize_t line, k, width
        for field in fields:
            if not isinstance(field, str) and len(field) != count:
                raise ValueError("a field has too few or too many entries")
        if widths is not None and len(widths) != len(fields):
            raise ValueError("give a width for each field")
        for line in range(count):
            for k in range(len(fields)):
                field, width = fields[k], 0 if widths is None else widths[k]
                if isinstance(field, str):
                    self.text(field, width)
                elif isinstance(field, (list, tuple)):
                    self.text(field[line], width)
                else:
                    self.number(doubles(field, count)[line], width)
            self.end_line()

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
        cdef Py_ssize_t size, padding = max(0, width - len(text))
        cdef const char* encoded = PyUnicode_AsUTF8AndSize(text, &size)
        repeated(copied(self.extend(size + padding), encoded, size), c' ', padding)
        return 0

    cdef int number(self, double value, Py_ssize_t width) except -1:
        cdef char space[LONGEST_NUMBER]
        cdef Py_ssize_t size = spell(space, value, self.style)
        cdef Py_ssize_t before = max(0, MPS_NUMBER_WIDTH - size) if self.style == MPS else 0
        cdef Py_ssize_t after = max(0, width - size - before)
        cdef char* out = self.extend(before + size + after)
        repeated(copied(repeated(out, c' ', before), space, size), c' ', after)
        return 0

    cdef int end_line(self) except -1:
        while self.size and self.buffer[self.size - 1] == c' ':
            self.size -= 1
        self.ascii("\n")
        if self.size >= PIECE_BYTES:
            self.flush()
        return 0
