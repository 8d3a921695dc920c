import threading
from math import inf

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, bordered, grid, mixed, scattered, system_of, with_slacks

from iipm_cli.errors import TimeLimitReached
from iipm_cli.linalg.order._bit_order import bit_order
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.order._quotient_order import quotient_order
from iipm_cli.linalg.order._separator import separate
from iipm_cli.linalg.order._weighted import unweighted
from iipm_cli.linalg.order.dissection import separators
from iipm_cli.linalg.order.ordering import Ordering
from iipm_cli.linalg.symbolic import plan
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.machine._clock import Clock

orders = pytest.mark.parametrize("order_of", [bit_order, quotient_order])


def graph_of(A, kept=()):
    return Graph(as_matrix(A), np.array(kept, np.int32), Clock())


def pattern(graph):
    return sp.csr_array(
        (np.ones(len(graph.indices)), graph.indices, graph.indptr), (graph.size,) * 2
    ).toarray()


@pytest.mark.parametrize("seed", range(20))
def test_graph_and_counts_match_dense_elimination(seed):
    rng = np.random.default_rng(seed)
    A = mixed(rng)
    is_kept = rng.random(A.shape[1]) < 0.1
    graph = graph_of(A, np.flatnonzero(is_kept))
    E, K = abs(A[:, ~is_kept]), abs(A[:, is_kept])
    filled = sp.block_array([[E @ E.T, K], [K.T, None]]).toarray() != 0
    np.fill_diagonal(filled, False)
    assert np.array_equal(pattern(graph), filled)

    order = rng.permutation(graph.size).astype(np.int32)
    filled = filled[np.ix_(order, order)]
    for j in range(graph.size):
        filled[j + 1 :, j + 1 :] |= np.outer(filled[j, j + 1 :], filled[j, j + 1 :])
    counts = np.triu(filled, 1).sum(axis=1) + 1
    tree = Tree(graph, order, Clock())
    assert (tree.nonzeros, tree.flops) == (counts.sum(), (counts**2).sum())


@orders
def test_an_order_is_a_permutation(order_of):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        A = mixed(rng)
        graph = graph_of(A, np.flatnonzero(rng.random(A.shape[1]) < seed % 2 / 2))
        assert sorted(order_of(graph, Clock(), inf)) == list(range(graph.size))


@orders
def test_a_tree_with_a_dense_row_gets_no_fill(order_of):
    rng, size = np.random.default_rng(0), 3000
    edges = np.arange(size - 1)
    ends = np.concatenate([edges + 1, rng.integers(0, edges + 1)])
    tree = sp.csc_array((np.ones(len(ends)), (ends, np.tile(edges, 2))))
    graph = graph_of(sp.vstack([np.ones((1, size - 1)), tree]))
    assert (
        Tree(graph, order_of(graph, Clock(), inf), Clock()).nonzeros == graph.size + len(graph.indices) // 2
    )


@orders
def test_a_grid_fills_about_as_little_as_under_multiple_minimum_degree(order_of):
    A = with_slacks(grid(60))
    graph = graph_of(A)
    theirs = sp.linalg.splu(
        (A @ A.T).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    assert Tree(graph, order_of(graph, Clock(), inf), Clock()).nonzeros <= 1.05 * theirs.L.nnz


@orders
def test_ordering_gives_up_at_its_limits(order_of):
    graph = graph_of(grid(30))
    flops = Tree(graph, order_of(graph, Clock(), inf), Clock()).flops
    assert order_of(graph, Clock(), flops / 2) is None
    assert order_of(graph, Clock(), flops * 2) is not None
    with pytest.raises(TimeLimitReached):
        order_of(graph, Clock(0), inf)


def test_dense_columns_do_not_fill_the_factor():
    system = system_of(as_matrix(bordered(np.random.default_rng(0), 50_000, 3)), 1, Clock())
    assert system.form == "augmented"
    assert system.factor_nonzeros < 10 * 50_000


def test_many_rows_over_few_columns_are_eliminated_first():
    A = with_slacks(scattered(np.random.default_rng(0), 300, 4000, 2).T)
    system = system_of(as_matrix(A), 1, Clock())
    assert system.form == "augmented"
    assert system.factor_nonzeros < 3 * 4000 + 300**2 / 2


@pytest.mark.parametrize("A", [grid(20), np.ones((40, 500))])
def test_normal_equations_are_preferred(A):
    assert system_of(as_matrix(A), 1, Clock()).form == "normal"


def test_dissection_is_used_where_it_saves_work(monkeypatch):
    matrix = as_matrix(grid(28, 3))
    dissected = system_of(matrix, 1, Clock())
    monkeypatch.setattr(plan, "HOPED_SAVING", 0)
    assert dissected.flops < 0.9 * system_of(matrix, 1, Clock()).flops


def ordered_forms(A, threads, monkeypatch):
    """How many columns each form kept that was ordered, and whether the caller's own thread ordered it."""
    forms, ordering = [], plan._ordering

    def noted(matrix, kept, *rest):
        forms.append((len(kept), threading.current_thread() is threading.main_thread()))
        return ordering(matrix, kept, *rest)

    monkeypatch.setattr(plan, "_ordering", noted)
    system_of(as_matrix(A), threads, Clock())
    return forms


def test_a_large_matrix_whose_long_columns_link_blocks_is_first_ordered_without_them(monkeypatch):
    links = scattered(np.random.default_rng(0), 22_500, 150, 40)
    assert ordered_forms(sp.hstack([with_slacks(grid(150)), links]), 1, monkeypatch)[0] == (150, True)


def test_a_second_thread_orders_the_rival_form(monkeypatch):
    A = sp.hstack([with_slacks(grid(70)), scattered(np.random.default_rng(0), 4900, 300, 12)])
    assert {own for _, own in ordered_forms(A, 2, monkeypatch)} == {True, False}


def test_spare_threads_dissect_beside_the_greedy_order_and_find_the_same(monkeypatch):
    matrix, begun, greedy, separators = (
        as_matrix(grid(28, 3)),
        threading.Event(),
        Ordering.greedy,
        Ordering.separators,
    )

    def later(*given, **named):
        assert begun.wait(30)
        return greedy(*given, **named)

    with monkeypatch.context() as patch:
        patch.setattr(Ordering, "greedy", later)
        patch.setattr(Ordering, "separators", lambda *given: begun.set() or separators(*given))
        early = system_of(matrix, plan.SPARE_THREADS, Clock())
    threads = plan.SPARE_THREADS
    monkeypatch.setattr(plan, "SPARE_THREADS", inf)
    assert early.flops == system_of(matrix, threads, Clock()).flops


def test_a_separator_leaves_no_edge_between_the_sides():
    for seed in range(60):
        graph = graph_of(mixed(np.random.default_rng(seed)) if seed % 2 else grid(5 + seed // 2))
        sides = separate(unweighted(graph), 0.7, seed, Clock())
        assert not pattern(graph)[np.ix_(sides == 0, sides == 1)].any()


def test_a_grid_is_cut_about_along_a_line():
    counts = np.bincount(separate(unweighted(graph_of(grid(60))), 0.6, 0, Clock()))
    assert counts[2] <= 66
    assert counts[:2].max() <= 0.6 * 3600


def test_dissection_gives_the_same_separators_on_any_number_of_threads_and_can_be_stopped():
    graph = graph_of(grid(24, 3))
    assert np.array_equal(separators(graph, 0, 1, Clock()), separators(graph, 0, 4, Clock()))
    with pytest.raises(TimeLimitReached):
        separators(graph, 0, 2, Clock(0))


def test_nodes_of_low_degree_going_first_still_gives_a_permutation():
    graph = graph_of(with_slacks(scattered(np.random.default_rng(0), 300, 4000, 2).T), range(300))
    assert sorted(Ordering(graph).greedy(Clock())) == list(range(graph.size))
