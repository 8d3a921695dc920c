"""Seeded sparse matrices of the shapes that LPs have."""

import numpy as np
import scipy.sparse as sp

from iipm_cli.device._device import Device
from iipm_cli.linalg.cholesky._supernodal import SupernodalSystem
from iipm_cli.linalg.dense._dense import LANES
from iipm_cli.linalg.frontal.analysis import for_card
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.linalg.symbolic.machines import CARD
from iipm_cli.linalg.system import analyse, planned
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.problem import Matrix


def as_matrix(array):
    columns = sp.csc_array(array, dtype=float)
    columns.eliminate_zeros()
    columns.sort_indices()
    return Matrix(
        *columns.shape, columns.indptr.astype(np.int32), columns.indices.astype(np.int32), columns.data
    )


def scattered(rng, rows, columns, length):
    """Up to `length` entries in each column, in rows drawn at random."""
    places = rng.integers(0, rows, columns * length), np.repeat(np.arange(columns), length)
    return sp.csc_array(
        (rng.uniform(0.5, 2, len(places[0])) * rng.choice([-1, 1], len(places[0])), places), (rows, columns)
    )


def with_slacks(array):
    return sp.hstack([array, sp.eye_array(array.shape[0])], format="csc")


def grid(side, dimensions=2):
    """The nodes of a grid by its edges. The rows sum to zero."""
    path = sp.eye_array(side, side - 1) - sp.eye_array(side, side - 1, k=-1)
    blocks = [
        sp.kron(sp.kron(sp.eye_array(side**axis), path), sp.eye_array(side ** (dimensions - axis - 1)))
        for axis in range(dimensions)
    ]
    return sp.hstack(blocks, format="csc")


def bordered(rng, rows, dense):
    """A sparse matrix of full rank, and `dense` full columns."""
    return sp.hstack(
        [with_slacks(scattered(rng, rows, rows // 2, 2)), rng.normal(size=(rows, dense))], format="csc"
    )


def mixed(rng):
    """Of full rank and a random size, with columns from empty to full."""
    rows = int(rng.choice([1, 2, 5, 13, 40, 90, 170, 300]))
    lengths = rng.choice([0, 1, 2, 3, 4, 5, 6, 7, 12, 40, 400], 3)
    counts = [int(rng.integers(1, 2 + 3 * rows // (1 + length))) for length in lengths]
    blocks = [scattered(rng, rows, count, length) for count, length in zip(counts, lengths, strict=True)]
    array = with_slacks(sp.hstack(blocks))
    return array[:, rng.permutation(array.shape[1])]


def system_of(matrix, threads, clock, form=None):
    """On the default device."""
    if Options().card is None:
        return analyse(matrix, threads, clock, form=form).system(clock)
    return for_card(matrix, planned(matrix, CARD, threads, clock, form).supernodes, 0, 0, clock).system(clock)


def system_in_order(A, kept, order=None, lanes=LANES[0], allow_thin=True):
    matrix, clock = as_matrix(A), Clock()
    graph = Graph(matrix, np.array(kept, np.int32), clock)
    tree = Tree(graph, np.array(range(graph.size) if order is None else order, np.int32), clock)
    supernodes = Supernodes(tree, lanes, allow_thin)
    if Options().card is None:
        return SupernodalSystem(matrix, supernodes, Device(), clock)
    return for_card(matrix, supernodes, 0, 0, clock).system(clock)
