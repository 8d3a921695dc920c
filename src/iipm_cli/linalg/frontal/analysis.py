"""Analyse a matrix once, for many factorisations on a card."""

from typing import NamedTuple

from iipm_cli.device._device import Device
from iipm_cli.device._gpu import Gpu
from iipm_cli.device.card import Card
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg.frontal._frontal import FrontalSystem
from iipm_cli.linalg.frontal._structure import Structure
from iipm_cli.linalg.frontal.schedule import Schedule
from iipm_cli.linalg.symbolic._prediction import ColumnCounts
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic.machines import costs_on_card
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

BYTES_PER_NODE = 80
BYTES_PER_ENTRY = 40
"""Of the matrix that is factored: its value, its position and its list of products."""


class FrontalAnalysis(NamedTuple):
    """As `system.Analysis`. `bytes` is all that a run is predicted to need on the card."""

    matrix: Matrix
    schedule: Schedule
    card: int
    bytes: float
    solve_work: float

    def device(self) -> Device:
        """Raises MemoryError unless the card has room."""
        card = Card(self.card)
        card.reserve(self.bytes)
        return Gpu(card)

    def system(self, clock: Clock, device: Device | None = None) -> WeightedSystem:
        system = FrontalSystem(self.matrix, self.schedule, device or self.device(), clock)
        tree = self.schedule.structure.supernodes.tree
        system.factor_cost, system.solve_cost = costs_on_card(tree, len(self.matrix.data))
        system.solve_work = self.solve_work
        return system


def for_card(
    matrix: Matrix, supernodes: Supernodes, card: int, vector_bytes: float, clock: Clock
) -> FrontalAnalysis:
    tree = supernodes.tree
    schedule = Schedule(Structure(Supernodes(tree, 1, as_fronts=True), clock))
    counts = ColumnCounts(matrix, tree.kept)
    lists = (
        counts.bytes + 8 * counts.listed_pairs + BYTES_PER_ENTRY * tree.entries + BYTES_PER_NODE * tree.size
    )
    work = supernodes.solve_cost + counts.product_cost
    return FrontalAnalysis(matrix, schedule, card, schedule.bytes + lists + vector_bytes, work)
