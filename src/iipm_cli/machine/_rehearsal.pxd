cdef class Rehearsal:
    cdef readonly list jobs
    cdef list ends  # of the members' latest tasks, on the whole team's clock
    cdef double start, began  # of the task in hand: on that clock, and on the real one

    cdef void begin_job(self, size_t task, int count) noexcept with gil
    cdef void end_task(self, int members) noexcept with gil
    cdef double now(self) noexcept nogil
    cdef void wait_until(self, double moment) noexcept nogil


cdef Rehearsal rehearsal_in_hand()
