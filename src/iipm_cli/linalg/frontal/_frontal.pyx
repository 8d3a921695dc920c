"""The GPU's factor. A whole factorisation is one CUDA graph, and so is a solve."""
cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uintptr_t

from iipm_cli.data._arrays cimport ints, own_ints, own_longs
from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport spans
from iipm_cli.device._lines cimport Lines
from iipm_cli.device.passes._lines cimport Product
from iipm_cli.device.passes._system cimport Paths, Placed, place_entries_pass
from iipm_cli.linalg._ruled cimport RuledSystem
from iipm_cli.linalg.cholesky._cliques cimport Tail, Tails, tails_by_row
from iipm_cli.linalg.frontal._structure cimport Front, Fronts, Item, PathsInFronts, Structure
from iipm_cli.linalg.symbolic._costs cimport path_cost
from iipm_cli.machine._clock cimport Clock

import numpy as np

from iipm_cli.device.card import Launch
from iipm_cli.device.sources import FRONTS
from iipm_cli.linalg.frontal.schedule import long_columns

cdef int THREADS = 128  # of a block that follows a path, or looks down a column


@cython.final
cdef class FrontalSystem(RuledSystem):
    cdef Structure structure
    cdef Fronts F
    cdef Lines pairs  # for each entry of E·D·Eᵀ, the products that multiply the d of short columns
    cdef Placed short_entries
    cdef int tallest
    cdef object card, add_long, factor_all, solve_all

    def __init__(self, matrix, schedule, Device device not None, Clock clock not None):
        cdef Structure structure = schedule.structure
        cdef Fronts* F = &self.F
        RuledSystem.__init__(self, matrix, structure.supernodes, device, clock)
        self.structure, self.card = structure, device.card
        self.tallest = structure.fronts["height"].max(initial=0)
        F.fronts = <Front*>device.share(self.owned, structure.fronts)
        F.items = <Item*>device.share(self.owned, structure.items())
        F.front_of = <int32_t*>device.share(self.owned, structure.front_of)
        F.rows = <int32_t*>device.share(self.owned, structure.rows)
        F.in_parent = <int32_t*>device.share(self.owned, structure.in_parent)
        F.first_item = <int32_t*>device.share(self.owned, structure.first_item)
        F.values = <double*>device.allocate(self.owned, 8 * schedule.values, False)
        F.pending = <double*>device.allocate(self.owned, 8 * len(structure.rows), False)
        F.pivots, F.columns, F.place, F.d = self.pivots, self.products.columns.view, self.place, self.d
        self.list_entries()
        F.x = self.pivots.magnitude
        self.factor_all = self.recorded(schedule.factor)
        F.x = self.work
        self.solve_all = self.recorded(schedule.solve)

    cdef int64_t position(self, int i, int j) noexcept nogil:
        return self.structure.position(i, j)

    cdef int assemble(self) except -1 nogil:
        cdef Product sums = Product(
            self.pairs.view, self.d, <double*>self.short_entries.source, NULL, NULL, 0, NULL, NULL, NULL
        )
        self.device.clear(self.F.values, 8 * self.structure.entries)
        self.pairs.multiply(&sums)
        self.device.run(&place_entries_pass, &self.short_entries, spans(self.pairs.count))
        with gil:
            self.add_long()
        return 0

    cdef int eliminate(self) except -1 nogil:
        with gil:
            self.factor_all()
        return 0

    cdef int substitute(self) except -1 nogil:
        with gil:
            self.solve_all()
        return 0

    cdef object largest_below(self, places):
        cdef list work = []
        if len(places):
            arguments = self.arguments(<uintptr_t>self.device.share(work, places))
            self.card.launch(FRONTS, Launch("largest_below", len(places), THREADS, 8 * THREADS, arguments))
        return self.device.read(self.F.pending, len(places))

    cdef int path_length(self, int place, double* cost) noexcept:
        cdef int length = 0, front = self.structure.front_at[place] if place < self.size else self.structure.count
        cdef const Front* f
        while front < self.structure.count:
            f = &self.structure.F[front]
            cost[0] += path_cost(f.width, f.height - f.width)
            length, front = length + f.width, f.parent
        return length

    cdef int follow(self, const Paths* paths) except -1:
        cdef list work = []
        cdef int64_t count = paths.count - paths.known
        cdef double* vectors = <double*>self.device.allocate(work, 16 * count * self.tallest, False)
        cdef PathsInFronts job = PathsInFronts(self.F, paths[0], vectors, self.tallest)
        if count:
            self.card.launch(FRONTS, Launch("follow", count, THREADS, 0, (<char*>&job)[:sizeof(job)]))
        return 0

    cdef bytes arguments(self, uintptr_t tasks):
        self.F.tasks = <void*>tasks
        return (<char*>&self.F)[:sizeof(self.F)]

    cdef object recorded(self, list batches):
        tasks = np.concatenate([np.zeros(0, np.uint8), *[batch.tasks.view(np.uint8) for batch in batches]])
        cdef uintptr_t at = <uintptr_t>self.device.share(self.owned, tasks)
        launches = []
        for batch in batches:
            shared_bytes = 8 * batch.shared_numbers
            launches.append(Launch(batch.kernel, len(batch.tasks), batch.threads, shared_bytes, self.arguments(at)))
            at += batch.tasks.nbytes
        return self.card.recorded(FRONTS, launches)

    cdef int list_entries(self) except -1:
        """Find where the entries of M go."""
        cdef Lines columns = self.products.columns
        cdef list work = []
        cdef int64_t* diagonal = own_longs(work, self.size)
        cdef int32_t* rows = own_ints(work, columns.start[columns.count])
        cdef const int32_t* place = ints(self.places, self.size)
        cdef int j, p
        for j in range(self.size):
            diagonal[j] = self.structure.position(j, j)
        self.store_in(self.F.values, <int64_t*>self.device.share(self.owned, work[0]))
        for p in range(columns.start[columns.count]):
            rows[p] = place[columns.index[p]]
        list_pairs(self, columns, rows)

        cdef Tails long_tails = tails_by_row(self.size, columns.start, rows, columns.short, columns.count)
        self.F.tails = self.device.share(self.owned, long_tails.owned[0])
        self.add_long = self.recorded(long_columns(self.structure, long_tails.owned[1][: self.size + 1]))
        return 0


cdef int list_pairs(FrontalSystem self, Lines columns, const int32_t* rows) except -1:
    """Column j of E·D·Eᵀ is a sum of the tails that begin in row j. Number its entries, and then list their terms."""
    cdef Tails tails = tails_by_row(self.size, columns.start, rows, 0, columns.short)
    cdef int64_t most = self.structure.supernodes.tree.entries, total = 0
    cdef list work = []
    cdef int64_t* positions = own_longs(work, most)
    cdef int32_t* lengths = own_ints(work, most)
    cdef int32_t* entry_at = own_ints(work, self.size)  # 1 + the latest entry in each row
    cdef int j, k, p, at, first, count, sweep
    cdef Tail tail
    for k in range(columns.short):
        total += (columns.start[k + 1] - columns.start[k]) * (columns.start[k + 1] - columns.start[k] + 1) // 2
    if total >= INT32_MAX:
        raise MemoryError("forming this model's A·D·Aᵀ takes over 2³¹ products; use --device cpu")
    self.pairs = Lines(self.device)
    for sweep in range(2):
        count = 0
        for j in range(self.size):
            entry_at[j] = 0
        for j in range(self.size):
            first = count
            for k in range(tails.start[j], tails.start[j + 1]):
                tail = tails.tails[k]
                for p in range(tail.start, tail.end):
                    if entry_at[rows[p]] <= first:
                        if sweep == 0:
                            positions[count] = self.structure.position(rows[p], j)
                        count = entry_at[rows[p]] = count + 1
                    at = lengths[entry_at[rows[p]] - 1]
                    lengths[entry_at[rows[p]] - 1] = at + 1
                    if sweep == 1:
                        self.pairs.index[at] = columns.line[tail.column]
                        self.pairs.value[at] = columns.value[tail.start] * columns.value[p]
            if j % 1024 == 1023:
                self.clock.poll()
        if sweep == 0:
            self.pairs.arrange(lengths, count)
    self.pairs.finish()
    self.short_entries = Placed(
        self.F.values, <int64_t*>self.device.share(self.owned, work[0][:count]), self.device.own(self.owned, count)
    )
    return 0
