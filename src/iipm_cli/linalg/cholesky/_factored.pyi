from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

class FactoredSystem(WeightedSystem):
    def __init__(
        self,
        matrix: Matrix,
        supernodes: Supernodes,
        threads: int,
        factor_cost: float,
        solve_cost: float,
        clock: Clock,
    ) -> None: ...
