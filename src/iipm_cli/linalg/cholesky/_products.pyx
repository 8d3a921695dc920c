"""A·x and Aᵀ·y. Each short length gets an unrolled loop of its own.

The rows are in A's own order, not the factor's. Models list their rows and columns by scenario or by hour, so
that is the order in which consecutive columns meet neighbouring rows.
"""
cimport cython
from libc.stdint cimport int64_t

from iipm_cli.data._arrays cimport own_ints
from iipm_cli.linalg.cholesky._columns cimport Run
from iipm_cli.linalg.symbolic._costs cimport product_cost
from iipm_cli.linalg.cholesky._sparse cimport fused_void, sparse_add, sparse_dot
from iipm_cli.linalg.threads._team cimport parts_for


@cython.final
cdef class Products:
    def __init__(self, Columns columns not None, int rows, Team team not None):
        cdef int64_t entries = columns.start[columns.count]
        cdef Run run
        cdef int part, k, parts = parts_for(team, product_cost(0, columns.count, entries) / 2)
        self.columns, self.team, self.owned, self.parts = columns, team, [], parts
        self.split = self.adding_split = split_runs(self, parts)
        # Collecting the parts of A·x must stay small beside adding the entries.
        while True:
            self.partials = Partials(team, parts, rows)
            for part in range(1, parts):
                for k in range(self.adding_split[part], self.adding_split[part + 1]):
                    run = columns.runs[k]
                    self.partials.reach(part, run.rows, run.count * run.length, 0)
            if parts == 1 or self.partials.reached <= entries // 2:
                break
            parts = (parts + 1) // 2 if parts > 2 else 1
            self.adding_split = split_runs(self, parts)

    cdef void add(self, int runs, const double* x, double* out) noexcept nogil:
        """out += A·x over the first `runs` runs."""
        self.vector, self.out, self.runs = x, out, runs
        self.team.run(add_part, <void*>self, self.partials.parts)
        self.partials.collect(out)

    cdef void transposed(self, const double* y, Weighting weighting) noexcept nogil:
        self.vector, self.weighting = y, weighting
        self.team.run(transposed_part, <void*>self, self.parts)


cdef int32_t* split_runs(Products self, int parts) except NULL:
    """Where each part starts, for about equal shares of the entries."""
    cdef Columns columns = self.columns
    cdef int32_t* split = own_ints(self.owned, parts + 1)
    cdef int64_t entries = columns.start[columns.count]
    cdef int part, run = 0
    for part in range(1, parts):
        while run < columns.run_count and columns.runs[run].rows - columns.rows < entries * part // parts:
            run += 1
        split[part] = run
    split[parts] = columns.run_count
    return split


cdef fused_void add_part(void* job, int part, int member) noexcept nogil:
    cdef const double* x = (<Products>job).vector
    cdef const int32_t* split = (<Products>job).adding_split
    cdef double* out = (<Products>job).partials.vector(part, (<Products>job).out)
    cdef Run run
    cdef int k
    for k in range(split[part], min(split[part + 1], (<Products>job).runs)):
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
