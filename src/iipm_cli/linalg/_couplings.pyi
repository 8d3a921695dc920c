from typing import Final

from iipm_cli.linalg._ruled import RuledSystem
from iipm_cli.problem import Floats, Ints

class Couplings:
    path_cost: Final[float]
    pair_cost: Final[float]
    spent: Final[float]
    count: Final[int]
    def __init__(self, system: RuledSystem) -> None: ...
    def clear(self, capacity: int) -> None: ...
    def extend(self, columns: Ints) -> Floats: ...
