"""Analyse a matrix once, for many factorisations with different weights."""

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.linalg._dense import LANES
from iipm_cli.linalg._factored import FactoredSystem
from iipm_cli.linalg._graph import Graph
from iipm_cli.linalg._minimum_fill import minimum_fill_order
from iipm_cli.linalg._supernodes import Supernodes
from iipm_cli.linalg._tree import Tree
from iipm_cli.problem import Matrix


def analyse(matrix: Matrix, threads: int, clock: Clock, *, form: str | None = None) -> FactoredSystem:
    lengths = np.diff(matrix.indptr)
    limit = {"normal": matrix.rows, "augmented": 1, None: max(100, matrix.rows // 25)}[form]
    graph = Graph(matrix, np.flatnonzero(lengths > limit).astype(np.int32), clock)
    supernodes = Supernodes(Tree(graph, minimum_fill_order(graph, clock), clock), LANES[0])
    entries = len(matrix.data)
    return FactoredSystem(
        matrix, supernodes, threads, supernodes.factor_cost + 3 * entries, supernodes.solve_cost + 2 * entries, clock
    )
