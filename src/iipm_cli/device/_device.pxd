from iipm_cli.device._pass cimport MOST_TOTALS, Pass, Sections
from iipm_cli.machine._team cimport Team


cdef class Device:
    cdef readonly str name
    cdef readonly bint is_host
    cdef readonly Team team  # the factor shares it
    cdef readonly double entry_cost, call_cost  # of a corrector, in nanoseconds: for each variable, and once
    cdef int tables  # the copies that a table needs if all entries may write to it
    cdef int piece  # a sparse line with more entries is summed in pieces
    cdef double totals[MOST_TOTALS]  # of the last pass
    cdef double* partial
    cdef list owned, scratch

    cdef int run(self, const Pass* work, const void* arguments, Sections sections) except -1 nogil
    cdef void add_up(self, const Pass* work, const double* partial, int parts) noexcept nogil

    # Memory that lives as long as `owner`. Only passes and the methods below may follow its addresses.
    cdef void* allocate(self, list owner, Py_ssize_t size, bint zeroed) except NULL
    cdef double* own(self, list owner, Py_ssize_t count) except NULL
    cdef void* share(self, list owner, array) except NULL
    cdef double* share_doubles(self, list owner, array, Py_ssize_t count) except NULL

    # Sizes are in bytes.
    cdef int send(self, void* to, const void* host, Py_ssize_t size) except -1 nogil
    cdef int fetch(self, void* host, const void* source, Py_ssize_t size) except -1 nogil
    cdef int copy(self, void* to, const void* source, Py_ssize_t size) except -1 nogil
    cdef int clear(self, void* at, Py_ssize_t size) except -1 nogil

    # For short lists. Each result is good until the next call of the same method.
    cdef const void* staged(self, const void* host, Py_ssize_t size) except? NULL nogil
    cdef void* room(self, Py_ssize_t size) except NULL nogil
    cdef void* visible(self, const void* source, Py_ssize_t size) except? NULL nogil
    cdef void* reused(self, int slot, Py_ssize_t size) except NULL nogil
    cdef void* scratch_at[3]
    cdef Py_ssize_t scratch_size[3]

    cdef object read(self, const double* source, Py_ssize_t count)
    cdef int write(self, double* to, array, Py_ssize_t count) except -1
    cdef double entry(self, const double* source) except? -1 nogil
    cdef int fill(self, double* out, double value, int count) except -1 nogil
    cdef int add_multiple(self, double* out, double weight, const double* a, int count) except -1 nogil
    cdef double dot(self, const double* a, const double* b, int count) except? -1 nogil
    cdef double largest(self, const double* a, int count) except? -1 nogil


cdef enum:  # The slots of `reused`.
    STAGED, ROOM, VISIBLE
