# What `cimport numpy` gives a kernel: the numbers of the array types, for `_arrays.pxd`. It stands in for
# NumPy's own declarations, which would add about a second to the build of every module.

cdef extern from "numpy/ndarraytypes.h":
    enum:
        NPY_BOOL
        NPY_INT8
        NPY_INT16
        NPY_INT32
        NPY_INT64
        NPY_UINT8
        NPY_UINT16
        NPY_UINT32
        NPY_UINT64
        NPY_FLOAT32
        NPY_FLOAT64


cdef inline void import_array() noexcept:
    """`_arrays` has done it."""
