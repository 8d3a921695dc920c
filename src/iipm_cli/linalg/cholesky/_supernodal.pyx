"""The CPU's factor: thin columns, and then supernodes in panels."""
cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from iipm_cli.data._arrays cimport ints, own_doubles
from iipm_cli.device._device cimport Device
from iipm_cli.device.passes._system cimport Path, Paths
from iipm_cli.linalg._ruled cimport RuledSystem
from iipm_cli.linalg.cholesky._assembly cimport Assembly
from iipm_cli.linalg.cholesky._cholesky cimport Cholesky
from iipm_cli.linalg.cholesky._sparse cimport sparse_add
from iipm_cli.linalg.cholesky._triangular cimport Substitution
from iipm_cli.linalg.dense._panel cimport Panel
from iipm_cli.linalg.symbolic._costs cimport path_cost, thin_path_cost
from iipm_cli.linalg.symbolic._layout cimport Layout
from iipm_cli.linalg.symbolic._supernodes cimport Supernodes
from iipm_cli.machine._team cimport Team
from iipm_cli.machine._clock cimport Clock

from iipm_cli.machine.background import Background, is_worth_a_thread

# Each further thread gets spare entries to sum into: this share of the factor, or this many, or a whole copy.
cdef double SPARE_SHARE = 1 / 16.0
cdef double LEAST_SPARE = 2.0**18


@cython.final
cdef class SupernodalSystem(RuledSystem):
    cdef Layout layout
    cdef Assembly assembly
    cdef Cholesky cholesky
    cdef Substitution substitution
    cdef double* path_work  # a vector for each member of the team, zero between uses
    cdef const Paths* paths  # the job in hand

    def __init__(self, matrix, Supernodes supernodes not None, Device device not None, Clock clock not None):
        cdef Team team = device.team
        cdef double entries = supernodes.entries
        cdef double spare = (team.size - 1) * min(entries + 8, max(SPARE_SHARE * entries, LEAST_SPARE))
        cdef int spare_entries = <int>spare if entries + spare + 16 < INT32_MAX else 0

        def lay_out(clock):
            layout = Layout(supernodes, clock, spare_entries)
            return layout, Cholesky(layout, team, clock), Substitution(layout, team, supernodes.solve_cost)

        with Background(lay_out, clock, is_worth_a_thread(team.size, len(matrix[4]))) as laid_out:
            RuledSystem.__init__(self, matrix, supernodes, device, clock)
            self.layout, self.cholesky, self.substitution = laid_out.result()
        self.cholesky.pivots = self.pivots

        def store(clock):
            self.store_in(self.layout.values, self.layout.diagonal)

        with Background(store, clock, is_worth_a_thread(team.size, len(matrix[4]))) as stored:
            self.assembly = Assembly(self.layout, self, supernodes)
            stored.result()

    @property
    def shares(self):
        """For threads: the shares of the borders' updates, the parts of the assembly, and the tall panels' cuts."""
        cuts = sum([self.cholesky.slices[k].top > 0 for k in range(self.cholesky.slice_count)])
        return self.cholesky.updates.share_count, self.assembly.sharing.parts, cuts

    cdef int64_t position(self, int i, int j) noexcept nogil:
        return self.layout.position(i, j)

    cdef int assemble(self) except -1 nogil:
        return self.assembly.assemble(self.d, self.clock)

    cdef int eliminate(self) except -1 nogil:
        cdef bint complete = False
        try:
            self.cholesky.factor(self.clock)
            complete = True
        finally:
            if not complete:
                self.device.team.dismiss()
        return 0

    cdef int substitute(self) except -1 nogil:
        self.substitution.solve(self.pivots.inverse, self.work)
        return 0

    cdef object largest_below(self, places):
        cdef list out = []
        cdef const int32_t* place = ints(places, 0)
        cdef double* largest = own_doubles(out, len(places))
        cdef Py_ssize_t k
        for k in range(len(places)):
            largest[k] = self.layout.largest_below(place[k])
        return out[0]

    cdef int path_length(self, int place, double* cost) noexcept:
        cdef const int32_t* start = self.layout.thin_start
        cdef const Panel* panel
        cdef int length = 0
        while place < self.layout.thin:
            cost[0] += thin_path_cost(start[place + 1] - start[place])
            length, place = length + 1, self.layout.parent[place]
        while place < self.size:
            panel = &self.layout.panels[self.layout.panel_of[place]]
            cost[0] += path_cost(panel.width, panel.count - panel.width)
            length, place = length + panel.width, above(panel, self.size)
        return length

    cdef int follow(self, const Paths* paths) except -1:
        if self.path_work == NULL:
            self.path_work = own_doubles(self.owned, self.device.team.size * (self.size + <int64_t>1))
        self.paths = paths
        with nogil:
            self.device.team.run(follow_task, <void*>self, paths.count - paths.known)
        return 0


cdef inline int above(const Panel* panel, int size) noexcept nogil:
    return panel.rows[panel.width] if panel.count > panel.width else size


cdef void follow_task(void* system, int task, int member) noexcept nogil:
    forward(<SupernodalSystem>system, (<SupernodalSystem>system).layout, task, member)


cdef void forward(SupernodalSystem self, Layout layout, int task, int member) noexcept nogil:
    """Store z from the root down, so that two paths share their beginning, and leave the work space zero."""
    cdef const Path* path = &self.paths.paths[self.paths.known + task]
    cdef double* x = self.path_work + member * (layout.size + <int64_t>1)
    cdef const int32_t* start = layout.thin_start
    cdef const Panel* panel
    cdef int p, place = path.start, at = path.length
    for p in range(path.first, path.end):
        x[self.paths.entry_places[p]] = self.paths.entry_values[p]
    while place < layout.thin:
        p = start[place]
        sparse_add(x, layout.rows + p, layout.values + p, start[place + 1] - p, -x[place])
        at -= 1
        path.places[at], place = place, layout.parent[place]
    while place < layout.size:
        panel = &layout.panels[layout.panel_of[place]]
        self.cholesky.kernels.forward(panel, 1, x)
        for p in range(panel.first, panel.first + panel.width):
            at -= 1
            path.places[at] = p
        place = above(panel, layout.size)
    for at in range(path.length):
        p = path.places[at]
        path.z[at], path.divided[at], x[p] = x[p], x[p] * self.pivots.inverse[p], 0
    x[layout.size] = 0
