cdef extern from "machine/_pages.h" nogil:
    void* with_large_pages(void* block, size_t size)
