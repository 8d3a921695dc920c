from typing import Final

import numpy as np
from numpy.typing import NDArray

from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints, Matrix

class Graph:
    size: Final[int]
    indptr: Final[NDArray[np.int64]]
    indices: Final[Ints]
    kept: Final[Ints]
    def __init__(self, matrix: Matrix, kept: Ints, clock: Clock, most_edges: float = ...) -> None: ...
    def low_degree_nodes(self, degree: int) -> NDArray[np.int8]: ...
    def after_eliminating(self, marks: NDArray[np.int8]) -> Graph: ...
