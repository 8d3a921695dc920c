"""Forward and back substitution.

On a large factor the thin columns and the subtrees of panels are dealt into fixed parts, one for each
thread, and each tall panel above them is cut into slices of rows. Sums are added in the order of the parts.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport doubles, own_doubles, own_ints, zeros
from iipm_cli.linalg.symbolic._costs cimport dense_solve_cost, supernode_solve_overhead, thin_solve_cost
from iipm_cli.linalg.dense._dense cimport kernels_for
from iipm_cli.linalg.dense._panel cimport PANEL_WIDTH
from iipm_cli.linalg.cholesky._schedule cimport Span
from iipm_cli.linalg.cholesky._sparse cimport fused_void, sparse_add, sparse_dot
from iipm_cli.machine._team cimport cut, parts_for

cdef enum:
    # Subtrees for each part, at the least, so that the parts come out even.
    SUBTREES = 4
    # A slice has at least this many entries; a smaller one costs more to hand over than to do.
    SLICE = 8192


@cython.final
cdef class Substitution:
    def __init__(self, Layout layout not None, Team team not None, double cost):
        self.layout, self.kernels, self.team = layout, kernels_for(layout.lanes), team
        self.parts = parts_for(team, cost)
        if self.parts > 1:
            self.owned = []
            self.partials = Partials(team, self.parts, layout.size + <int64_t>1)
            self.sums = own_doubles(self.owned, self.parts * PANEL_WIDTH)
            deal_thin(self)
            deal_subtrees(self)

    cdef void solve(self, const double* inverse, double* x) noexcept nogil:
        """x ← −L⁻ᵀ·diag(inverse)·L⁻¹·x. It needs room for one entry more."""
        self.x, self.inverse = x, inverse
        x[self.layout.size] = 0
        if self.parts > 1:
            forward_together(self)
        else:
            forward_thin(self.layout, 0, self.layout.thin, x)
            self.kernels.forward(self.layout.panels, self.layout.panel_count, x)
        self.team.run(divide_part, <void*>self, self.parts)
        if self.parts > 1:
            backward_together(self)
        else:
            self.kernels.backward(self.layout.panels, self.layout.panel_count, x)
            backward_thin(self.layout, 0, self.layout.thin, inverse, x)


cdef void divide_part(void* job, int part, int member) noexcept nogil:
    cdef int thin = (<Substitution>job).layout.thin, count = (<Substitution>job).layout.size - thin
    cdef double* x = (<Substitution>job).x + thin
    cdef const double* inverse = (<Substitution>job).inverse + thin
    cdef Py_ssize_t j
    for j in range(cut(count, part, (<Substitution>job).parts), cut(count, part + 1, (<Substitution>job).parts)):
        x[j] *= -inverse[j]


cdef fused_void forward_thin(Layout layout, int first, int end, double* x) noexcept nogil:
    cdef const int32_t* start = layout.thin_start
    cdef Py_ssize_t j
    for j in range(first, end):
        sparse_add(x, layout.rows + start[j], layout.values + start[j], start[j + 1] - start[j], -x[j])


cdef fused_void backward_thin(Layout layout, int first, int end, const double* inverse, double* x) noexcept nogil:
    cdef const int32_t* start = layout.thin_start
    cdef Py_ssize_t j
    cdef double below
    for j in range(end - 1, first - 1, -1):
        below = sparse_dot(x, layout.rows + start[j], layout.values + start[j], start[j + 1] - start[j])
        x[j] = -inverse[j] * x[j] - below


cdef int deal_thin(Substitution self) except -1:
    """Cut at the ends of windows that come nearest to equal shares."""
    cdef int part, first, end, window = 0
    cdef double share = cost_before(self.layout, self.layout.windows) / self.parts
    self.thin_split = own_ints(self.owned, self.parts + 1)
    for part in range(1, self.parts):
        while window < self.layout.windows and (
            cost_before(self.layout, window) + cost_before(self.layout, window + 1) < 2 * part * share
        ):
            window += 1
        self.thin_split[part] = self.layout.window_start[window]
    self.thin_split[self.parts] = self.layout.thin
    for part in range(1, self.parts):
        first, end = self.layout.thin_start[self.thin_split[part]], self.layout.thin_start[self.thin_split[part + 1]]
        self.partials.reach(part, self.layout.rows + first, end - first, self.layout.thin)
    return 0


cdef double cost_before(Layout layout, int window) noexcept:
    cdef int count = layout.window_start[window]
    return count * thin_solve_cost(layout.thin_start[count] / max(count, 1.0))


cdef int deal_subtrees(Substitution self) except -1:
    """Each subtree, the costliest first, goes to the part that has the least so far."""
    cdef int count = self.layout.panel_count, k, part, lightest
    cdef const Panel* panel
    costs = zeros(count, cnp.NPY_FLOAT64)
    cdef double* cost = doubles(costs, count)
    for k in range(count):
        panel = &self.layout.panels[k]
        cost[k] = dense_solve_cost(panel.width, panel.count - panel.width)
        cost[k] += supernode_solve_overhead(panel.count)
    self.schedule = Schedule(self.layout, costs, 1.0 / (SUBTREES * self.parts))
    self.part_of = own_ints(self.owned, self.schedule.subtrees)
    cdef double* load = own_doubles(self.owned, self.parts)
    for k in range(self.schedule.subtrees):
        lightest = 0
        for part in range(self.parts):
            if load[part] < load[lightest]:
                lightest = part
        self.part_of[k] = lightest
        load[lightest] += self.schedule.cost[k]
    return 0


cdef void forward_together(Substitution self) noexcept nogil:
    cdef int k
    self.team.run(forward_thin_part, <void*>self, self.parts)
    self.partials.collect(self.x)
    self.team.run(forward_subtrees, <void*>self, self.parts)
    for k in range(self.schedule.subtrees, self.schedule.count):
        take_panel(self, k)
        collect(self, self.panel.first, self.panel.first + self.panel.width)
        self.kernels.forward_head(self.panel, self.x)
        self.team.run(forward_slice, <void*>self, self.slices)


cdef void backward_together(Substitution self) noexcept nogil:
    cdef int k, part, j
    for k in range(self.schedule.count - 1, self.schedule.subtrees - 1, -1):
        take_panel(self, k)
        self.team.run(backward_slice, <void*>self, self.slices)
        for part in range(self.slices):
            for j in range(self.panel.width):
                self.x[self.panel.first + j] -= self.sums[part * PANEL_WIDTH + j]
        self.kernels.backward_head(self.panel, self.x)
    self.team.run(backward_subtrees, <void*>self, self.parts)
    self.team.run(backward_thin_part, <void*>self, self.parts)


cdef inline double* vector_of(Substitution self, int part) noexcept nogil:
    return self.partials.vector(part, self.x)


cdef void collect(Substitution self, int first, int end) noexcept nogil:
    """Move into x what the parts have summed for these rows."""
    cdef double* private
    cdef int part, j
    for part in range(1, self.parts):
        private = vector_of(self, part)
        for j in range(first, end):
            self.x[j] += private[j]
            private[j] = 0


cdef inline void move(double* target, double* source, int first, int end) noexcept nogil:
    if target != source:
        memcpy(target + first, source + first, (end - first) * sizeof(double))
        memset(source + first, 0, (end - first) * sizeof(double))


cdef void forward_thin_part(void* job, int part, int member) noexcept nogil:
    cdef int first = (<Substitution>job).thin_split[part], end = (<Substitution>job).thin_split[part + 1]
    cdef double* private = vector_of(<Substitution>job, part)
    move(private, (<Substitution>job).x, first, end)
    forward_thin((<Substitution>job).layout, first, end, private)
    move((<Substitution>job).x, private, first, end)


cdef void backward_thin_part(void* job, int part, int member) noexcept nogil:
    cdef const int32_t* split = (<Substitution>job).thin_split
    cdef const double* inverse = (<Substitution>job).inverse
    backward_thin((<Substitution>job).layout, split[part], split[part + 1], inverse, (<Substitution>job).x)


cdef void forward_subtrees(void* job, int part, int member) noexcept nogil:
    cdef const Panel* panels = (<Substitution>job).layout.panels
    cdef double* private = vector_of(<Substitution>job, part)
    cdef int k, first, end
    cdef Span span
    for k in range((<Substitution>job).schedule.subtrees):
        if (<Substitution>job).part_of[k] == part:
            span = (<Substitution>job).schedule.spans[k]
            first, end = panels[span.first].first, panels[span.end - 1].first + panels[span.end - 1].width
            move(private, (<Substitution>job).x, first, end)
            (<Substitution>job).kernels.forward(panels + span.first, span.end - span.first, private)
            move((<Substitution>job).x, private, first, end)


cdef void backward_subtrees(void* job, int part, int member) noexcept nogil:
    cdef const Panel* panels = (<Substitution>job).layout.panels
    cdef double* x = (<Substitution>job).x
    cdef Span span
    cdef int k
    for k in range((<Substitution>job).schedule.subtrees):
        if (<Substitution>job).part_of[k] == part:
            span = (<Substitution>job).schedule.spans[k]
            (<Substitution>job).kernels.backward(panels + span.first, span.end - span.first, x)


cdef inline void take_panel(Substitution self, int span) noexcept nogil:
    self.panel = &self.layout.panels[self.schedule.spans[span].first]
    cdef int64_t below = self.panel.height - self.panel.width
    self.slices = max(1, min(self.parts, below * self.panel.width // SLICE))


cdef inline int slice_start(Substitution self, int index) noexcept nogil:
    cdef int lanes = self.layout.lanes, head = (self.panel.width + lanes - 1) & -lanes
    return head + ((self.panel.height - head) * <int64_t>index // self.slices & -lanes)


cdef void forward_slice(void* job, int index, int member) noexcept nogil:
    cdef int top = slice_start(<Substitution>job, index), bottom = slice_start(<Substitution>job, index + 1)
    (<Substitution>job).kernels.forward_rows((<Substitution>job).panel, top, bottom, (<Substitution>job).x)


cdef void backward_slice(void* job, int index, int member) noexcept nogil:
    cdef int top = slice_start(<Substitution>job, index), bottom = slice_start(<Substitution>job, index + 1)
    cdef double* sums = (<Substitution>job).sums + index * PANEL_WIDTH
    cdef const Panel* panel = (<Substitution>job).panel
    (<Substitution>job).kernels.backward_rows(panel, top, bottom, (<Substitution>job).x, sums)
