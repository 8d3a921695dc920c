from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport int64_t

from iipm_cli.machine._clock cimport Clock
from iipm_cli.machine._rehearsal cimport Rehearsal


cdef extern from "machine/_atomic.h" nogil:
    enum:
        PATIENCE
    int64_t counter_add(int64_t* counter, int64_t step)
    int64_t counter_get(int64_t* counter)
    bint counter_swap(int64_t* counter, int64_t old, int64_t new)
    long process_id()
    void back_off(int64_t attempt)


# Does task `index` of a job. No two tasks run at once with the same `member`; the caller's thread is 0.
ctypedef void (*Task)(void* context, int index, int member) noexcept nogil

cdef struct TaskQueue:
    Task task
    void* context
    # Tasks are numbered through all jobs, so that a late worker cannot claim one twice.
    int64_t first, claimed, posted, finished
    int64_t stopping, running

cdef struct Flag:
    # By which a task tells later ones of the same job that something is ready. It starts as zeros.
    int64_t job
    double moment  # in a rehearsal

cdef struct Worker:
    TaskQueue* queue
    PyThread_type_lock alarm
    int64_t asleep
    int member


cdef class Team:
    cdef readonly int size
    cdef Rehearsal rehearsal
    cdef bint started
    cdef long process  # the one in which the workers were started
    cdef TaskQueue queue
    cdef Worker* workers

    cdef void run(self, Task task, void* context, int count) noexcept nogil
    cdef void post(self, Task task, void* context, int count) noexcept nogil
    cdef int claim(self) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef bint busy(self) noexcept nogil
    cdef void signal(self, Flag* flag) noexcept nogil
    cdef int wait_for(self, Flag* flag, Clock clock) except -1 nogil
    cdef void dismiss(self) noexcept nogil
    cdef void forget_if_forked(self) noexcept nogil


cdef inline int parts_for(Team team, double cost) noexcept:
    """Into how many parts to cut a job of `cost` nanoseconds. Between jobs the workers stay awake."""
    return <int>max(1, min(team.size, cost / 30_000))


cdef inline Py_ssize_t cut(Py_ssize_t count, int part, int parts) noexcept nogil:
    """Where a part of `count` entries starts. No two parts share a cache line."""
    return count if part == parts else (count * part // parts) & -16
