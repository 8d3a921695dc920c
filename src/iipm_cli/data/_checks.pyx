"""The passes behind `validation.py`. On a short array, each takes a tenth of the time of NumPy's calls."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport doubles, longs, own_ints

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
