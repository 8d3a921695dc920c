from math import inf

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, grid, mixed, scattered, with_slacks

from iipm_cli.errors import TimeLimitReached
from iipm_cli.linalg.order._blocks import Blocks
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._quotient_order import quotient_order
from iipm_cli.linalg.order.blocks import block_order, natural_blocks
from iipm_cli.linalg.order.dissection import BAND_PART, separators_of_band
from iipm_cli.linalg.order.ordering import Ordering
from iipm_cli.linalg.symbolic import plan
from iipm_cli.linalg.symbolic._prediction import least_edges
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.linalg.system import analyse
from iipm_cli.machine._clock import Clock


def graph_of(A, kept=()):
    return Graph(as_matrix(A), np.array(kept, np.int32), Clock())


def adjacency(graph):
    return sp.csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (graph.size,) * 2)


def flops(graph, order):
    assert np.array_equal(np.sort(order), np.arange(graph.size))
    return Tree(graph, order, Clock()).flops


def scenarios(block, count, links=6):
    """The first `links` columns each have an entry in every block."""
    rows = np.random.default_rng(0).choice(block.shape[0], links, replace=False)
    linking = sp.csc_array((np.ones(links), (rows, np.arange(links))), (block.shape[0], links))
    return sp.hstack([sp.vstack([linking] * count), sp.block_diag([block] * count)], format="csc")


def hours(count, ring):
    """A small grid for each hour, joined to the next at a few nodes, and one row over them all."""
    hour = grid(5)
    step = sp.eye_array(count) + sp.eye_array(count, k=-1) + ring * sp.eye_array(count, k=count - 1)
    A = sp.hstack([sp.block_diag([hour] * count), sp.kron(step, sp.eye_array(25, format="csc")[:, ::5])])
    A = sp.vstack([A, (np.arange(A.shape[1]) % 40 == 0)[None] * 1.0], format="csc")
    A.eliminate_zeros()
    return A


@pytest.mark.parametrize("seed", range(30))
def test_any_border_gives_the_connected_parts_in_one_piece_each_and_the_border_last(seed):
    rng = np.random.default_rng(seed)
    graph = graph_of(sp.block_diag([mixed(rng)] * 2 + [mixed(rng)]))
    border = rng.random(graph.size) < [0, 0.1, 0.5, 0.9, 1][seed % 5]
    blocks = Blocks(graph, border.view(np.int8))
    order = block_order(blocks, 1 + seed % 3, Clock(), inf)
    assert sorted(order) == list(range(graph.size))
    inside = order[: np.count_nonzero(~border)]
    assert not border[inside].any()
    count, labels = sp.csgraph.connected_components(adjacency(graph)[inside][:, inside])
    assert blocks.count == count == len(np.flatnonzero(np.diff(labels, prepend=-1)))


def test_scenarios_are_found_and_one_is_ordered_for_all():
    graph = graph_of(scenarios(grid(12), 80), range(6))
    blocks = natural_blocks(graph)
    assert (blocks.count, len(blocks.distinct), blocks.border_size) == (80, 1, 6)
    order = Ordering(graph).greedy(Clock())
    assert np.array_equal(order[144:288], order[:144] + 144)
    assert flops(graph, order) <= 1.05 * flops(graph, quotient_order(graph, Clock(), inf))


def test_blocks_of_one_size_but_different_patterns_are_ordered_apart_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    graph = graph_of(sp.block_diag([grid(15).tocsr()[rng.permutation(225)] for _ in range(12)]))
    blocks = natural_blocks(graph)
    assert len(blocks.distinct) == 12
    assert np.array_equal(block_order(blocks, 1, Clock(), inf), block_order(blocks, 5, Clock(), inf))
    assert block_order(blocks, 2, Clock(), 100) is None
    with pytest.raises(TimeLimitReached):
        block_order(blocks, 3, Clock(0), inf)


def test_a_mesh_is_neither_blocks_nor_a_band():
    graph = graph_of(grid(120))
    assert natural_blocks(graph) is None
    assert separators_of_band(graph, 0, 1, Clock()) is None


def test_large_blocks_are_dissected():
    graph = graph_of(scenarios(grid(15, 3), 40), range(6))
    ordering = Ordering(graph)
    stages = ordering.separators(0, 2, Clock())
    assert flops(graph, ordering.dissected(stages, 2, Clock())) < flops(graph, ordering.greedy(Clock()))


@pytest.mark.parametrize("ring", [0, 1])
def test_a_band_is_cut_across(ring):
    graph = graph_of(hours(900, ring))
    stages = separators_of_band(graph, 0, 1, Clock())
    blocks = Blocks(graph, stages.astype(np.int8))
    assert blocks.sizes.max() <= BAND_PART
    assert blocks.border_size <= 1 + 6 * blocks.count
    assert np.array_equal(stages, separators_of_band(graph, 0, 3, Clock()))


@pytest.mark.parametrize("seed", range(10))
def test_least_edges_is_a_lower_bound(seed):
    rng = np.random.default_rng(seed)
    A = mixed(rng)
    kept = np.flatnonzero(rng.random(A.shape[1]) < 0.1).astype(np.int32)
    assert least_edges(as_matrix(A), kept) <= len(graph_of(A, kept).indices)


def test_the_normal_form_of_scenarios_is_never_built(monkeypatch):
    built = []
    monkeypatch.setattr(
        plan, "Graph", lambda A, kept, *rest: built.append(len(kept)) or Graph(A, kept, *rest)
    )
    assert analyse(as_matrix(scenarios(grid(5), 500, 20)), 1, Clock()).form == "augmented"
    assert built == [20]


def test_a_graph_is_given_up_at_its_bound_on_edges():
    matrix = as_matrix(with_slacks(scattered(np.random.default_rng(0), 200, 400, 5)))
    edges = len(Graph(matrix, plan.NO_COLUMNS, Clock()).indices)
    assert Graph(matrix, plan.NO_COLUMNS, Clock(), edges).size == 200
    with pytest.raises(MemoryError, match="too many edges"):
        Graph(matrix, plan.NO_COLUMNS, Clock(), edges - 1)
