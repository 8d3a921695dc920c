# Pointers into NumPy arrays, checked once on entry to a kernel. Memoryviews would do the same,
# at several times the cost per call and in build time.
from libc.stdint cimport int8_t, int32_t, int64_t


cdef struct Csc:
    int32_t rows
    int32_t columns
    const int32_t* indptr
    const int32_t* indices
    const double* data


cdef struct Lp:
    Csc A
    const double* c
    double offset
    const double* row_lower
    const double* row_upper
    const double* col_lower
    const double* col_upper


# The data of a contiguous array of the given type that has at least `size` entries.
cdef void* checked(object array, int kind, Py_ssize_t size) except NULL
cdef double* doubles(object array, Py_ssize_t size) except NULL
cdef int32_t* ints(object array, Py_ssize_t size) except NULL
cdef int64_t* longs(object array, Py_ssize_t size) except NULL
cdef int8_t* codes(object array, Py_ssize_t size) except NULL

# The data of a contiguous array of any type.
cdef void* address(object array) except NULL

# New arrays, of a type such as `numpy.NPY_FLOAT64`.
cdef object zeros(Py_ssize_t size, int kind)
cdef object empty(Py_ssize_t size, int kind)

# Zeroed work space that lives as long as `owner`.
cdef double* own_doubles(list owner, Py_ssize_t size) except NULL
cdef int32_t* own_ints(list owner, Py_ssize_t size) except NULL
cdef int64_t* own_longs(list owner, Py_ssize_t size) except NULL
cdef int8_t* own_codes(list owner, Py_ssize_t size) except NULL

# Views of a `problem.Matrix` and a `problem.Problem`, valid while those live.
cdef Csc csc(object matrix) except *
cdef Lp lp(object problem) except *
