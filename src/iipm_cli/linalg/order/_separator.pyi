import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.order._weighted import WeightedGraph
from iipm_cli.machine._clock import Clock

def separate(graph: WeightedGraph, largest_share: float, seed: int, clock: Clock) -> NDArray[np.int8]: ...
