from typing import Final

from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.machine._clock import Clock

class Solver:
    system: Final[WeightedSystem]
    clock: Final[Clock]
    middle_share: float
    damping: float
    habits: list[float]
    def __init__(self, system: WeightedSystem, clock: Clock) -> None: ...
    def use(self, system: WeightedSystem) -> None: ...
    def forget(self) -> None: ...
    def drop_dependent_rows(self) -> None: ...
