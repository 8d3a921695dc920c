"""Choose which columns to keep out of A·D·Aᵀ, and in which order to eliminate, by predicted time.

Costs are nanoseconds, estimated from counts; no choice depends on a timer.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.linalg import memory
from iipm_cli.linalg.dense._dense import LANES
from iipm_cli.linalg.order._bit_order import bit_order
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._quotient_order import quotient_order
from iipm_cli.linalg.symbolic._prediction import Census, flops_within, iteration
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.problem import Ints, Matrix

ITERATIONS = 20
# The share of the time that another form or order may be hoped to save.
HOPED_SAVING = 0.3
MOST_DISSECTIONS = 6
# The normal equations are the more accurate form, so the augmented one must be this many times as fast.
NORMAL_PREFERENCE = 1.5
# The normal equations are analysed first unless the long columns alone make them this many times as
# costly as the products with A, which every form pays for.
SUSPECT_COST = 2.0
# If forming A·D·Aᵀ of a tall matrix takes this long, a look at its normal equations is slow and in vain.
COSTLY_ASSEMBLY = 1e6
# A longer column is a candidate for keeping.
LONG_COLUMN = 32
# A graph needs about this much for each edge while it is ordered.
BYTES_PER_EDGE = 12
# A graph is ordered as a matrix of bits if that takes no more memory than its edges, or if it is small
# and not so sparse that clearing the matrix would be most of the work.
SMALL_BIT_MATRIX = 16 * 2**20
SMALL_BYTES_PER_EDGE = 200

NO_COLUMNS = np.zeros(0, np.int32)


class Plan(NamedTuple):
    """An analysed form, with the cost of one factorisation and one solve."""

    graph: Graph
    supernodes: Supernodes
    factor_cost: float
    solve_cost: float

    @property
    def cost(self) -> float:
        return iteration(self.factor_cost, self.solve_cost)


def choose(matrix: Matrix, form: str | None, clock: Clock) -> Plan:
    census = Census(matrix, NO_COLUMNS)
    if form == "normal":
        plan = _greedy(matrix, NO_COLUMNS, clock)
    elif form == "augmented":
        kept = _columns_to_keep(matrix, census)
        plan = _greedy(matrix, kept if len(kept) else _longer_than(matrix, min(1, census.longest - 1)), clock)
    else:
        plan = _cheaper_form(matrix, census, clock)
    return _dissected_if_cheaper(matrix, plan, clock)


def _cheaper_form(matrix: Matrix, census: Census, clock: Clock) -> Plan:
    """Analyse the likelier form, and the other only if that may repay its time."""
    if census.least_cost > SUSPECT_COST * census.unavoidable_cost:
        kept = _columns_to_keep(matrix, census)
        augmented = _greedy(matrix, kept, clock)
        budget = NORMAL_PREFERENCE * augmented.cost
        in_vain = _is_tall(matrix, census) and census.assembly_cost > COSTLY_ASSEMBLY
        if in_vain or not len(kept) or census.least_cost >= budget:
            return augmented
        return _greedy_within(matrix, NO_COLUMNS, clock, budget) or augmented
    normal = _greedy(matrix, NO_COLUMNS, clock)
    if not _repays(normal.cost - census.unavoidable_cost, _greedy_cost(normal.graph)):
        return normal
    kept = _columns_to_keep(matrix, census)
    if not len(kept):
        return normal
    return _greedy_within(matrix, kept, clock, normal.cost / NORMAL_PREFERENCE) or normal


def _is_tall(matrix: Matrix, census: Census) -> bool:
    """With far more rows than columns that join them, it is the rows that should be eliminated first."""
    return 2 * census.joining < matrix.rows


def _columns_to_keep(matrix: Matrix, census: Census) -> Ints:
    if _is_tall(matrix, census):
        return _longer_than(matrix, 2)
    kept = _longer_than(matrix, LONG_COLUMN)
    if len(kept) > matrix.rows:  # A border larger than the matrix that it borders saves nothing.
        return _longer_than(matrix, np.sort(np.diff(matrix.indptr))[-matrix.rows - 1])
    return kept


def _longer_than(matrix: Matrix, length: int) -> Ints:
    return np.flatnonzero(np.diff(matrix.indptr) > length).astype(np.int32)


def _greedy(matrix: Matrix, kept: Ints, clock: Clock) -> Plan:
    plan = _greedy_within(matrix, kept, clock, inf)
    assert plan is not None
    return plan


def _greedy_within(matrix: Matrix, kept: Ints, clock: Clock, budget: float) -> Plan | None:
    """The plan from the minimum-fill order, unless an iteration would cost more than `budget`."""
    census = Census(matrix, kept)
    memory.require(BYTES_PER_EDGE * census.longest**2)
    graph = Graph(matrix, kept, clock)
    order = (bit_order if _suits_bits(graph) else quotient_order)(graph, clock, flops_within(budget))
    if order is None:
        return None
    plan = _plan(census, graph, order, clock)
    return plan if plan.cost <= budget else None


def _dissected_if_cheaper(matrix: Matrix, plan: Plan, clock: Clock) -> Plan:
    """The work differs by tens of percent between seeds, so a costly factor is worth several."""
    graph, cost = plan.graph, _dissection_cost(plan.graph)
    for seed in range(MOST_DISSECTIONS):
        # Each further try is less likely to beat the best so far.
        if not _repays(iteration(plan.supernodes.factor_cost, plan.supernodes.solve_cost), cost * (1 + seed)):
            break
        from iipm_cli.linalg.order.dissection import dissection_order

        order = dissection_order(graph.indptr, graph.indices, seed, cost, clock.check)
        if order is None:
            break
        dissected = _plan(Census(matrix, graph.kept), graph, order, clock)
        plan = dissected if dissected.cost < plan.cost else plan
    return plan


def _plan(census: Census, graph: Graph, order: Ints, clock: Clock) -> Plan:
    tree = Tree(graph, order, clock)
    supernodes = Supernodes(tree, LANES[0])
    if not supernodes.addressable:
        supernodes = Supernodes(tree, LANES[0], allow_thin=False)
    factor_cost = supernodes.factor_cost + census.assembly_cost
    return Plan(graph, supernodes, factor_cost, supernodes.solve_cost + census.product_cost)


def _repays(iteration_cost: float, analysis_cost: float) -> bool:
    return ITERATIONS * HOPED_SAVING * iteration_cost > analysis_cost


def _suits_bits(graph: Graph) -> bool:
    size, edges = graph.size**2 / 8, len(graph.indices)
    return size <= max(BYTES_PER_EDGE * edges, min(SMALL_BIT_MATRIX, SMALL_BYTES_PER_EDGE * edges))


def _greedy_cost(graph: Graph) -> float:
    return 3e4 + 500 * graph.size + 40 * len(graph.indices)


def _dissection_cost(graph: Graph) -> float:
    """The constant is for importing pymetis."""
    return 4e7 + 5000 * graph.size + 300 * len(graph.indices)
