"""Order a large graph block by block, and its border last.

Scenarios or hours make blocks that only a few linking rows and columns join, and so do the separators of a
dissection. A block fits in the cache, the long lists of the border stay out of its way, and no block waits
for another.
"""

from functools import partial

import numpy as np

from iipm_cli.linalg.order._blocks import Blocks, linking_nodes
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order.greedy import least_fill, least_fill_inside
from iipm_cli.machine._clock import Clock
from iipm_cli.machine.background import side_by_side
from iipm_cli.problem import Ints

# A node may link blocks if it has over this many neighbours, and this many times the mean.
LINKING_DEGREE = 32
LINKING_OVER_MEAN = 2
# A graph counts as made of blocks if none has over this share of the nodes, nor the border over this one.
BLOCK_SHARE = 1 / 8
BORDER_SHARE = 1 / 100
# Small blocks are ordered together, about this many nodes in a call.
BATCH_NODES = 500


def natural_blocks(graph: Graph) -> Blocks | None:
    """The blocks that setting aside some nodes of high degree leaves, if they are small."""
    degrees = np.diff(graph.indptr)
    high = np.flatnonzero(degrees > max(LINKING_DEGREE, LINKING_OVER_MEAN * degrees.mean()))
    candidates = high[np.argsort(degrees[high], kind="stable")].astype(np.int32)
    border = linking_nodes(graph, candidates, int(BLOCK_SHARE * graph.size), BATCH_NODES)
    if border is None or np.count_nonzero(border) > BORDER_SHARE * graph.size:
        return None
    return Blocks(graph, border)


def block_order(blocks: Blocks, threads: int, clock: Clock, most_flops: float) -> Ints | None:
    """None if one block, or the border, takes over `most_flops` operations."""
    ends = np.cumsum(blocks.sizes[blocks.distinct]) // BATCH_NODES
    batches = np.split(blocks.distinct, np.flatnonzero(np.diff(ends)) + 1)
    if not all(side_by_side([partial(_record, blocks, b, most_flops) for b in batches], threads, clock)):
        return None
    graph = blocks.around_border()
    stages = np.where(np.arange(graph.size) < blocks.border_size, 1, -1).astype(np.int32)
    last = least_fill(graph, clock, most_flops, stages)
    return None if last is None else blocks.order(last)


def _record(blocks: Blocks, batch: Ints, most_flops: float, clock: Clock) -> bool:
    graph = blocks.with_halo(batch)
    order = least_fill_inside(graph, int(blocks.sizes[batch].sum()), clock, most_flops)
    if order is not None:
        blocks.record(batch, order)
    return order is not None
