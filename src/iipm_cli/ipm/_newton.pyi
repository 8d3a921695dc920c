from collections.abc import Sequence
from typing import Final

from iipm_cli._clock import Clock
from iipm_cli.ipm._point import Point
from iipm_cli.problem import Floats

class Step:
    theta: Final[float]
    def __init__(self, theta: float, weights: Sequence[float]) -> None: ...

class Newton:
    point: Final[Point]
    count: Final[int]
    dx: Final[Floats]
    dy: Final[Floats]
    ds: Final[Floats]
    h: Final[Floats]
    relative_error: float
    absolute_error: float
    factored: bool
    rho: float
    allowed_error: Final[float]
    rho_used: Final[float]
    error: Final[float]
    largest_weight: Final[float]
    def __init__(self, point: Point, capacity: int, clock: Clock) -> None: ...
    def dual_error(self) -> float: ...
    def factor(self) -> None: ...
    def solve(self, residuals: float) -> None: ...
