cdef extern from "machine/_simd.h":
    ctypedef void fused_void "FUSED void"
