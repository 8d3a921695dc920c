from typing import Final

import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.order._graph import Graph

class WeightedGraph:
    size: Final[int]
    edges: Final[int]
    def part(self, sides: NDArray[np.int8], side: int) -> WeightedGraph: ...

def unweighted(graph: Graph) -> WeightedGraph: ...
