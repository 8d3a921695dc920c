from typing import Final

from iipm_cli.linalg.order._graph import Graph
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

class Tree:
    size: Final[int]
    nonzeros: Final[int]
    entries: Final[int]
    height: Final[int]
    chain: Final[int]
    flops: Final[float]
    order: Final[Ints]
    kept: Final[Ints]
    def __init__(self, graph: Graph, order: Ints, clock: Clock) -> None: ...
    def reordered(self, order: Ints, clock: Clock) -> Tree: ...
