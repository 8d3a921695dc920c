"""Time a large team's jobs on a small machine: the caller does every task, and notes who would have done it."""
from iipm_cli.machine._clock cimport seconds

cdef Rehearsal in_hand = None


cdef Rehearsal rehearsal_in_hand():
    return in_hand


cdef class Rehearsal:
    """Teams that are made within its `with` block start no worker.

    Each of `jobs` is [the address of its function, its tasks, when it began, its seconds, those on the whole team].
    """

    def __enter__(self):
        global in_hand
        self.jobs, in_hand = [], self
        return self

    def __exit__(self, *_):
        global in_hand
        in_hand = None

    cdef void begin_job(self, size_t task, int count) noexcept with gil:
        self.ends, self.start, self.began = [], 0, seconds()
        self.jobs.append([task, count, self.began, 0.0, 0.0])

    cdef void end_task(self, int members) noexcept with gil:
        cdef double took = seconds() - self.began
        self.ends.append(self.start + took)
        job = self.jobs[len(self.jobs) - 1]
        job[3], job[4], self.start = seconds() - job[2], max(self.ends), 0
        if len(self.ends) == members:
            self.start = min(self.ends)
            self.ends.remove(self.start)
        self.began = seconds()

    cdef double now(self) noexcept nogil:
        return self.start + seconds() - self.began

    cdef void wait_until(self, double moment) noexcept nogil:
        if moment > self.start:
            self.start += max(moment - self.now(), 0)
