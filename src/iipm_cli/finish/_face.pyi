from iipm_cli.kkt._point import Point
from iipm_cli.kkt._solver import Solver
from iipm_cli.problem import Floats

class Face:
    def __init__(self, z: Point, earlier_ratios: Floats, solver: Solver) -> None: ...
    def factor(self) -> None: ...
