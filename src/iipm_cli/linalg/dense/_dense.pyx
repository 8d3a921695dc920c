"""The dense kernels that this processor can run."""

cdef extern from "_dense.h":
    const Kernels* dense_kernels(int lanes)

# Numbers to a vector, widest first.
LANES = tuple([lanes for lanes in (8, 4, 2, 1) if dense_kernels(lanes) != NULL])


cdef const Kernels* kernels_for(int lanes) except NULL:
    if lanes not in LANES:
        raise ValueError(f"this processor has no kernels for vectors of {lanes} numbers")
    return dense_kernels(lanes)
