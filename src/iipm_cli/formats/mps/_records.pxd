from libc.stdint cimport int32_t

from iipm_cli.formats.scanning._builder cimport ModelBuilder
from iipm_cli.formats.mps._line cimport Layout, Line
from iipm_cli.formats.scanning._text cimport Names, Span


cdef struct RowRecord:
    # What the file has said about one row.
    double rhs
    double range
    int32_t last_column
    char kind
    char has_rhs
    char has_range


cdef struct Sets:
    # The set names of one of RHS, RANGES and BOUNDS.
    bint started
    Span first
    Span latest


cdef void split_fixed(Line* line, Layout layout) noexcept


cdef class MpsRecords(ModelBuilder):
    cdef Layout layout
    cdef Line line
    cdef RowRecord* records
    cdef RowRecord objective_record
    cdef Names n_rows
    cdef Span objective, column_name
    cdef Py_ssize_t column_start
    cdef bint marked, unsorted, is_from_lp_solve
    cdef Sets rhs_sets, range_sets, bound_sets

    cdef int row_line(self) except -1
    cdef int column_line(self) except -1
    cdef int rhs_line(self, bint is_range) except -1
    cdef int is_data(self) except -1
    cdef int bound_line(self) except -1
    cdef tuple settle(self, bint keep_tables)
    cdef void cut_comment(self, int first, Names names) noexcept
    cdef object misshapen(self, str expected)
    cdef double number(self, Span word) except? -1
    cdef int32_t find_row(self, Span name) except -1
    cdef int marker(self) except -1
    cdef int open_column(self, Span name) except -1
    cdef void close_column(self) noexcept
    cdef int coefficient(self, Span row_name, Span word) except -1
    cdef int rhs_entry(self, Span row_name, Span word, bint is_range) except -1
    cdef int in_first_set(self, Sets* sets, Span name, str section) except -1
    cdef int32_t bounded_column(self, Span name) except -1
    cdef int flag_column_field(self) except -1
    cdef int bound(self, Span kind, int32_t column, double value) except -1
