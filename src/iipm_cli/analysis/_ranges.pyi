from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix

SMALLEST_RATE: float

class Walks:
    steps: int
    def __init__(self, graph: Matrix, rooms: Floats, clock: Clock) -> None: ...
    def leeway(self, sources: Ints) -> Floats: ...
    def rates(self, source: int) -> Floats: ...
