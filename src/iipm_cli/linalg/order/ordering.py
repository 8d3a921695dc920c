"""Fill-reducing orders of one graph."""

from math import inf

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.linalg import memory
from iipm_cli.linalg.order._bit_order import bit_order
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._quotient_order import quotient_order
from iipm_cli.problem import Ints

# Nodes with up to this many neighbours go first without a search, if they make up this share of the graph.
# Each would otherwise have the long lists of its neighbours read again.
LOW_DEGREE = 5
LOW_DEGREE_SHARE = 0.6
# A graph needs about this much for each edge while it is ordered.
BYTES_PER_EDGE = 12
# A graph is ordered as a matrix of bits if that takes no more memory than its edges, or if it is small
# and not so sparse that clearing the matrix would be most of the work.
SMALL_BIT_MATRIX = 4 * 2**20
SMALL_BYTES_PER_EDGE = 200


class Ordering:
    """Costs are nanoseconds, estimated from counts."""

    def __init__(self, graph: Graph) -> None:
        memory.require(BYTES_PER_EDGE * len(graph.indices))
        self.graph = graph
        self._core, self._nodes = graph, None
        marks = graph.low_degree_nodes(LOW_DEGREE)
        low = np.count_nonzero(marks)
        if low > LOW_DEGREE_SHARE * graph.size:
            self._core = graph.after_eliminating(marks)
            self._nodes = np.argsort(-marks, kind="stable").astype(np.int32)
        edges = len(self._core.indices)
        bits = self._core.size**2 / 8
        suits_bits = bits <= max(BYTES_PER_EDGE * edges, min(SMALL_BIT_MATRIX, SMALL_BYTES_PER_EDGE * edges))
        self._eliminate = bit_order if suits_bits else quotient_order
        self.greedy_cost = 3e4 + 100 * graph.size + 400 * self._core.size + 40 * edges
        self.dissection_cost = 1e6 + self.greedy_cost + 2000 * self._core.size + 60 * edges

    def greedy(self, clock: Clock, most_flops: float = inf, stages: Ints | None = None) -> Ints | None:
        """The nodes by least fill, or None if their elimination takes over `most_flops` operations."""
        order = self._eliminate(self._core, clock, most_flops, stages)
        if order is None or self._nodes is None:
            return order
        low = len(self._nodes) - len(order)
        return np.concatenate([self._nodes[:low], self._nodes[low:][order]])

    def dissected(self, seed: int, threads: int, clock: Clock, most_flops: float = inf) -> Ints | None:
        """The same, with the separators of a nested dissection last. None also if there are none."""
        from iipm_cli.linalg.order.dissection import separators

        stages = separators(self._core, seed, threads, clock)
        return self.greedy(clock, most_flops, stages) if stages.any() else None
