"""Choose which columns to keep out of A·D·Aᵀ, and in which order to eliminate, by predicted time.

Costs are nanoseconds, estimated from counts. No choice depends on a timer.
The count of threads matters only through what the depth of the tree costs them.
"""

from contextlib import ExitStack
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from iipm_cli.linalg import memory
from iipm_cli.linalg.dense._dense import LANES
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order.greedy import BYTES_PER_EDGE
from iipm_cli.linalg.order.ordering import LARGE_GRAPH, Ordering
from iipm_cli.linalg.symbolic._chains import shallower_order
from iipm_cli.linalg.symbolic._prediction import ColumnCounts, flops_within, iteration, least_edges
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.linalg.symbolic.machines import Machine
from iipm_cli.machine._clock import Clock
from iipm_cli.machine.background import Background
from iipm_cli.problem import Ints, Matrix

# An analysis is expected to serve for this many iterations, or for more if the graph has so many nodes.
ITERATIONS = 20
HUGE_ITERATIONS = 50
HUGE_GRAPH = 250_000
# The share of the factor's time that another form, or the first dissection, may be hoped to save.
HOPED_SAVING = 0.2
# Each dissection is hoped to save this share of what the one before it was.
DIMINISHING_SAVING = 0.35
MOST_DISSECTIONS = 6
# In a large graph, a dissection with this many times the separator nodes of the best so far is not ordered.
MORE_SEPARATORS = 1.6
# The normal equations are the more accurate form, so the augmented one must be this many times as fast.
NORMAL_PREFERENCE = 1.2
# Keeping short columns as well as long ones costs more accuracy, and must be this many times as fast again.
LONG_PREFERENCE = 1.15
# The normal equations are analysed first unless the long columns alone make them this many times as
# costly as the products with A, which every form pays for.
SUSPECT_COST = 2.0
# If forming A·D·Aᵀ of a tall matrix takes this long, a look at its normal equations is slow and in vain.
COSTLY_ASSEMBLY = 1e6
# If an iteration may cost less than this, even a look at a second form costs more than that form could save.
TRIFLING_COST = 5e4
# A column with more entries than this is long. Keeping one with up to SHORT_COLUMN seldom saves any fill.
LONG_COLUMN = 32
SHORT_COLUMN = 4
# A second form is analysed only if it takes this share of the first one's pairs out of A·D·Aᵀ.
FEWER_PAIRS = 0.1
# Every edge of a graph is an entry of its factor. A rival form is given up if its edges, counted at both
# ends, are this many times the leading factor's entries, unless they are so few as to take no time.
EDGES_PER_ENTRY = 2
FEW_EDGES = 500_000
# A tree is deep if that makes up this share of the cost.
DEEP_SHARE = 0.1
# The analysis of a matrix with fewer entries ends too soon to be worth a thread.
THREADED_ENTRIES = 10_000
# With so many threads, a dissection this slow starts before the greedy order shows whether it is needed.
SPARE_THREADS = 6
SLOW_ORDER = 3e7

NO_COLUMNS = np.zeros(0, np.int32)


class Plan(NamedTuple):
    """An analysed form, with the cost of one factorisation and one solve."""

    ordering: Ordering
    supernodes: Supernodes
    factor_cost: float
    solve_cost: float
    machine: Machine
    separators: int = 0

    @property
    def cost(self) -> float:
        return iteration(self.factor_cost, self.solve_cost) + self.machine.depth_cost(self.supernodes.tree)

    @property
    def weighted_cost(self) -> float:
        return self.cost * (NORMAL_PREFERENCE if len(self.supernodes.tree.kept) else 1)

    @property
    def most_rival_edges(self) -> int:
        return max(FEW_EDGES, EDGES_PER_ENTRY * self.supernodes.tree.nonzeros)

    @property
    def most_separators(self) -> float:
        large = self.separators and self.ordering.graph.size >= LARGE_GRAPH
        return MORE_SEPARATORS * self.separators if large else inf

    def repays(self, analysis_cost: float, saving: float) -> bool:
        """Whether to spend so much in the hope of saving this share of the time that depends on the order."""
        cost = _order_cost(self.supernodes, self.machine)
        iterations = HUGE_ITERATIONS if self.ordering.graph.size >= HUGE_GRAPH else ITERATIONS
        return iterations * saving * cost > self.machine.gain * analysis_cost


def choose(matrix: Matrix, machine: Machine, form: str | None, threads: int, clock: Clock) -> Plan:
    with ExitStack() as stack:
        threads = threads if len(matrix.data) >= THREADED_ENTRIES else 1
        return _Search(matrix, machine, threads, clock, form is None, stack, {}).best(form)


class _Search(NamedTuple):
    matrix: Matrix
    machine: Machine
    threads: int
    clock: Clock
    trims: bool
    """Whether a dissection may give up kept columns."""
    stack: ExitStack
    early: dict[Ordering, list[Background[Plan | None]]]
    """The first two dissections, if spare threads began them beside the greedy order."""

    def best(self, form: str | None) -> Plan:
        matrix, counts = self.matrix, ColumnCounts(self.matrix, NO_COLUMNS)
        if form == "normal":
            plan = self.greedy(NO_COLUMNS, False)
        elif form == "augmented":
            kept = _border(matrix, 2 if _is_tall(matrix, counts) else LONG_COLUMN)
            plan = self.greedy(kept if len(kept) else _longer_than(matrix, min(1, counts.longest - 1)), False)
        elif _is_tall(matrix, counts):
            plan = self.greedy(_longer_than(matrix, 2), True)
            if counts.assembly_cost <= COSTLY_ASSEMBLY:
                return self.unless_normal_wins(plan, counts)
        elif counts.least_cost > SUSPECT_COST * counts.unavoidable_cost:
            return self.unless_normal_wins(self.cheaper_border(), counts)
        elif _is_linked(matrix, counts):
            return self.unless_normal_wins(self.greedy(_border(matrix, SHORT_COLUMN), True), counts)
        else:
            plan = self.normal_first(counts)
        return self.dissected_if_cheaper(plan)

    def normal_first(self, counts: ColumnCounts) -> Plan:
        if counts.least_cost < TRIFLING_COST:
            return self.greedy(NO_COLUMNS, False)
        kept = _border(self.matrix, SHORT_COLUMN)
        if not _differs(counts, ColumnCounts(self.matrix, kept)):
            return self.greedy(NO_COLUMNS, False)
        with Background(partial(self.rival, kept, inf), self.clock, self.threads > 1) as background:
            normal = self.greedy(NO_COLUMNS, False)
            can_lose = normal.cost > NORMAL_PREFERENCE * counts.unavoidable_cost
            if not (can_lose and normal.repays(normal.ordering.greedy_cost, HOPED_SAVING)):
                return normal
            rival = background.result()
        return rival if rival and rival.weighted_cost < normal.cost else normal

    def unless_normal_wins(self, plan: Plan, counts: ColumnCounts) -> Plan:
        """The cheaper of an augmented form and the normal one, dissected if that helps."""
        if not len(plan.ordering.graph.kept) or counts.least_cost >= plan.weighted_cost:
            return self.dissected_if_cheaper(plan)
        if least_edges(self.matrix, NO_COLUMNS) > max(FEW_EDGES, len(plan.ordering.graph.indices)):
            # The rival is the costlier to order, so the leader first sets a low bound on its edges.
            # Their costs are compared like for like: both before dissection, then both after.
            budget, plan = plan.weighted_cost, self.dissected_if_cheaper(plan)
            rival = self.rival(NO_COLUMNS, budget, self.clock, plan.most_rival_edges)
            rival = rival and self.dissected_if_cheaper(rival)
            return rival if rival and rival.cost <= plan.weighted_cost else plan
        rival = self.rival(NO_COLUMNS, plan.weighted_cost, self.clock, plan.most_rival_edges)
        return self.dissected_if_cheaper(rival or plan)

    def cheaper_border(self) -> Plan:
        """Keep the long columns, or the middling ones too."""
        few, many = _border(self.matrix, LONG_COLUMN), _border(self.matrix, SHORT_COLUMN)
        if not _differs(ColumnCounts(self.matrix, few), ColumnCounts(self.matrix, many)):
            return self.greedy(few, True)
        with Background(partial(self.rival, many, inf), self.clock, self.threads > 1) as background:
            plan = self.greedy(few, True)
            rival = background.result() if plan.repays(plan.ordering.greedy_cost, HOPED_SAVING) else None
        return rival if rival and LONG_PREFERENCE * rival.weighted_cost < plan.weighted_cost else plan

    def greedy(self, kept: Ints, trim: bool) -> Plan:
        ordering = _ordering(self.matrix, kept, self.clock)
        if self.threads >= SPARE_THREADS and SLOW_ORDER < ordering.dissection_cost < inf:
            jobs = (
                partial(self.dissected, ordering, None, set(), seed, self.threads // 2 - 1) for seed in (0, 1)
            )
            self.early[ordering] = [
                self.stack.enter_context(Background(job, self.clock, True)) for job in jobs
            ]
        order = ordering.greedy(self.clock, threads=self.threads)
        assert order is not None
        return _plan(self.matrix, self.machine, ordering, order, trim, self.clock)

    def rival(self, kept: Ints, budget: float, clock: Clock, most_edges: float = inf) -> Plan | None:
        """Another form, unless there is no room to order it, or an iteration would cost over `budget`."""
        if most_edges < inf and least_edges(self.matrix, kept) > most_edges:
            return None
        try:
            ordering = _ordering(self.matrix, kept, clock, most_edges)
            order = ordering.greedy(clock, flops_within(budget))
            plan = None if order is None else _plan(self.matrix, self.machine, ordering, order, True, clock)
        except MemoryError:
            return None
        return plan if plan and plan.cost <= budget else None

    def dissected_if_cheaper(self, plan: Plan) -> Plan:
        """The work differs by tens of percent between seeds, so a costly factor is worth several."""
        ordering, found, threads = plan.ordering, inf, self.threads
        tried: set[bytes] = set()

        def repays(seed: int) -> bool:
            return plan.repays(ordering.dissection_cost, HOPED_SAVING * DIMINISHING_SAVING**seed)

        for seed in range(0, MOST_DISSECTIONS, 2):
            if not repays(seed) or (seed and found > plan.cost):
                break
            dissected = partial(self.dissected, ordering, plan, tried)
            if early := self.early.pop(ordering, None):
                rivals = [each.result() for each in early[: 1 + repays(1)]]
            elif repays(seed + 1):
                with Background(partial(dissected, seed + 1, threads // 2), self.clock, threads > 1) as other:
                    rivals = [dissected(seed, threads - threads // 2, self.clock), other.result()]
            else:
                rivals = [dissected(seed, threads, self.clock)]
            for rival in filter(None, rivals):
                found = min(found, rival.cost)
                plan = rival if rival.weighted_cost < plan.weighted_cost else plan
        return plan

    def dissected(
        self, ordering: Ordering, best: Plan | None, tried: set[bytes], seed: int, threads: int, clock: Clock
    ) -> Plan | None:
        """None if it cannot beat the best. Separators that were `tried` would give the same order again."""
        try:
            stages = ordering.separators(seed, threads, clock)
            count, key = int(np.count_nonzero(stages)), np.packbits(stages).tobytes()
            if not count or (best and count > best.most_separators) or key in tried:
                return None
            tried.add(key)
            order = ordering.dissected(stages, threads, clock, flops_within(best.cost if best else inf))
            if order is None:
                return None
            return _plan(self.matrix, self.machine, ordering, order, self.trims, clock)._replace(
                separators=count
            )
        except MemoryError:
            return None


def _is_tall(matrix: Matrix, counts: ColumnCounts) -> bool:
    """With far more rows than columns that join them, it is the rows that should be eliminated first."""
    return 2 * counts.joining < matrix.rows


def _is_linked(matrix: Matrix, counts: ColumnCounts) -> bool:
    """Whether a large matrix owes most of A·D·Aᵀ to its long columns, which may well join blocks."""
    if matrix.rows < LARGE_GRAPH or counts.longest <= LONG_COLUMN:
        return False
    return 2 * ColumnCounts(matrix, _border(matrix, LONG_COLUMN)).pairs < counts.pairs


def _differs(first: ColumnCounts, second: ColumnCounts) -> bool:
    return second.pairs < (1 - FEWER_PAIRS) * first.pairs


def _border(matrix: Matrix, length: int) -> Ints:
    """The longer columns, but no more of them than there are rows: a larger border saves nothing."""
    kept = _longer_than(matrix, length)
    if len(kept) > matrix.rows:
        return _longer_than(matrix, np.partition(np.diff(matrix.indptr), -matrix.rows - 1)[-matrix.rows - 1])
    return kept


def _longer_than(matrix: Matrix, length: int) -> Ints:
    return (matrix.indptr[1:] - matrix.indptr[:-1] > length).nonzero()[0].astype(np.int32)


def _ordering(matrix: Matrix, kept: Ints, clock: Clock, most_edges: float = inf) -> Ordering:
    memory.require(BYTES_PER_EDGE * ColumnCounts(matrix, kept).longest ** 2)
    return Ordering(Graph(matrix, kept, clock, most_edges))


def _plan(
    matrix: Matrix, machine: Machine, ordering: Ordering, order: Ints, trim: bool, clock: Clock
) -> Plan:
    graph = ordering.graph
    if trim and len(graph.kept):
        graph, order = _trimmed(matrix, graph, order, clock)
    counts, supernodes = (
        ColumnCounts(matrix, graph.kept),
        shallow(_supernodes(Tree(graph, order, clock)), machine, clock),
    )
    factor_cost = supernodes.factor_cost + counts.assembly_cost
    return Plan(ordering, supernodes, factor_cost, supernodes.solve_cost + counts.product_cost, machine)


def shallow(supernodes: Supernodes, machine: Machine, clock: Clock) -> Supernodes:
    """With the longest chains of the tree dissected, for as long as that lowers the cost."""
    while machine.depth_cost(tree := supernodes.tree) > DEEP_SHARE * (
        cost := _order_cost(supernodes, machine)
    ):
        if (order := shallower_order(tree)) is None:
            break
        rival = _supernodes(tree.reordered(order, clock))
        if not _order_cost(rival, machine) < (1 - DEEP_SHARE / 2) * cost:
            break
        supernodes = rival
    return supernodes


def _order_cost(supernodes: Supernodes, machine: Machine) -> float:
    """The part of an iteration's that depends on the order."""
    return iteration(supernodes.factor_cost, supernodes.solve_cost) + machine.depth_cost(supernodes.tree)


def _supernodes(tree: Tree) -> Supernodes:
    supernodes = Supernodes(tree, LANES[0])
    return supernodes if supernodes.addressable else Supernodes(tree, LANES[0], allow_thin=False)


def _trimmed(matrix: Matrix, graph: Graph, order: Ints, clock: Clock) -> tuple[Graph, Ints]:
    """A kept column that goes before all of its rows is better added to A·D·Aᵀ, unless it is long."""
    place = np.empty(graph.size, np.int32)
    place[order] = np.arange(graph.size, dtype=np.int32)
    starts = graph.indptr[matrix.rows :]
    first_row = np.minimum.reduceat(place[graph.indices[starts[0] :]], starts[:-1] - starts[0])
    stays = np.ones(graph.size, bool)
    stays[matrix.rows :] = (first_row < place[matrix.rows :]) | (np.diff(starts) > LONG_COLUMN)
    if stays.all():
        return graph, order
    number = np.cumsum(stays, dtype=np.int32) - 1
    return Graph(matrix, graph.kept[stays[matrix.rows :]], clock), number[order[stays[order]]]
