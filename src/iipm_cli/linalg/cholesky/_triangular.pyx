"""Forward and back substitution.

On a large factor the thin columns and the subtrees of panels are dealt into fixed parts, one for each
thread. Each panel above them is a task, which takes what it needs from the others as they become ready.
Sums are always added in the same order.
"""
cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from iipm_cli.data._arrays cimport doubles, own_doubles, own_ints, own_longs, zeros
from iipm_cli.linalg.symbolic._costs cimport dense_solve_cost, supernode_solve_overhead, thin_solve_cost
from iipm_cli.linalg.symbolic._layout cimport rows_before
from iipm_cli.linalg.dense._dense cimport kernels_for
from iipm_cli.linalg.dense._panel cimport PANEL_WIDTH, Panel
from iipm_cli.linalg.cholesky._schedule cimport Span
from iipm_cli.linalg.cholesky._sparse cimport sparse_add, sparse_dot
from iipm_cli.linalg.cholesky._updates cimport Update
from iipm_cli.machine._simd cimport fused_void
from iipm_cli.machine._team cimport cut, parts_for

cdef enum:
    # Subtrees for each part, at the least, so that the parts come out even.
    SUBTREES = 4


@cython.final
cdef class Substitution:
    def __init__(self, Layout layout not None, Team team not None, double cost):
        self.layout, self.kernels, self.team = layout, kernels_for(layout.lanes), team
        self.parts = parts_for(team, cost)
        if self.parts > 1:
            self.owned = []
            self.partials = Partials(team, self.parts, layout.size + <int64_t>1)
            deal_thin(self)
            deal_subtrees(self)
            self.updates = Updates(layout, self.schedule)
            self.solved = <Flag*>own_longs(self.owned, 2 * layout.panel_count)
            self.sums = own_doubles(self.owned, team.size * (layout.size + <int64_t>1))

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
    self.team.run(forward_thin_part, <void*>self, self.parts)
    self.partials.collect(self.x)
    self.team.run(forward_subtrees, <void*>self, self.parts)
    self.team.run(forward_upper, <void*>self, self.schedule.count - self.schedule.subtrees)


cdef void backward_together(Substitution self) noexcept nogil:
    self.team.run(backward_upper, <void*>self, self.schedule.count - self.schedule.subtrees)
    self.team.run(backward_subtree, <void*>self, self.schedule.subtrees)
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


cdef void backward_subtree(void* job, int task, int member) noexcept nogil:
    cdef Span span = (<Substitution>job).schedule.spans[task]
    cdef const Panel* first = (<Substitution>job).layout.panels + span.first
    (<Substitution>job).kernels.backward(first, span.end - span.first, (<Substitution>job).x)


cdef void forward_upper(void* job, int task, int member) noexcept nogil:
    forward_panel(<Substitution>job, (<Substitution>job).schedule.subtrees + task, member)


cdef void backward_upper(void* job, int task, int member) noexcept nogil:
    backward_panel(<Substitution>job, (<Substitution>job).schedule.count - 1 - task)


cdef void forward_panel(Substitution self, int span, int member) noexcept nogil:
    """A strip of rows may reach into other panels. So sums go to a vector of this thread's, and the rest is ignored."""
    cdef int k = self.schedule.spans[span].first, lanes = self.layout.lanes, end
    cdef const Panel* panel = &self.layout.panels[k]
    cdef const Panel* source
    cdef double* sums = self.sums + member * (self.layout.size + <int64_t>1)
    cdef Update update
    cdef int64_t p
    collect(self, panel.first, panel.first + panel.width)
    memcpy(sums + panel.first, self.x + panel.first, panel.width * sizeof(double))
    for p in range(self.updates.start[k], self.updates.start[k + 1]):
        update = self.updates.list[p]
        source = &self.layout.panels[update.source]
        end = (rows_before(source, panel.first + panel.width) + lanes - 1) & -lanes
        self.team.wait_for(&self.solved[update.source], None)
        self.kernels.forward_rows(source, update.top & -lanes, end, self.x + source.first, sums)
    self.kernels.forward_head(panel, sums)
    memcpy(self.x + panel.first, sums + panel.first, panel.width * sizeof(double))
    self.team.signal(&self.solved[k])


cdef void backward_panel(Substitution self, int span) noexcept nogil:
    """The rows are taken from the root down. Once a panel is solved, so are all above it."""
    cdef int k = self.schedule.spans[span].first, lanes = self.layout.lanes, j
    cdef const Panel* panel = &self.layout.panels[k]
    cdef int head = (panel.width + lanes - 1) & -lanes, top = panel.height, bottom
    cdef double sums[PANEL_WIDTH]
    while top > head:
        top, bottom = max(top - PANEL_WIDTH, head), top
        self.team.wait_for(&self.solved[self.layout.panel_of[panel.rows[top]]], None)
        self.kernels.backward_rows(panel, top, bottom, self.x, sums)
        for j in range(panel.width):
            self.x[panel.first + j] -= sums[j]
    if panel.count > panel.width:
        self.team.wait_for(&self.solved[self.layout.panel_of[panel.rows[panel.width]]], None)
    self.kernels.backward_head(panel, self.x)
    self.team.signal(&self.solved[k])
