"""Passes over the vectors that come in and go out. On short ones, NumPy's calls take several times as long."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from numpy cimport NPY_FLOAT64

from iipm_cli.data._arrays cimport doubles, empty, ints, longs, own_doubles, own_ints

from iipm_cli import problem

cdef double INFINITE = problem.INFINITE


def largest(array):
    """The largest size of an entry, or NaN if there is one."""
    cdef Py_ssize_t k, size = array.size
    cdef const double* value = doubles(array, size)
    cdef double most = 0
    for k in range(size):
        if not fabs(value[k]) <= most:
            if value[k] != value[k]:
                return value[k]
            most = fabs(value[k])
    return most


def make_infinite(bounds):
    """Replace each bound that is too large to be one."""
    cdef Py_ssize_t k, size = bounds.size
    cdef double* bound = doubles(bounds, size)
    for k in range(size):
        if fabs(bound[k]) >= INFINITE:
            bound[k] *= INFINITY


def wrapped(indices, int64_t size):
    """A 32-bit copy in which no index counts from the end; None if one is out of range."""
    cdef Py_ssize_t k, count = indices.size
    cdef const int64_t* given = longs(indices, count)
    cdef list arrays = []
    cdef int32_t* index = own_ints(arrays, count)
    for k in range(count):
        if not -size <= given[k] < size:
            return None
        index[k] = <int32_t>(given[k] + size * (given[k] < 0))
    return arrays[0]


def nonzeros(array):
    """The rows, columns and values of a dense matrix's nonzero entries."""
    cdef Py_ssize_t i, j, m = array.shape[0], n = array.shape[1], count = 0
    cdef const double* given = doubles(array, m * n)
    for i in range(m * n):
        count += given[i] != 0
    cdef list arrays = []
    cdef int32_t* row = own_ints(arrays, count)
    cdef int32_t* column = own_ints(arrays, count)
    cdef double* value = own_doubles(arrays, count)
    count = 0
    for i in range(m):
        for j in range(n):
            if given[i * n + j] != 0:
                row[count], column[count], value[count] = <int32_t>i, <int32_t>j, given[i * n + j]
                count += 1
    return arrays


def put(target, indices, values):
    """target[indices] = values."""
    cdef Py_ssize_t k, count = indices.size, size = target.size
    cdef double* out = doubles(target, size)
    cdef const int32_t* index = ints(indices, count)
    cdef const double* value = doubles(values, count)
    for k in range(count):
        if not 0 <= index[k] < size:
            raise IndexError("an index is out of range")
        out[index[k]] = value[k]


def signed(values, double sign):
    """A copy times ±1, in which no zero is negative."""
    cdef Py_ssize_t k, size = len(values)
    cdef const double* given = doubles(values, size)
    copy = empty(size, NPY_FLOAT64)
    cdef double* out = doubles(copy, size)
    for k in range(size):
        out[k] = sign * given[k] + 0.0
    return copy
