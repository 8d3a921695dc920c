# Pointers into NumPy arrays, checked once on entry to a kernel. Memoryviews would do the same,
# at several times the cost per call and in build time.
cimport numpy as cnp
from libc.stdint cimport int8_t, int32_t, int64_t

cdef extern from "numpy/arrayobject.h":
    # Each module has its own table of NumPy's functions. This fills it on first use.
    int PyArray_ImportNumPyAPI() except -1


cdef inline void* checked(object array, int kind, Py_ssize_t size) except NULL:
    """The data of a contiguous array of the given type that has at least `size` entries."""
    PyArray_ImportNumPyAPI()
    if not (cnp.PyArray_Check(array) and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>array)
            and cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(<cnp.ndarray>array), kind)):
        raise TypeError("a kernel needs a contiguous array of another type")
    if cnp.PyArray_SIZE(<cnp.ndarray>array) < size:
        raise ValueError("a kernel needs a longer array")
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline double* doubles(object array, Py_ssize_t size) except NULL:
    return <double*>checked(array, cnp.NPY_FLOAT64, size)


cdef inline int32_t* ints(object array, Py_ssize_t size) except NULL:
    return <int32_t*>checked(array, cnp.NPY_INT32, size)


cdef inline int64_t* longs(object array, Py_ssize_t size) except NULL:
    return <int64_t*>checked(array, cnp.NPY_INT64, size)


cdef inline int8_t* codes(object array, Py_ssize_t size) except NULL:
    return <int8_t*>checked(array, cnp.NPY_INT8, size)


cdef inline object zeros(cnp.npy_intp size, int kind):
    PyArray_ImportNumPyAPI()
    return cnp.PyArray_ZEROS(1, &size, kind, 0)


cdef inline object empty(cnp.npy_intp size, int kind):
    PyArray_ImportNumPyAPI()
    return cnp.PyArray_EMPTY(1, &size, kind, 0)


cdef inline double* own_doubles(list owner, Py_ssize_t size) except NULL:
    """Zeroed work space that lives as long as `owner`."""
    owner.append(zeros(size, cnp.NPY_FLOAT64))
    return doubles(owner[len(owner) - 1], size)


cdef inline int32_t* own_ints(list owner, Py_ssize_t size) except NULL:
    owner.append(zeros(size, cnp.NPY_INT32))
    return ints(owner[len(owner) - 1], size)


cdef inline int64_t* own_longs(list owner, Py_ssize_t size) except NULL:
    owner.append(zeros(size, cnp.NPY_INT64))
    return longs(owner[len(owner) - 1], size)


cdef inline int8_t* own_codes(list owner, Py_ssize_t size) except NULL:
    owner.append(zeros(size, cnp.NPY_INT8))
    return codes(owner[len(owner) - 1], size)


cdef struct Csc:
    int32_t rows
    int32_t columns
    const int32_t* indptr
    const int32_t* indices
    const double* data


cdef inline Csc csc(object matrix) except *:
    """A view of a `problem.Matrix`, valid while that lives."""
    cdef Csc view
    view.rows, view.columns = matrix[0], matrix[1]
    view.indptr = ints(matrix[2], view.columns + 1)
    view.indices = ints(matrix[3], view.indptr[view.columns])
    view.data = doubles(matrix[4], view.indptr[view.columns])
    return view


cdef struct Lp:
    Csc A
    const double* c
    double offset
    const double* row_lower
    const double* row_upper
    const double* col_lower
    const double* col_upper


cdef inline Lp lp(object problem) except *:
    """A view of a `problem.Problem`, valid while that lives."""
    cdef Lp view
    view.A = csc(problem[0])
    view.c, view.offset = doubles(problem[1], view.A.columns), problem[2]
    view.row_lower, view.row_upper = doubles(problem[3], view.A.rows), doubles(problem[4], view.A.rows)
    view.col_lower, view.col_upper = doubles(problem[5], view.A.columns), doubles(problem[6], view.A.columns)
    return view
