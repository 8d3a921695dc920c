"""How far one cost or one nonbasic value can move before the basis must change."""

import numpy as np

from iipm_cli.analysis._inverse import inverse_graph
from iipm_cli.analysis._ranges import SMALLEST_RATE, Walks
from iipm_cli.data._matrices import transposed
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix
from iipm_cli.vertex._tableau import Tableau
from iipm_cli.vertex.program import DOWN, UP, listed

CROWDED = 100
MOST_CROWDED = 32
"""Up to MOST_CROWDED last nodes with CROWDED edges into them, such as a budget's slack, are tested apart."""


def cost_leeway(t: Tableau, variables: Ints) -> Floats:
    """For each of these basic variables, how far its cost can fall and rise: shape (count, 2)."""
    movable = listed(t.moves != 0)
    graph = inverse_graph(t, movable)
    rooms = np.full((graph.rows, 2), np.inf)
    rooms[: len(movable)] = own_cost_leeway(t)[movable, ::-1]
    return leeway(transposed(graph), rooms, _nodes(t, graph, variables), t.clock)


def own_cost_leeway(t: Tableau) -> Floats:
    """How far each variable's cost can fall and rise before its own reduced cost has the wrong sign."""
    falls = np.where(t.moves & UP, np.maximum(t.reduced_costs, 0), np.inf)
    return np.column_stack((falls, np.where(t.moves & DOWN, np.maximum(-t.reduced_costs, 0), np.inf)))


def value_leeway(t: Tableau, variables: Ints) -> Floats:
    """For each of these nonbasic variables, how far it can fall and rise if its own bounds are ignored."""
    graph = inverse_graph(t, variables)
    basic = listed(t.positions >= 0)
    rooms = np.full((graph.rows, 2), np.inf)
    # A node holds how fast its basic variable falls.
    gaps = np.column_stack((t.uppers - t.values, t.values - t.lowers))
    rooms[_nodes(t, graph, basic)] = np.maximum(gaps[basic], 0)
    return leeway(graph, rooms, np.arange(len(variables), dtype=np.int32), t.clock)


def leeway(graph: Matrix, rooms: Floats, sources: Ints, clock: Clock) -> Floats:
    """As `Walks.leeway`.

    A node that sums up a whole chain would make the front of every walk unlike the others. One walk against
    the edges gives its rate for all sources.
    """
    fed = np.bincount(graph.indices, minlength=graph.rows)
    fed[(np.diff(graph.indptr) > 0) | np.isinf(rooms).all(axis=1)] = 0
    crowded = listed(fed >= CROWDED)
    crowded = crowded[np.argsort(-fed[crowded], kind="stable")[:MOST_CROWDED]]
    others = rooms.copy()
    others[crowded] = np.inf
    lengths = Walks(graph, others, clock).leeway(sources)
    if len(crowded):
        backwards = Walks(transposed(graph), np.zeros_like(rooms), clock)
        for node in crowded.tolist():
            rates = backwards.rates(node)[sources]
            moved = abs(rates) > SMALLEST_RATE
            room = np.where(rates[moved, None] > 0, rooms[node], rooms[node, ::-1])
            with np.errstate(over="ignore"):
                lengths[moved] = np.minimum(lengths[moved], room / abs(rates[moved, None]))
    return lengths


def _nodes(t: Tableau, graph: Matrix, basic: Ints) -> Ints:
    return t.positions[basic] + np.int32(graph.rows - np.count_nonzero(t.positions >= 0))
