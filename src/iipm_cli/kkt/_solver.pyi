from typing import Final

from iipm_cli.linalg._system import WeightedSystem

class Solver:
    system: Final[WeightedSystem]
    middle_share: float
    damping: float
    regularisation: list[float]
    def __init__(self, system: WeightedSystem) -> None: ...
    def use(self, system: WeightedSystem) -> None: ...
