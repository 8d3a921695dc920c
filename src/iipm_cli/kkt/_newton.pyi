from typing import Final

from iipm_cli.kkt._point import Directions, Point
from iipm_cli.problem import Floats, Ints

class Newton(Directions):
    point: Final[Point]
    count: Final[int]
    capacity: Final[int]
    dx: Final[Floats]
    dy: Final[Floats]
    ds: Final[Floats]
    h: Final[Floats]
    relative_error: float
    absolute_error: float
    centring_error: float
    ratios: Final[Floats]
    allowed_error: Final[float]
    error: Final[float]
    unrefined_error: Final[float]
    dual_error: Final[float]
    def __init__(self, point: Point, capacity: int) -> None: ...
    def factor(self) -> None: ...
    def through_columns(self, entries: Ints) -> tuple[Ints, Floats, Floats, Floats]: ...
    def solve(self, residuals: float) -> None: ...
