from iipm_cli._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix

class Tableau:
    values: Floats
    reduced_costs: Floats
    costs: Floats
    lowers: Floats
    uppers: Floats
    primal_tolerances: Floats
    dual_tolerances: Floats
    positions: Ints
    pivots: int
    def __init__(self, matrix: Matrix, clock: Clock) -> None: ...
    def choose_basis(self, candidates: Ints, smallest: float) -> None: ...
    def refresh(self) -> None: ...
    def multipliers(self, variable: int) -> Floats: ...
    def edge(self, variable: int) -> Floats: ...
