"""Sums into one vector by several threads, each in a vector of its own.

Where the rows come in blocks, each part reaches only a few chunks of its vector. Only those are collected, and
the pages of the others are never touched, so neither the time nor the memory grows with the count of threads.
"""
cimport cython

from iipm_cli.data._arrays cimport own_codes, own_doubles

cdef enum:
    CHUNK = 512


@cython.final
cdef class Partials:
    def __init__(self, Team team not None, int parts, int64_t size):
        self.team, self.parts, self.size, self.owned = team, parts, size, []
        self.chunks = (size + CHUNK - 1) // CHUNK
        self.private = own_doubles(self.owned, (parts - 1) * size)
        self.marks = own_codes(self.owned, parts * <int64_t>self.chunks)

    cdef void reach(self, int part, const int32_t* rows, int64_t count, int least) noexcept:
        """Note that a part will add to those of these rows that are `least` or more."""
        cdef int8_t* marks = self.marks + part * <int64_t>self.chunks
        cdef int64_t k
        for k in range(count if part else 0):
            if rows[k] >= least and not marks[rows[k] // CHUNK]:
                marks[rows[k] // CHUNK] = True
                self.reached += CHUNK

    cdef void collect(self, double* total) noexcept nogil:
        """Add the parts to the total in their order, and leave them zero."""
        self.total = total
        if self.reached:
            self.team.run(collect_chunks, <void*>self, self.parts)


cdef void collect_chunks(void* job, int task, int member) noexcept nogil:
    cdef int part, parts = (<Partials>job).parts
    cdef int64_t i, chunk, chunks = (<Partials>job).chunks, size = (<Partials>job).size
    cdef double* total = (<Partials>job).total
    cdef double* private
    for chunk in range(chunks * task // parts, chunks * (task + 1) // parts):
        for part in range(1, parts):
            if (<Partials>job).marks[part * chunks + chunk]:
                private = (<Partials>job).vector(part, NULL)
                for i in range(chunk * CHUNK, min((chunk + 1) * CHUNK, size)):
                    total[i] += private[i]
                    private[i] = 0
