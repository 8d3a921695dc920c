from libc.stdint cimport int32_t


cdef extern from "linalg/cholesky/_sparse.h" nogil:
    void sparse_add(double* out, const int32_t* rows, const double* values, Py_ssize_t length, double factor)
    double sparse_dot(const double* y, const int32_t* rows, const double* values, Py_ssize_t length)
