from collections.abc import Callable
from typing import Any

from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.problem import Floats, Matrix

def weighted_upper(by_rows: Any, by_columns: Any, d: Floats, pattern: Any) -> Floats: ...

class Bridge(WeightedSystem):
    def __init__(self, matrix: Matrix, form: str, submit: Callable[[Callable[[], None]], None]) -> None: ...
    def record(
        self, nonzeros: int, flops: float, replaced: int, factor_cost: float, solve_cost: float
    ) -> None: ...
