from typing import Final

import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.order._graph import Graph
from iipm_cli.problem import Ints

class WeightedGraph:
    size: Final[int]
    edges: Final[int]
    def part(self, sides: NDArray[np.int8], side: int) -> WeightedGraph: ...
    def sweep(self) -> tuple[Ints, int]: ...
    def window(self, order: Ints, place: Ints, first: int, end: int) -> WeightedGraph: ...

def unweighted(graph: Graph) -> WeightedGraph: ...
