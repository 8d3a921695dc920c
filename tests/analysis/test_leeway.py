"""The ratio tests of ranging, against dense algebra, and that chains are walked only once."""

import numpy as np
import pytest
from scipy import sparse

from iipm_cli.analysis import leeway as module
from iipm_cli.analysis._ranges import Walks
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

N = 600


def band(*factors):
    return sum(sparse.eye_array(N, k=-k) * factor for k, factor in enumerate(factors, 1))


def with_leaves(chain, leaves):
    """Further nodes, which the chain's feed."""
    return sparse.block_array([[chain, sparse.csr_array((N, leaves.shape[0]))], [leaves, None]])


GRAPHS = {
    "chain": band(1),
    "leaky, with changing signs": band(-0.99),
    "growing": band(1.02),
    "second order": band(0.6, 0.4),
    "with ramps": with_leaves(band(1.01), sparse.eye_array(N) - band(1)),
    "with a budget": with_leaves(band(1), sparse.csr_array(np.linspace(-1, 2, N)[None] / N)),
}


def as_matrix(graph):
    graph = sparse.csc_array(graph)
    return Matrix(*graph.shape, graph.indptr.astype(np.int32), graph.indices.astype(np.int32), graph.data)


def dense_leeway(graph, rooms):
    rates = np.linalg.inv(np.eye(graph.shape[0]) - graph.toarray())
    sizes = np.where(abs(rates) > 1e-11, abs(rates), np.nan)
    ends = (np.where(sign * rates > 0, rooms[:, 1:], rooms[:, :1]) / sizes for sign in (-1, 1))
    return np.column_stack([np.nanmin(end, axis=0) for end in ends])


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_is_walked_once_for_all_its_sources(name, order, monkeypatch):
    graph, made = GRAPHS[name], []
    monkeypatch.setattr(module, "Walks", lambda *given: made.append(Walks(*given)) or made[-1])
    rooms = np.random.default_rng(0).lognormal(0, 3, (graph.shape[0], 2))
    sources = np.arange(N, dtype=np.int32)[::order].copy()
    found = module.leeway(as_matrix(graph), rooms, sources, Clock(None))
    assert found == pytest.approx(dense_leeway(graph, rooms)[sources], rel=1e-9)
    assert made[0].steps < 0.4 * N * graph.shape[0] / 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_rate_that_fades_ends_no_range(order):
    rooms = np.full((N, 2), np.inf)
    rooms[-1] = 0
    sources = np.arange(N, dtype=np.int32)[::order].copy()
    found = module.leeway(as_matrix(band(0.9)), rooms, sources, Clock(None))
    assert ((found[:, 0] == 0) == (0.9 ** (N - 1 - sources) > 1e-11)).all()


@pytest.mark.parametrize("seed", range(5))
def test_any_graph_agrees_with_dense_algebra(seed):
    rng = np.random.default_rng(seed)
    edges = sparse.random_array((N, N), density=0.01, rng=rng).multiply(rng.choice([-1, 1], (N, N)))
    shuffle = rng.permutation(N)
    graph = sparse.csr_array(sparse.tril(edges, -1))[shuffle][:, shuffle]
    rooms = np.where(rng.random((N, 2)) < 0.5, np.inf, rng.random((N, 2)))
    found = module.leeway(as_matrix(graph), rooms, np.arange(N, dtype=np.int32), Clock(None))
    assert found == pytest.approx(dense_leeway(graph, rooms), rel=1e-9)


def test_a_cycle_is_refused():
    with pytest.raises(ValueError, match="cycle"):
        Walks(as_matrix([[0, 1.0], [1, 0]]), np.zeros((2, 2)), Clock(None))
