"""Nested dissection: split the graph by a small separator, split each part again, and so on.

The result is not an order, but the set of all separators. The greedy order then eliminates the parts first,
and is free to choose among the separators. On the graphs of linear programs that fills less than taking
them in the order of the recursion (Ashcraft and Liu's multisection).
"""

from functools import partial

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._separator import separate
from iipm_cli.linalg.order._weighted import WeightedGraph, unweighted
from iipm_cli.linalg.threads.background import Background
from iipm_cli.problem import Ints

# A node that is joined to this share of all nodes would be in the first separator anyway.
DENSE_SHARE = 0.2
# A part is left to the greedy order once it has this share of the nodes, or this few.
PART_SHARE = 1 / 32
SMALLEST_PART = 200
# The share of a graph that one side may have. Uneven sides allow smaller separators, but suit some
# graphs badly, so the seeds take turns.
LARGEST_SIDES = (0.7, 0.6)
# A part with fewer edges is not worth a thread.
EDGES_PER_THREAD = 20_000
SEPARATOR = 2


def separators(graph: Graph, seed: int, threads: int, clock: Clock) -> Ints:
    """1 for each node of a separator, and 0 for the others. It does not depend on the number of threads."""
    dense = np.diff(graph.indptr) > DENSE_SHARE * graph.size
    rest = unweighted(graph).part(dense.view(np.int8), 0) if dense.any() else unweighted(graph)
    stages = np.ones(graph.size, np.int32)
    stages[~dense] = _dissect(rest, max(SMALLEST_PART, PART_SHARE * rest.size), seed, threads, clock)
    return stages


def _dissect(graph: WeightedGraph, smallest: float, seed: int, threads: int, clock: Clock) -> Ints:
    stages = np.zeros(graph.size, np.int32)
    if graph.size <= smallest:
        return stages
    sides = separate(graph, LARGEST_SIDES[seed % len(LARGEST_SIDES)], seed, clock)
    if not np.bincount(sides, minlength=2)[:2].all():
        return stages
    threaded = threads > 1 and graph.edges > 2 * EDGES_PER_THREAD
    second = partial(_dissect, graph.part(sides, 1), smallest, seed, threads // 2)
    with Background(second, clock, threaded) as background:
        stages[sides == 0] = _dissect(graph.part(sides, 0), smallest, seed, threads - threads // 2, clock)
        stages[sides == 1] = background.result()
    stages[sides == SEPARATOR] = 1
    return stages
