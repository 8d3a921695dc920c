"""Fill-reducing orders of one graph."""

from math import inf

import numpy as np

from iipm_cli.linalg import memory
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order.greedy import BYTES_PER_EDGE, least_fill
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

# Nodes with up to this many neighbours go first without a search, if they make up this share of the graph.
# Each would otherwise have the long lists of its neighbours read again.
LOW_DEGREE = 5
LOW_DEGREE_SHARE = 0.6
# A graph with this many nodes is ordered block by block where it can be. A smaller one fits in the cache.
LARGE_GRAPH = 10_000
# The parts that a dissection leaves are ordered apart only if the graph also has this many edges.
MANY_EDGES = 500_000


class Ordering:
    """Costs are nanoseconds, estimated from counts."""

    def __init__(self, graph: Graph) -> None:
        memory.require(BYTES_PER_EDGE * len(graph.indices))
        self.graph = graph
        self._core, self._nodes, self._blocks = graph, None, None
        marks = graph.low_degree_nodes(LOW_DEGREE)
        low = np.count_nonzero(marks)
        if low > LOW_DEGREE_SHARE * graph.size:
            self._core = graph.after_eliminating(marks)
            self._nodes = np.argsort(-marks, kind="stable").astype(np.int32)
        size, edges = self._core.size, len(self._core.indices)
        self.greedy_cost = 3e4 + 100 * graph.size + 400 * size + 40 * edges
        separating_cost = 2000.0 * size + 60 * edges
        if size >= LARGE_GRAPH:
            from iipm_cli.linalg.order.blocks import natural_blocks
            from iipm_cli.linalg.order.dissection import share_to_dissect

            self._blocks = natural_blocks(self._core)
            if self._blocks:
                separating_cost = separating_cost * share_to_dissect(self._blocks) or inf
        self.dissection_cost = 1e6 + self.greedy_cost + separating_cost

    def greedy(self, clock: Clock, most_flops: float = inf, threads: int = 1) -> Ints | None:
        """The nodes by least fill. It may give up, with None, once they take over `most_flops`."""
        if not self._blocks:
            return self._whole(least_fill(self._core, clock, most_flops))
        from iipm_cli.linalg.order.blocks import block_order

        return self._whole(block_order(self._blocks, threads, clock, most_flops))

    def separators(self, seed: int, threads: int, clock: Clock) -> Ints:
        """The stages of a nested dissection, for `dissected`: 1 in a separator, and 0 elsewhere."""
        from iipm_cli.linalg.order.dissection import separators, separators_of_band, separators_of_blocks

        if self._blocks:
            return separators_of_blocks(self._core, self._blocks, seed, threads, clock)
        stages = separators_of_band(self._core, seed, threads, clock) if self._has_large_parts else None
        return separators(self._core, seed, threads, clock) if stages is None else stages

    def dissected(self, stages: Ints, threads: int, clock: Clock, most_flops: float = inf) -> Ints | None:
        """Like `greedy`, with the separators last."""
        if not (self._blocks or self._has_large_parts):
            return self._whole(least_fill(self._core, clock, most_flops, stages))
        from iipm_cli.linalg.order._blocks import Blocks
        from iipm_cli.linalg.order.blocks import block_order

        return self._whole(
            block_order(Blocks(self._core, stages.astype(np.int8)), threads, clock, most_flops)
        )

    @property
    def _has_large_parts(self) -> bool:
        return self._core.size >= LARGE_GRAPH and len(self._core.indices) >= MANY_EDGES

    def _whole(self, order: Ints | None) -> Ints | None:
        """The order of the whole graph, from that of its core."""
        if order is None or self._nodes is None:
            return order
        low = len(self._nodes) - len(order)
        return np.concatenate([self._nodes[:low], self._nodes[low:][order]])
