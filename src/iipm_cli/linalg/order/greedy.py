"""The order of least fill, by whichever of its two kernels suits the graph."""

import numpy as np

from iipm_cli.linalg.order._bit_order import bit_order
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._quotient_order import quotient_order
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

# A graph needs about this much for each edge while it is ordered.
BYTES_PER_EDGE = 12
# A graph is ordered as a matrix of bits if that takes no more memory than its edges, or if it is small
# and not so sparse that clearing the matrix would be most of the work.
SMALL_BIT_MATRIX = 4 * 2**20
SMALL_BYTES_PER_EDGE = 200


def least_fill(graph: Graph, clock: Clock, most_flops: float, stages: Ints | None = None) -> Ints | None:
    """The nodes in the order of their elimination, or None if that takes over `most_flops` operations."""
    return (bit_order if _suits_bits(graph, graph.size) else quotient_order)(graph, clock, most_flops, stages)


def least_fill_inside(graph: Graph, inside: int, clock: Clock, most_flops: float) -> Ints | None:
    """The same for the first `inside` nodes. The others only count as their neighbours."""
    if _suits_bits(graph, inside):
        return bit_order(graph, clock, most_flops, halo=graph.size - inside)
    order = quotient_order(graph, clock, most_flops, (np.arange(graph.size) >= inside).astype(np.int32))
    return None if order is None else order[order < inside]


def _suits_bits(graph: Graph, rows: int) -> bool:
    edges, needed = len(graph.indices), rows * graph.size / 8
    return needed <= max(BYTES_PER_EDGE * edges, min(SMALL_BIT_MATRIX, SMALL_BYTES_PER_EDGE * edges))
