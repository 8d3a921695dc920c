"""Find, on all threads, the few lines that a rule could change. One thread then applies the rule to them."""
from libc.string cimport memmove

from iipm_cli.machine._team cimport Team, cut

cdef enum:
    LINES_PER_PART = 4096
    MOST_PARTS = 256


cdef struct Job:
    Work* w
    Test test
    const int32_t* lines
    int32_t count, parts
    int32_t found[MOST_PARTS]


cdef int32_t select(Work* w, Test test, const int32_t* lines, int32_t count) noexcept nogil:
    """Put those of the lines that pass in `w.indices`, in order, and count them. Null stands for 0, 1, 2 …"""
    cdef Job job
    cdef int32_t part, total = 0
    job.w, job.test, job.lines, job.count = w, test, lines, count
    job.parts = min(1 + count // LINES_PER_PART, <int32_t>MOST_PARTS)
    (<Team>w.team).run(select_part, &job, job.parts)
    for part in range(job.parts):
        memmove(w.indices + total, w.indices + cut(count, part, job.parts), job.found[part] * sizeof(int32_t))
        total += job.found[part]
    return total


cdef void select_part(void* context, int part, int member) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef int32_t q, k, found = 0, first = cut(job.count, part, job.parts)
    cdef int32_t* out = job.w.indices + first
    for q in range(first, cut(job.count, part + 1, job.parts)):
        out[found] = k = q if job.lines == NULL else job.lines[q]
        found += job.test(job.w, k) != 0
    job.found[part] = found
