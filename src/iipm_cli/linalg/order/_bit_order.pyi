from iipm_cli.linalg.order._graph import Graph
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

def bit_order(
    graph: Graph, clock: Clock, most_flops: float, stages: Ints | None = None, halo: int = 0
) -> Ints | None: ...
