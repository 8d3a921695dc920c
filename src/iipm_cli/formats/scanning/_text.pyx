"""What the words of a file stand for: a number's value, and a name's index in order of appearance."""
cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.conversion cimport PyOS_string_to_double
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport rint
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy

from iipm_cli.data._arrays cimport doubles
from iipm_cli.machine._pages cimport with_large_pages

import os

cdef extern from "_hash.h":
    uint64_t tail_of(const char* text, size_t size) noexcept
    uint32_t hash_of(const char* text, size_t size, const uint64_t* key) noexcept

cdef extern from "machine/_simd.h":
    void PREFETCH(const Slot* slots, size_t offset) noexcept

cdef extern from *:
    """
    static const double POWERS_OF_TEN[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    """
    const double POWERS_OF_TEN[23]

cdef enum:
    LARGEST_EXACT_POWER = 22  # of ten, in a double
    MOST_DIGITS = 19  # that cannot overflow 64 bits
    HUGE_EXPONENT = 100000  # far past any double; an exponent stops growing here
    LOOK_AHEAD = 16  # names, which take about as long to handle as memory takes to answer
    FIRST_ROOM = 64  # a power of two
    # An array that doubles within glibc's heap leaves holes behind. From this size on it is mapped apart, and
    # grows without a copy. Pages that are never touched cost nothing, so a large array gets this much at once.
    MAPPED_BYTES = 1 << 25
    LARGE_BYTES = 1 << 20

# The key decides only where names sit in the table, never a result.
cdef uint64_t KEY[4]
KEY[:] = [int.from_bytes(os.urandom(8)) | 1 for _ in range(4)]


cdef Py_ssize_t scan_number(const char* text, bint fortran, double* value) except -1:
    """The size of the longest unsigned decimal number at `text` (0 if none), and its correctly rounded value.

    With `fortran`, D marks an exponent as E does.
    """
    cdef const char* p = text
    cdef const char* q
    cdef uint64_t mantissa = 0
    cdef int64_t digits, exponent = 0, written = 0
    while is_digit(p[0]):
        mantissa = 10 * mantissa + (p[0] - c'0')
        p += 1
    digits = p - text
    if p[0] == c'.':
        p += 1
        while is_digit(p[0]):
            mantissa = 10 * mantissa + (p[0] - c'0')
            exponent -= 1
            p += 1
        digits -= exponent
    if digits == 0:
        return 0
    if upper_case(p[0]) == c'E' or (fortran and upper_case(p[0]) == c'D'):
        q = p + 2 if p[1] == c'+' or p[1] == c'-' else p + 1
        if is_digit(q[0]):
            while is_digit(q[0]):
                written = min(10 * written + (q[0] - c'0'), <int64_t>HUGE_EXPONENT)
                q += 1
            exponent += -written if p[1] == c'-' else written
            p = q
    # Where both factors are exact, one operation rounds once, and so correctly (Clinger).
    if digits > MOST_DIGITS and digits - leading_zeros(text) > MOST_DIGITS:
        value[0] = long_number(text, p - text)
    elif not -LARGEST_EXACT_POWER <= exponent <= LARGEST_EXACT_POWER:
        value[0] = long_number(text, p - text)
    elif mantissa >> 53:
        if not by_long_double(mantissa, exponent, value):
            value[0] = long_number(text, p - text)
    elif exponent < 0:
        value[0] = <int64_t>mantissa / POWERS_OF_TEN[-exponent]
    else:
        value[0] = <int64_t>mantissa * POWERS_OF_TEN[exponent]
    return p - text


cdef Py_ssize_t leading_zeros(const char* p) noexcept:
    cdef Py_ssize_t count = 0
    while p[0] == c'0' or p[0] == c'.':
        count += p[0] == c'0'
        p += 1
    return count


cdef bint by_long_double(uint64_t mantissa, int exponent, double* value) noexcept:
    """Round to 64 bits and then to 53. That is correct unless the first lands halfway between two doubles."""
    # Windows sets the x87 to round at 53 bits, which is right too if the mantissa loads exactly.
    if LDBL_MANT_DIG != 64 or mantissa >> 63:
        return False
    cdef long double wide = <int64_t>mantissa, mirrored
    wide = wide / POWERS_OF_TEN[-exponent] if exponent < 0 else wide * POWERS_OF_TEN[exponent]
    value[0] = <double>wide
    mirrored = 2 * wide - value[0]
    return wide == value[0] or <double>mirrored != mirrored


cdef double long_number(const char* text, Py_ssize_t size) except -1:
    """Python's conversion, which unlike strtod does not depend on the locale."""
    cdef char* end
    cdef double value = PyOS_string_to_double(text, &end, NULL)
    if end - text < size:
        return float(text[:size].upper().replace(b"D", b"E"))
    return value


cdef Py_ssize_t scan_signed(const char* text, double* value) except -1:
    """Like `scan_number`, for a number or an infinity that may have a sign, as MPS writes them."""
    cdef bint signed = text[0] == c'-' or text[0] == c'+'
    cdef Py_ssize_t size = scan_number(text + signed, True, value)
    if size == 0:
        while c'A' <= upper_case(text[signed + size]) <= c'Z':
            size += 1
        if not spells_infinity(Span(text + signed, size)):
            return 0
        value[0] = INFINITY
    if text[0] == c'-':
        value[0] = 0.0 - value[0]
    return signed + size


cdef double decimal_sum(double a, double b) noexcept:
    """a + b as written, so that 0.1 + 0.2 is 0.3. Decimals that span over fifteen digits are added as doubles."""
    cdef int places
    cdef double scale
    for places in range(LARGEST_EXACT_POWER + 1):
        scale = POWERS_OF_TEN[places]
        if not (a and b and max(fabs(a), fabs(b)) * scale < 1e15):
            break
        if rint(a * scale) / scale == a and rint(b * scale) / scale == b:
            return (rint(a * scale) + rint(b * scale)) / scale
    return a + b


def decimal_sums(first, second):
    """The same for two arrays, into the first."""
    cdef Py_ssize_t k, count = len(first)
    cdef double* a = doubles(first, count)
    cdef const double* b = doubles(second, count)
    for k in range(count):
        a[k] = decimal_sum(a[k], b[k])
    return first


cdef void* with_room(void* items, Py_ssize_t count, size_t item_size) except NULL:
    """The array, moved if need be, with room for one item more than `count`. Call it before each append."""
    if items != NULL and (count < FIRST_ROOM or count & (count - 1)):
        return items
    cdef size_t size = max(2 * count, <Py_ssize_t>FIRST_ROOM) * item_size
    size = max(size, <size_t>MAPPED_BYTES) if size > LARGE_BYTES else size
    items = with_large_pages(realloc(items, size), size)
    if items == NULL:
        raise MemoryError
    return items


cdef inline Name hashed(Span span) noexcept:
    return Name(span, tail_of(span.text, span.size), hash_of(span.text, span.size, KEY))


cdef inline Slot* slot_of(Names table, const Name* name) noexcept:
    """The slot that holds the name, or the free one where it belongs."""
    cdef size_t at = name.hash & table.mask
    cdef Py_ssize_t size = name.span.size
    cdef Name* known
    while table.slots[at].number:
        if table.slots[at].hash == name.hash:
            known = &table.names[table.slots[at].number - 1]
            if known.span.size == size and known.tail == name.tail:
                if size <= 8 or memcmp(known.span.text, name.span.text, size - 8) == 0:
                    break
        at = (at + 1) & table.mask
    return &table.slots[at]


cdef inline size_t later_slot(Names table, int32_t index, int32_t step) noexcept:
    """To ask the cache for. Waiting for memory is most of a lookup in a large table."""
    return table.names[index + min(step, table.count - 1 - index)].hash & table.mask


@cython.final
cdef class Names:
    """A hash table with linear probing, at most half full. It points into the text, which must outlive it."""

    def __cinit__(self):
        self._resize(2 * FIRST_ROOM)

    def __dealloc__(self):
        free(self.names)
        free(self.slots)

    cdef int32_t find(self, Span name) noexcept:
        """The name's index, or -1."""
        cdef Name sought = hashed(name)
        if self.entered < self.count:
            self.enter()
        cdef int32_t index = slot_of(self, &sought).number - 1
        if index >= 0:
            # Models run through their names mostly in order, along one line of them or many.
            PREFETCH(self.slots, later_slot(self, index, 1))
            PREFETCH(self.slots, later_slot(self, index, LOOK_AHEAD // 2))
        return index

    cdef int32_t add(self, Span name) except -1:
        """The name's index, which is the former `count` if it is new."""
        cdef int32_t index = self.find(name)
        return index if index >= 0 else self.append(name)

    cdef int32_t append(self, Span name) except -1:
        """The index of a name that should be new. `enter` finds out, for many at once."""
        self.names = <Name*>with_room(self.names, self.count, sizeof(Name))
        self.names[self.count] = hashed(name)
        self.count += 1
        if <size_t>self.count > self.mask // 2:
            self._resize(2 * (self.mask + 1))
        return self.count - 1

    cdef void enter(self) noexcept:
        """Put the names that were appended into their slots."""
        cdef Slot* slot
        cdef int32_t k
        for k in range(self.entered, self.count):
            PREFETCH(self.slots, later_slot(self, k, LOOK_AHEAD))
            slot = slot_of(self, &self.names[k])
            if not slot.number:
                slot[0] = Slot(self.names[k].hash, k + 1)
            elif not self.repeat:
                self.repeat = k
        self.entered = self.count

    cdef bytes lines(self):
        """The names, with a line end after each."""
        cdef Py_ssize_t size = self.count
        cdef int32_t k
        for k in range(self.count):
            size += self.names[k].span.size
        cdef bytes lines = PyBytes_FromStringAndSize(NULL, size)
        cdef char* p = PyBytes_AsString(lines)
        for k in range(self.count):
            size = self.names[k].span.size
            memcpy(p, self.names[k].span.text, size)
            p[size] = c'\n'
            p += size + 1
        return lines

    cdef int _resize(self, size_t size) except -1:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        with_large_pages(slots, size * sizeof(Slot))
        free(self.slots)
        self.slots, self.mask, self.entered = slots, size - 1, 0
        return 0
