"""The kernels' access to NumPy arrays. No other module is compiled against NumPy's functions."""
cimport numpy as cnp

cdef extern from "numpy/arrayobject.h":
    ctypedef struct PyArrayObject
    ctypedef Py_ssize_t npy_intp
    int PyArray_ImportNumPyAPI() except -1
    bint PyArray_Check(object array)
    bint PyArray_ISCARRAY_RO(PyArrayObject* array)
    bint PyArray_EquivTypenums(int one, int other)
    int PyArray_TYPE(PyArrayObject* array)
    npy_intp PyArray_SIZE(PyArrayObject* array)
    void* PyArray_DATA(PyArrayObject* array)
    object PyArray_ZEROS(int dimensions, npy_intp* shape, int kind, bint fortran)
    object PyArray_EMPTY(int dimensions, npy_intp* shape, int kind, bint fortran)

PyArray_ImportNumPyAPI()


cdef void* checked(object array, int kind, Py_ssize_t size) except NULL:
    cdef PyArrayObject* view = <PyArrayObject*>array
    if not (PyArray_Check(array) and PyArray_ISCARRAY_RO(view)
            and PyArray_EquivTypenums(PyArray_TYPE(view), kind)):
        raise TypeError("a kernel needs a contiguous array of another type")
    if PyArray_SIZE(view) < size:
        raise ValueError("a kernel needs a longer array")
    return PyArray_DATA(view)


cdef double* doubles(object array, Py_ssize_t size) except NULL:
    return <double*>checked(array, cnp.NPY_FLOAT64, size)


cdef int32_t* ints(object array, Py_ssize_t size) except NULL:
    return <int32_t*>checked(array, cnp.NPY_INT32, size)


cdef int64_t* longs(object array, Py_ssize_t size) except NULL:
    return <int64_t*>checked(array, cnp.NPY_INT64, size)


cdef int8_t* codes(object array, Py_ssize_t size) except NULL:
    return <int8_t*>checked(array, cnp.NPY_INT8, size)


cdef void* address(object array) except NULL:
    return checked(array, PyArray_TYPE(<PyArrayObject*>array) if PyArray_Check(array) else 0, 0)


cdef object zeros(Py_ssize_t size, int kind):
    cdef npy_intp length = size
    return PyArray_ZEROS(1, &length, kind, False)


cdef object empty(Py_ssize_t size, int kind):
    cdef npy_intp length = size
    return PyArray_EMPTY(1, &length, kind, False)


cdef void* own(list owner, Py_ssize_t size, int kind) except NULL:
    array = zeros(size, kind)
    owner.append(array)
    return PyArray_DATA(<PyArrayObject*>array)


cdef double* own_doubles(list owner, Py_ssize_t size) except NULL:
    return <double*>own(owner, size, cnp.NPY_FLOAT64)


cdef int32_t* own_ints(list owner, Py_ssize_t size) except NULL:
    return <int32_t*>own(owner, size, cnp.NPY_INT32)


cdef int64_t* own_longs(list owner, Py_ssize_t size) except NULL:
    return <int64_t*>own(owner, size, cnp.NPY_INT64)


cdef int8_t* own_codes(list owner, Py_ssize_t size) except NULL:
    return <int8_t*>own(owner, size, cnp.NPY_INT8)


cdef Csc csc(object matrix) except *:
    cdef Csc view
    view.rows, view.columns = matrix[0], matrix[1]
    view.indptr = ints(matrix[2], view.columns + 1)
    view.indices = ints(matrix[3], view.indptr[view.columns])
    view.data = doubles(matrix[4], view.indptr[view.columns])
    return view


cdef Lp lp(object problem) except *:
    cdef Lp view
    view.A = csc(problem[0])
    view.c, view.offset = doubles(problem[1], view.A.columns), problem[2]
    view.row_lower, view.row_upper = doubles(problem[3], view.A.rows), doubles(problem[4], view.A.rows)
    view.col_lower, view.col_upper = doubles(problem[5], view.A.columns), doubles(problem[6], view.A.columns)
    return view
