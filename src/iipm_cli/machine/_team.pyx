"""Threads that share out numbered tasks. They never touch Python.

Tasks are claimed in order by whoever is free, the caller included, so a job ends even if no worker
ever gets a core, and a task may wait for an earlier one.
"""
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)

from iipm_cli.machine._rehearsal cimport rehearsal_in_hand

cdef extern from "pythread.h" nogil:
    unsigned long PyThread_start_new_thread(void (*function)(void*) noexcept nogil, void* argument)


cdef class Team:
    """The caller and size − 1 workers, which start with the first job and end with `dismiss` or the team."""

    def __cinit__(self, int size):
        self.workers = <Worker*>PyMem_Calloc(max(size, 1), sizeof(Worker))
        if self.workers == NULL:
            raise MemoryError
        self.size, self.rehearsal = 1, rehearsal_in_hand()
        while self.size < size:
            self.workers[self.size] = Worker(&self.queue, PyThread_allocate_lock(), 0, self.size)
            if self.workers[self.size].alarm == NULL:
                raise MemoryError
            PyThread_acquire_lock(self.workers[self.size].alarm, WAIT_LOCK)
            self.size += 1

    def __dealloc__(self):
        cdef int member
        self.dismiss()
        for member in range(1, self.size):
            PyThread_free_lock(self.workers[member].alarm)
        PyMem_Free(self.workers)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        """Do tasks 0 … count − 1, and return when all are done."""
        cdef int64_t attempt = 0
        cdef int index
        if count == 1 or self.size == 1:
            for index in range(count):
                task(context, index, 0)
            return
        self.post(task, context, count)
        index = self.claim()
        while index >= 0:
            task(context, index, 0)
            self.finish()
            index = self.claim()
        while self.busy():
            back_off(attempt)
            attempt += 1

    cdef void post(self, Task task, void* context, int count) noexcept nogil:
        """Start a job, for a caller that will `claim` and `finish` tasks until the team is not `busy`."""
        cdef int member
        self.queue.task, self.queue.context, self.queue.first = task, context, self.queue.posted
        counter_add(&self.queue.posted, count)
        if self.rehearsal is not None:
            self.rehearsal.begin_job(<size_t>task, count)
            return
        if not self.started:
            self.started, self.process = True, process_id()
            for member in range(1, self.size):
                # If the system refuses a thread, the others do its share.
                if PyThread_start_new_thread(serve, &self.workers[member]) != <unsigned long>-1:
                    counter_add(&self.queue.running, 1)
        for member in range(1, min(self.size, count)):
            wake(&self.workers[member])

    cdef int claim(self) noexcept nogil:
        return claim(&self.queue)

    cdef void finish(self) noexcept nogil:
        counter_add(&self.queue.finished, 1)
        if self.rehearsal is not None:
            self.rehearsal.end_task(self.size)

    cdef bint busy(self) noexcept nogil:
        return counter_get(&self.queue.finished) < self.queue.posted

    cdef void signal(self, Flag* flag) noexcept nogil:
        if self.rehearsal is not None:
            flag.moment = self.rehearsal.now()
        counter_add(&flag.job, self.queue.posted - flag.job)

    cdef int wait_for(self, Flag* flag, Clock clock) except -1 nogil:
        """1 once an earlier task has signalled, or 0 if the team is dismissed. Only the caller has a clock."""
        cdef int64_t attempt = 0
        while counter_get(&flag.job) != self.queue.posted:
            if counter_get(&self.queue.stopping):
                return 0
            if clock is not None:
                clock.poll()
            back_off(attempt)
            attempt += 1
        if self.rehearsal is not None:
            self.rehearsal.wait_until(flag.moment)
        return 1

    cdef void dismiss(self) noexcept nogil:
        """Cancel the unclaimed tasks, and wait for the workers to end."""
        cdef int64_t attempt = 0
        cdef int member
        self.forget_if_forked()
        if not self.started:
            return
        counter_add(&self.queue.stopping, 1)
        for member in range(1, self.size):
            wake(&self.workers[member])
        while counter_get(&self.queue.running):
            back_off(attempt)
            attempt += 1
        self.queue.claimed = self.queue.finished = self.queue.posted
        self.queue.stopping, self.started = 0, False

    cdef void forget_if_forked(self) noexcept nogil:
        """A forked child has none of its parent's threads, and would wait for them for ever."""
        if self.started and self.process != process_id():
            self.queue.claimed = self.queue.finished = self.queue.posted
            self.queue.running, self.started = 0, False


cdef int claim(TaskQueue* queue) noexcept nogil:
    """The next task of the job, or −1 if none is left."""
    cdef int64_t ticket
    while not counter_get(&queue.stopping):
        ticket = counter_get(&queue.claimed)
        if ticket >= counter_get(&queue.posted):
            break
        if counter_swap(&queue.claimed, ticket, ticket + 1):
            return ticket - queue.first
    return -1


cdef bint work(TaskQueue* queue, int member) noexcept nogil:
    """Do tasks until none is left, and say whether there were any."""
    cdef int index = claim(queue)
    cdef bint any_task = index >= 0
    while index >= 0:
        queue.task(queue.context, index, member)
        counter_add(&queue.finished, 1)
        index = claim(queue)
    return any_task


cdef void wake(Worker* worker) noexcept nogil:
    if counter_get(&worker.asleep) and counter_swap(&worker.asleep, 1, 0):
        PyThread_release_lock(worker.alarm)


cdef void serve(void* argument) noexcept nogil:
    cdef Worker* worker = <Worker*>argument
    cdef TaskQueue* queue = worker.queue
    cdef int64_t idle = 0
    while not counter_get(&queue.stopping):
        if work(queue, worker.member):
            idle = 0
        elif idle < PATIENCE:
            back_off(idle)
            idle += 1
        else:
            counter_add(&worker.asleep, 1)
            # A call that came before `asleep` was set has woken nobody.
            if counter_get(&queue.stopping) or counter_get(&queue.claimed) < counter_get(&queue.posted):
                wake(worker)
            PyThread_acquire_lock(worker.alarm, WAIT_LOCK)
            idle = 0
    counter_add(&queue.running, -1)
