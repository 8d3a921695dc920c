from libc.stdint cimport int32_t

from iipm_cli.formats.scanning._text cimport Names, Span


cdef struct Row:
    double lower
    double upper


cdef struct Column:
    double cost
    double lower
    double upper
    const char* upper_given  # where in the text, or NULL
    char lower_given
    char integer
    char binary


cdef struct Entry:
    int32_t row
    int32_t column
    double value


cdef enum Place:
    # As `digits.PLACES`.
    COST, CONSTANT, ENTRY, ROW_LOWER, ROW_UPPER, COLUMN_LOWER, COLUMN_UPPER, ROW_RHS, ROW_RANGE

cdef enum:
    SAFE_DIGITS = 15  # so many always survive in a double


cdef struct LongNumber:
    # As `digits.RECORD`.
    double value
    int32_t place
    int32_t row
    int32_t column
    int32_t size


cdef class ModelBuilder:
    cdef bytes text
    cdef const char* start
    cdef const char* end
    cdef const char* last_poll
    cdef Names row_names, col_names
    cdef Row* rows
    cdef Column* columns
    cdef Entry* entries
    cdef Py_ssize_t nonzeros, most_names, most_nonzeros
    cdef double offset
    cdef bint maximize
    cdef str name, objective_name
    cdef object caps, warnings
    cdef bytearray long_numbers, long_texts

    cdef object fault(self, const char* at, str message)
    cdef object unsupported(self, const char* at, str feature)
    cdef int warn(self, str kind, const char* at, str message) except -1
    cdef int poll(self, const char* at) except -1
    cdef int32_t add_row(self, Span name) except -1
    cdef int32_t add_column(self, Span name) except -1
    cdef int check_repeats(self) except -1
    cdef int add_entry(self, const char* at, int32_t row, int32_t column, double value) except -1
    cdef int set_lower(self, const char* at, int32_t column, double value) except -1
    cdef int set_upper(self, const char* at, int32_t column, double value) except -1
    cdef int _warn_of_second_bound(self, const char* at, int32_t column, str side) except -1
    cdef int keep_digits(
        self, const char* at, double value, Place place, int32_t row, int32_t column
    ) except -1
    cdef int note_sum(self, Place place, int32_t row, int32_t column) except -1
    cdef void end_lookups(self) noexcept
    cdef object _matrix(self)
    cdef bytes row_lines(self)
    cdef tuple finish(self)


cdef str shown(Span span)
cdef void sort_by_row(Entry* entries, Py_ssize_t count) noexcept
