from libc.stdint cimport int32_t, int64_t


cdef extern from "device/cpu.h" nogil:
    enum:
        BLOCK, MOST_SECTIONS, MOST_TOTALS

    ctypedef struct Sections:
        int32_t first[MOST_SECTIONS]
        int32_t end[MOST_SECTIONS]
        int64_t work

    ctypedef struct Tally:
        double of[MOST_TOTALS]
        int table

    ctypedef struct Pass:
        const char* name
        int bytes, sums, maxima
        void (*share)(const void* arguments, const Sections*, int part, int parts, Tally*) noexcept nogil

    double larger_size(double a, double b)


cdef inline Sections spans(int first, int second=0) noexcept nogil:
    """One or two sections that begin at 0."""
    cdef Sections sections = adjoining(first, first, first)
    sections.first[1], sections.end[1], sections.work = 0, second, <int64_t>first + second
    return sections


cdef inline Sections adjoining(int first, int second, int third) noexcept nogil:
    """Three sections with these ends, each beginning where the last one ends."""
    cdef Sections sections
    sections.first[0] = sections.first[3] = sections.end[3] = 0
    sections.end[0] = sections.first[1] = first
    sections.end[1] = sections.first[2] = second
    sections.end[2] = sections.work = third
    return sections
