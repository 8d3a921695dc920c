"""The CPU as the owner of long vectors. `_gpu.pyx` overrides what differs on a card."""
cimport numpy as cnp
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport address, doubles, empty, own_doubles, zeros
from iipm_cli.device._pass cimport Tally, larger_size, spans
from iipm_cli.device.passes._vectors cimport Vectors, add_multiple_pass, dot_pass, fill_pass, largest_pass

cdef enum:
    # A pass takes one more thread for this many entries.
    ENTRIES_PER_THREAD = 3000
    # A long one is cut into several parts for each thread, of this many entries or more, so that they end evenly.
    PARTS_PER_THREAD = 4
    ENTRIES_PER_PART = 32768


cdef struct Job:
    const Pass* work
    const void* arguments
    const Sections* sections
    int parts
    double* partial


cdef void do_part(void* context, int part, int member) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Tally tally
    memset(&tally, 0, sizeof(tally))
    tally.table = member
    job.work.share(job.arguments, job.sections, part, job.parts, &tally)
    memcpy(job.partial + part * (job.work.sums + job.work.maxima), tally.of, 8 * (job.work.sums + job.work.maxima))


cdef class Device:
    """For one run, and one thread at a time. The same passes on as many threads give the same bits."""

    def __init__(self, int threads=1):
        self.name, self.is_host, self.team, self.owned, self.scratch = "cpu", True, Team(threads), [], [None] * 3
        self.entry_cost, self.call_cost = 8, 3000
        self.tables, self.piece = self.team.size, 4096
        self.partial = own_doubles(self.owned, PARTS_PER_THREAD * self.team.size * MOST_TOTALS)

    @property
    def peak_bytes(self):
        """The most memory that it has held, if that is not the host's."""
        return None

    def wait(self):
        """Until the passes so far are done."""

    cdef int run(self, const Pass* work, const void* arguments, Sections sections) except -1 nogil:
        cdef int threads = self.team.size
        cdef Job job = Job(work, arguments, &sections, 1, &self.totals[0])
        if threads == 1 or sections.work < 2 * ENTRIES_PER_THREAD:
            do_part(&job, 0, 0)
            return 0
        job.parts, job.partial = min(sections.work // ENTRIES_PER_THREAD, threads), self.partial
        job.parts *= max(min(sections.work // (threads * ENTRIES_PER_PART), <int>PARTS_PER_THREAD), 1)
        self.team.run(do_part, &job, job.parts)
        self.add_up(work, self.partial, job.parts)
        return 0

    cdef void add_up(self, const Pass* work, const double* partial, int parts) noexcept nogil:
        cdef int part, k, count = work.sums + work.maxima
        for k in range(count):
            self.totals[k] = 0
        for part in range(parts):
            for k in range(work.sums):
                self.totals[k] += partial[part * count + k]
            for k in range(work.sums, count):
                self.totals[k] = larger_size(self.totals[k], partial[part * count + k])

    cdef void* allocate(self, list owner, Py_ssize_t size, bint zeroed) except NULL:
        owner.append(zeros((size + 7) // 8, cnp.NPY_FLOAT64) if zeroed else empty((size + 7) // 8, cnp.NPY_FLOAT64))
        return doubles(owner[len(owner) - 1], 0)

    cdef double* own(self, list owner, Py_ssize_t count) except NULL:
        return <double*>self.allocate(owner, 8 * count, True)

    cdef void* share(self, list owner, array) except NULL:
        """For a host's array that no longer changes."""
        owner.append(array)
        return address(array)

    cdef double* share_doubles(self, list owner, array, Py_ssize_t count) except NULL:
        doubles(array, count)
        return <double*>self.share(owner, array)

    cdef int send(self, void* to, const void* host, Py_ssize_t size) except -1 nogil:
        return self.copy(to, host, size)

    cdef int fetch(self, void* host, const void* source, Py_ssize_t size) except -1 nogil:
        return self.copy(host, source, size)

    cdef int copy(self, void* to, const void* source, Py_ssize_t size) except -1 nogil:
        memcpy(to, source, size)
        return 0

    cdef int clear(self, void* at, Py_ssize_t size) except -1 nogil:
        memset(at, 0, size)
        return 0

    cdef const void* staged(self, const void* host, Py_ssize_t size) except? NULL nogil:
        """Where a pass can read these bytes of the host."""
        return host

    cdef void* room(self, Py_ssize_t size) except NULL nogil:
        """Where a pass can write so many."""
        return self.reused(ROOM, size)

    cdef void* visible(self, const void* source, Py_ssize_t size) except? NULL nogil:
        """Where the host can read these bytes of the device."""
        return <void*>source

    cdef void* reused(self, int slot, Py_ssize_t size) except NULL nogil:
        if size >= self.scratch_size[slot]:
            with gil:
                owner = self.scratch[slot] = []
                self.scratch_size[slot] = 0
                if slot == VISIBLE:
                    self.scratch_at[slot] = Device.allocate(self, owner, 2 * size + 8, False)
                else:
                    self.scratch_at[slot] = self.allocate(owner, 2 * size + 8, False)
                self.scratch_size[slot] = 2 * size + 8
        return self.scratch_at[slot]

    cdef object read(self, const double* source, Py_ssize_t count):
        """A copy on the host."""
        array = empty(count, cnp.NPY_FLOAT64)
        self.fetch(doubles(array, 0), source, 8 * count)
        return array

    cdef int write(self, double* to, array, Py_ssize_t count) except -1:
        return self.send(to, doubles(array, count), 8 * count)

    cdef double entry(self, const double* source) except? -1 nogil:
        cdef double value
        self.fetch(&value, source, 8)
        return value

    cdef int fill(self, double* out, double value, int count) except -1 nogil:
        cdef Vectors job = Vectors(out, NULL, NULL, value)
        return self.run(&fill_pass, &job, spans(count))

    cdef int add_multiple(self, double* out, double weight, const double* a, int count) except -1 nogil:
        cdef Vectors job = Vectors(out, a, NULL, weight)
        return self.run(&add_multiple_pass, &job, spans(count))

    cdef double dot(self, const double* a, const double* b, int count) except? -1 nogil:
        cdef Vectors job = Vectors(NULL, a, b, 0)
        self.run(&dot_pass, &job, spans(count))
        return self.totals[0]

    cdef double largest(self, const double* a, int count) except? -1 nogil:
        """‖a‖∞, or NaN if an entry is."""
        cdef Vectors job = Vectors(NULL, a, NULL, 0)
        self.run(&largest_pass, &job, spans(count))
        return self.totals[0]


CORE = Device()
"""For its costs alone."""
