"""A long band gets a shallow tree where the depth would cost time."""

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, grid, system_of, with_slacks

from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.symbolic._chains import shallower_order
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.linalg.symbolic.machines import CARD, cores
from iipm_cli.linalg.system import planned
from iipm_cli.machine._clock import Clock


def hours(count, stores=8, ring=False):
    """Each hour has a dense block of rows, and stores carry over to the next."""
    rng = np.random.default_rng(0)
    carry = sp.eye_array(count) - sp.eye_array(count, k=-1) - ring * sp.eye_array(count, k=count - 1)
    own = sp.kron(sp.eye_array(count), rng.normal(size=(stores, 2)))
    return with_slacks(sp.hstack([sp.kron(carry, sp.eye_array(stores)), own], format="csc"))


@pytest.mark.parametrize("ring", [False, True])
def test_a_chain_is_dissected_all_the_way_up(ring):
    graph = Graph(as_matrix(hours(2000, ring=ring)), np.zeros(0, np.int32), Clock())
    chain = Tree(graph, np.arange(graph.size, dtype=np.int32), Clock())
    tree = chain.reordered(order := shallower_order(chain), Clock())
    assert sorted(order) == list(range(graph.size)) and chain.height == 16_000
    assert tree.height < 400 and tree.nonzeros < 3 * chain.nonzeros


def test_a_dissected_mesh_has_no_chain():
    assert (
        shallower_order(planned(as_matrix(with_slacks(grid(150))), cores(1), 1, Clock()).supernodes.tree)
        is None
    )


def test_only_a_machine_that_would_wait_pays_for_the_fill():
    matrix = as_matrix(hours(3000))
    one, many, card = (
        planned(matrix, machine, 1, Clock()).supernodes.tree for machine in (cores(1), cores(64), CARD)
    )
    assert max(many.height, card.height) < one.height / 10 and one.nonzeros < min(
        many.nonzeros, card.nonzeros
    )


def test_the_shallow_factor_solves(device):
    A = hours(3000, ring=True)
    (system := system_of(as_matrix(A), 64, Clock())).drop_dependent_rows()
    assert abs(A @ system.solution(None, np.ones(A.shape[0]))[0] - 1).max() < 1e-9
