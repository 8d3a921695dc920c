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

cdef extern from "pythread.h" nogil:
    unsigned long PyThread_start_new_thread(void (*function)(void*) noexcept nogil, void* argument)
    unsigned long PYTHREAD_INVALID_THREAD_ID


cdef class Team:
    """The caller and size − 1 workers, which start with the first job and end with `dismiss` or the team."""

    def __cinit__(self, int size):
        self.workers = <Worker*>PyMem_Calloc(max(size, 1), sizeof(Worker))
        if self.workers == NULL:
            raise MemoryError
        self.size = 1
        while self.size < size:
            self.workers[self.size] = Worker(&self.board, PyThread_allocate_lock(), 0, self.size)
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
        work(&self.board, 0)
        while self.busy():
            back_off(attempt)
            attempt += 1

    cdef void post(self, Task task, void* context, int count) noexcept nogil:
        """Start a job, for a caller that will `claim` and `finish` tasks until the team is not `busy`."""
        cdef int member
        self.board.task, self.board.context, self.board.first = task, context, self.board.posted
        counter_add(&self.board.posted, count)
        if not self.started:
            self.started = True
            for member in range(1, self.size):
                # If the system refuses a thread, the others do its share.
                if PyThread_start_new_thread(serve, &self.workers[member]) != PYTHREAD_INVALID_THREAD_ID:
                    counter_add(&self.board.running, 1)
        for member in range(1, min(self.size, count)):
            wake(&self.workers[member])

    cdef int claim(self) noexcept nogil:
        return claim(&self.board)

    cdef void finish(self) noexcept nogil:
        counter_add(&self.board.finished, 1)

    cdef bint busy(self) noexcept nogil:
        return counter_get(&self.board.finished) < self.board.posted

    cdef void dismiss(self) noexcept nogil:
        """Cancel the unclaimed tasks, and wait for the workers to end."""
        cdef int64_t attempt = 0
        cdef int member
        if not self.started:
            return
        counter_add(&self.board.stopping, 1)
        for member in range(1, self.size):
            wake(&self.workers[member])
        while counter_get(&self.board.running):
            back_off(attempt)
            attempt += 1
        self.board.claimed = self.board.finished = self.board.posted
        self.board.stopping, self.started = 0, False


cdef int claim(Board* board) noexcept nogil:
    """The next task of the job, or −1 if none is left."""
    cdef int64_t ticket
    while not counter_get(&board.stopping):
        ticket = counter_get(&board.claimed)
        if ticket >= counter_get(&board.posted):
            break
        if counter_swap(&board.claimed, ticket, ticket + 1):
            return ticket - board.first
    return -1


cdef bint work(Board* board, int member) noexcept nogil:
    """Do tasks until none is left, and say whether there were any."""
    cdef int index = claim(board)
    cdef bint any_task = index >= 0
    while index >= 0:
        board.task(board.context, index, member)
        counter_add(&board.finished, 1)
        index = claim(board)
    return any_task


cdef void wake(Worker* worker) noexcept nogil:
    if counter_get(&worker.asleep) and counter_swap(&worker.asleep, 1, 0):
        PyThread_release_lock(worker.alarm)


cdef void serve(void* argument) noexcept nogil:
    cdef Worker* worker = <Worker*>argument
    cdef Board* board = worker.board
    cdef int64_t idle = 0
    while not counter_get(&board.stopping):
        if work(board, worker.member):
            idle = 0
        elif idle < PATIENCE:
            back_off(idle)
            idle += 1
        else:
            counter_add(&worker.asleep, 1)
            # A call that came before `asleep` was set has woken nobody.
            if counter_get(&board.stopping) or counter_get(&board.claimed) < counter_get(&board.posted):
                wake(worker)
            PyThread_acquire_lock(worker.alarm, WAIT_LOCK)
            idle = 0
    counter_add(&board.running, -1)
