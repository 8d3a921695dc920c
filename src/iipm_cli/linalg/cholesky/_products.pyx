"""A·x and Aᵀ·y, with rows in the factor's order. Each short length gets an unrolled loop of its own."""
cimport cython
from libc.stdint cimport int64_t

from iipm_cli._arrays cimport own_doubles, own_ints
from iipm_cli.linalg.cholesky._columns cimport Run
from iipm_cli.linalg.symbolic._costs cimport product_cost
from iipm_cli.linalg.cholesky._sparse cimport fused_void, sparse_add, sparse_dot
from iipm_cli.linalg.threads._team cimport cut, parts_for


@cython.final
cdef class Products:
    def __init__(self, Columns columns not None, Team team not None):
        cdef int64_t entries = columns.start[columns.count], share
        cdef int part, run = 0
        self.columns, self.team, self.owned = columns, team, []
        self.parts = parts_for(team, product_cost(0, columns.count, entries) / 2)
        # Each part adds a pass over the rows, which must stay small beside its share of the entries.
        self.parts = min(self.parts, 1 + entries // (2 * <int64_t>columns.size + 1))
        self.private = own_doubles(self.owned, (self.parts - 1) * <int64_t>columns.size)
        self.split = own_ints(self.owned, self.parts + 1)
        for part in range(1, self.parts):
            share = entries * part // self.parts
            while run < columns.run_count and columns.runs[run].rows - columns.rows < share:
                run += 1
            self.split[part] = run
        self.split[self.parts] = columns.run_count

    cdef void add(self, int runs, const double* x, double* out) noexcept nogil:
        """out += A·x over the first `runs` runs."""
        self.vector, self.out, self.runs = x, out, runs
        self.team.run(add_part, <void*>self, self.parts)
        if self.parts > 1:
            self.team.run(collect_part, <void*>self, self.parts)

    cdef void transposed(self, const double* y, Weighting weighting) noexcept nogil:
        self.vector, self.weighting = y, weighting
        self.team.run(transposed_part, <void*>self, self.parts)


cdef fused_void add_part(void* job, int part, int member) noexcept nogil:
    cdef const double* x = (<Products>job).vector
    cdef double* out = (<Products>job).out
    cdef Run run
    cdef int k
    if part:
        out = (<Products>job).private + (part - 1) * <int64_t>(<Products>job).columns.size
    for k in range((<Products>job).split[part], min((<Products>job).split[part + 1], (<Products>job).runs)):
        run = (<Products>job).columns.runs[k]
        if run.length == 1:
            scatter(run, 1, x, out)
        elif run.length == 2:
            scatter(run, 2, x, out)
        elif run.length == 3:
            scatter(run, 3, x, out)
        elif run.length == 4:
            scatter(run, 4, x, out)
        elif run.length == 5:
            scatter(run, 5, x, out)
        elif run.length == 6:
            scatter(run, 6, x, out)
        else:
            scatter(run, run.length, x, out)


cdef fused_void collect_part(void* job, int part, int member) noexcept nogil:
    cdef double* out = (<Products>job).out
    cdef double* private = (<Products>job).private
    cdef int _, parts = (<Products>job).parts
    cdef Py_ssize_t i, size = (<Products>job).columns.size
    for _ in range(1, parts):
        for i in range(cut(size, part, parts), cut(size, part + 1, parts)):
            out[i] += private[i]
            private[i] = 0
        private += size


cdef fused_void transposed_part(void* job, int part, int member) noexcept nogil:
    cdef const double* y = (<Products>job).vector
    cdef Weighting out = (<Products>job).weighting
    cdef Run run
    cdef int k
    for k in range((<Products>job).split[part], (<Products>job).split[part + 1]):
        run = (<Products>job).columns.runs[k]
        if run.length == 1:
            gather(run, 1, y, out)
        elif run.length == 2:
            gather(run, 2, y, out)
        elif run.length == 3:
            gather(run, 3, y, out)
        elif run.length == 4:
            gather(run, 4, y, out)
        elif run.length == 5:
            gather(run, 5, y, out)
        elif run.length == 6:
            gather(run, 6, y, out)
        else:
            gather(run, run.length, y, out)


cdef inline void scatter(Run run, Py_ssize_t length, const double* x, double* out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(run.count):
        sparse_add(out, run.rows + k * length, run.values + k * length, length, x[run.original[k]])


cdef inline void gather(Run run, Py_ssize_t length, const double* y, Weighting out) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double total
    for k in range(run.count):
        j = run.original[k]
        total = out.aty[j] = sparse_dot(y, run.rows + k * length, run.values + k * length, length)
        if out.u != NULL:
            out.x[j] = out.u[j] + out.d[j] * total
        elif out.x != NULL:
            out.x[j] = out.d[j] * total
