"""The time limit and Ctrl-C, as long loops see them."""
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from iipm_cli.errors import TimeLimitReached

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    static double now(void) {
        LARGE_INTEGER ticks, rate;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&rate);
        return (double)ticks.QuadPart / rate.QuadPart;
    }
    #else
    #include <time.h>
    static double now(void) {
        struct timespec time;
        clock_gettime(CLOCK_MONOTONIC, &time);
        return time.tv_sec + 1e-9 * time.tv_nsec;
    }
    #endif
    """
    double now() noexcept nogil

# Looking for a signal takes the interpreter lock, so it is done no more often than a person would notice.
cdef double SIGNAL_INTERVAL = 0.05


cdef double seconds() noexcept nogil:
    """Since some moment in the past."""
    return now()


cdef class Clock:
    """Started when made. For the thread that runs the solve, not for its workers."""

    def __init__(self, time_limit=None):
        self.started = now()
        self.deadline = INFINITY if time_limit is None else self.started + time_limit
        self.next_poll = self.started + SIGNAL_INTERVAL

    cdef int poll(self) except -1 nogil:
        """Raise TimeLimitReached or KeyboardInterrupt if either is due."""
        cdef double time = now()
        if time >= self.deadline:
            with gil:
                raise TimeLimitReached
        if time >= self.next_poll:
            self.next_poll = time + SIGNAL_INTERVAL
            with gil:
                PyErr_CheckSignals()
        return 0

    def check(self):
        self.poll()

    def branch(self):
        """A clock with the same time limit for another thread, which this one may `stop`."""
        cdef Clock other = Clock()
        other.started, other.deadline = self.started, self.deadline
        return other

    def stop(self):
        """Make the time limit due now."""
        self.deadline = -INFINITY

    @property
    def elapsed(self):
        return now() - self.started
