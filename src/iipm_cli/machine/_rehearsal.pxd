cdef class Rehearsal:
    cdef readonly list jobs
    cdef list ends
    cdef double began

    cdef void begin_job(self, size_t task, int count) noexcept with gil
    cdef void end_task(self, int members) noexcept with gil


cdef Rehearsal rehearsal_in_hand()
