"""A card as the owner of long vectors. Its addresses are pointers that the host never follows."""
from libc.stdint cimport int64_t, uintptr_t

from iipm_cli.data._arrays cimport address
from iipm_cli.device._device cimport STAGED, VISIBLE, Device
from iipm_cli.device._pass cimport MOST_SECTIONS, MOST_TOTALS, Pass, Sections

from iipm_cli.device.card import Launch
from iipm_cli.device.sources import PASSES

cdef enum:
    THREADS = 256
    # Enough blocks to fill the largest cards. It is the same on all, and so is the order of each sum.
    MOST_BLOCKS = 1024


cdef struct Header:
    # What a kernel's struct has before the arguments of the pass.
    Sections sections
    double* partial


cdef class Gpu(Device):
    cdef readonly object card
    cdef readonly long long crossed_bytes  # between the host and the card, either way

    def __init__(self, card):
        Device.__init__(self)
        self.card, self.name, self.is_host, self.piece = card, card.name, False, 32
        # A corrector moves about 400 bytes for each variable, in about twenty launches.
        self.entry_cost, self.call_cost = 0.2, 300_000
        self.partial = self.own(self.owned, MOST_BLOCKS * MOST_TOTALS)

    @property
    def peak_bytes(self):
        return self.card.peak_bytes

    def wait(self):
        self.entry(self.partial)

    cdef int run(self, const Pass* work, const void* arguments, Sections sections) except -1 nogil:
        cdef Header header = Header(sections, self.partial)
        cdef int64_t longest = 0
        cdef int k, totals = work.sums + work.maxima
        for k in range(MOST_SECTIONS):
            longest = max(longest, sections.end[k] - sections.first[k])
        cdef int blocks = min((longest + THREADS - 1) // THREADS, <int64_t>MOST_BLOCKS)
        if blocks:
            with gil:
                packed = (<char*>&header)[:sizeof(header)] + (<const char*>arguments)[:work.bytes]
                launch = Launch(work.name.decode(), blocks, THREADS, 8 * THREADS if totals else 0, packed)
                self.card.launch(PASSES, launch)
        if totals:
            self.add_up(work, <double*>self.visible(self.partial, 8 * blocks * totals), blocks)
        return 0

    cdef void* allocate(self, list owner, Py_ssize_t size, bint zeroed) except NULL:
        memory = self.card.allocate(size, zeroed)
        owner.append(memory)
        return <void*><uintptr_t>memory.ptr

    cdef void* share(self, list owner, array) except NULL:
        cdef void* copy = self.allocate(owner, array.nbytes, False)
        self.send(copy, address(array), array.nbytes)
        return copy

    cdef int send(self, void* to, const void* host, Py_ssize_t size) except -1 nogil:
        self.crossed_bytes += size
        with gil:
            self.card.copy(<uintptr_t>to, <uintptr_t>host, size, "HostToDevice")
        return 0

    cdef int fetch(self, void* host, const void* source, Py_ssize_t size) except -1 nogil:
        self.crossed_bytes += size
        with gil:
            self.card.copy(<uintptr_t>host, <uintptr_t>source, size, "DeviceToHost")
        return 0

    cdef int copy(self, void* to, const void* source, Py_ssize_t size) except -1 nogil:
        with gil:
            self.card.copy(<uintptr_t>to, <uintptr_t>source, size, "DeviceToDevice")
        return 0

    cdef int clear(self, void* at, Py_ssize_t size) except -1 nogil:
        with gil:
            self.card.clear(<uintptr_t>at, size)
        return 0

    cdef const void* staged(self, const void* host, Py_ssize_t size) except? NULL nogil:
        cdef void* copy = self.reused(STAGED, size)
        self.send(copy, host, size)
        return copy

    cdef void* visible(self, const void* source, Py_ssize_t size) except? NULL nogil:
        cdef void* copy = self.reused(VISIBLE, size)
        self.fetch(copy, source, size)
        return copy
