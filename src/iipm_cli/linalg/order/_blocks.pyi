from typing import Final

import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.order._graph import Graph
from iipm_cli.problem import Ints

def linking_nodes(graph: Graph, candidates: Ints, largest: int, small: int) -> NDArray[np.int8] | None: ...

class Blocks:
    count: Final[int]
    border_size: Final[int]
    sizes: Final[Ints]
    members: Final[Ints]
    models: Final[Ints]
    distinct: Final[Ints]
    def __init__(self, graph: Graph, border: NDArray[np.int8]) -> None: ...
    def with_halo(self, batch: Ints) -> Graph: ...
    def record(self, batch: Ints, order: Ints) -> None: ...
    def around_border(self) -> Graph: ...
    def order(self, border_order: Ints) -> Ints: ...
