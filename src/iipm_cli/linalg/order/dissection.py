"""Nested dissection: split the graph by a small separator, split each part again, and so on.

The result is not an order, but the set of all separators. The greedy order then eliminates the parts first,
and is free to choose among the separators. On the graphs of linear programs that fills less than taking
them in the order of the recursion (Ashcraft and Liu's multisection).
"""

from functools import partial

import numpy as np

from iipm_cli.linalg.order._blocks import Blocks
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._separator import separate
from iipm_cli.linalg.order._weighted import WeightedGraph, unweighted
from iipm_cli.machine._clock import Clock
from iipm_cli.machine.background import Background, side_by_side
from iipm_cli.problem import Floats, Ints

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
# A block with fewer nodes is left to the greedy order.
SMALLEST_DISSECTED_BLOCK = 1000
# A node with this many times the mean degree is set aside in the search for a band, as it would span it.
HUB_OVER_MEAN = 10
# A band is cut in windows of this many times its width. In a shorter window, a cut along the band
# could be the smaller. It takes this many windows to make a band.
WINDOW_WIDTHS = 32
FEWEST_WINDOWS = 3
# A window's parts have under half its size: if the band is a ring, it holds two arms, and both need a cut.
WINDOW_PART = 0.45
# The greedy order eliminates a long stretch of band badly, so no part of one keeps more nodes than this.
BAND_PART = 4000


def separators(graph: Graph, seed: int, threads: int, clock: Clock) -> Ints:
    """1 for each node of a separator, and 0 for the others. It does not depend on the number of threads."""
    dense = np.diff(graph.indptr) > DENSE_SHARE * graph.size
    rest = unweighted(graph).part(dense.view(np.int8), 0) if dense.any() else unweighted(graph)
    stages = np.ones(graph.size, np.int32)
    stages[~dense] = _dissect(rest, max(SMALLEST_PART, PART_SHARE * rest.size), seed, threads, clock)
    return stages


def share_to_dissect(blocks: Blocks) -> float:
    """The share of all nodes that `separators_of_blocks` would search."""
    sizes = blocks.sizes[blocks.distinct]
    return float(sizes[sizes > SMALLEST_DISSECTED_BLOCK].sum() / len(blocks.members))


def separators_of_blocks(graph: Graph, blocks: Blocks, seed: int, threads: int, clock: Clock) -> Ints:
    """The border, and the separators within each large block."""
    small = blocks.sizes <= SMALLEST_DISSECTED_BLOCK
    parts = np.where(small, blocks.sizes, np.maximum(SMALLEST_PART, PART_SHARE * blocks.sizes))
    return _dissect_blocks(graph, blocks, parts, seed, threads, clock)


def separators_of_band(graph: Graph, seed: int, threads: int, clock: Clock) -> Ints | None:
    """The separators of a long, thin graph, such as hours in a chain. None for any other graph.

    Halving it again and again would search every node once for each halving. Cutting it in short
    windows skips the first halvings, however long it is.
    """
    degrees = np.diff(graph.indptr)
    border = (degrees > HUB_OVER_MEAN * degrees.mean()).view(np.int8)
    rest = unweighted(graph).part(border, 0)
    order, width = rest.sweep()
    count = rest.size // max(WINDOW_WIDTHS * width, BAND_PART)
    if count < FEWEST_WINDOWS:
        return None
    ends, place = np.arange(count + 1) * rest.size // count, _inverse(order)

    def cut(k: int, clock: Clock) -> Ints:
        window = rest.window(order, place, ends[k], ends[k + 1])
        stages = _dissect(window, WINDOW_PART * window.size, seed, 1, clock)
        nodes: Ints = order[ends[k] + np.flatnonzero(stages)]
        return nodes

    cuts = side_by_side([partial(cut, k) for k in range(count)], threads, clock)
    border[np.flatnonzero(border == 0)[np.concatenate(cuts)]] = 1
    blocks = Blocks(graph, border)
    if blocks.sizes.max() > 2 * ends[1]:  # Some cut did not go across.
        return None
    part = max(SMALLEST_PART, min(BAND_PART, PART_SHARE * graph.size))
    return _dissect_blocks(graph, blocks, np.full(blocks.count, part), seed, threads, clock)


def _dissect_blocks(
    graph: Graph, blocks: Blocks, parts: Floats, seed: int, threads: int, clock: Clock
) -> Ints:
    """Dissect each block down to its size in `parts`, and blocks of one pattern only once."""
    whole, place, sizes = unweighted(graph), _inverse(blocks.members), blocks.sizes
    starts = np.cumsum(sizes) - sizes

    def dissect(b: int, clock: Clock) -> Ints:
        block = whole.window(blocks.members, place, starts[b], starts[b] + sizes[b])
        return _dissect(block, parts[b], seed, 1, clock)

    large = sizes > parts
    distinct = blocks.distinct[large[blocks.distinct]].tolist()
    found = dict(
        zip(distinct, side_by_side([partial(dissect, b) for b in distinct], threads, clock), strict=True)
    )
    stages = np.zeros(graph.size, np.int32)
    stages[graph.size - blocks.border_size :] = 1
    for b in np.flatnonzero(large):
        stages[starts[b] : starts[b] + sizes[b]] = found[blocks.models[b]]
    return stages[place]


def _inverse(order: Ints) -> Ints:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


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
