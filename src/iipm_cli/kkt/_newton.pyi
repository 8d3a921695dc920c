from typing import Final

from iipm_cli.kkt._point import Directions, Point
from iipm_cli.problem import Floats

class Newton(Directions):
    point: Final[Point]
    count: Final[int]
    capacity: Final[int]
    dx: Final[Floats]
    dy: Final[Floats]
    ds: Final[Floats]
    h: Floats
    relative_error: float
    absolute_error: float
    centring_error: float
    largest_ratio: Final[float]
    allowed_error: Final[float]
    error: Final[float]
    unrefined_error: Final[float]
    dual_error: Final[float]
    def __init__(self, point: Point, capacity: int) -> None: ...
    def factor(self) -> None: ...
    def centre(self, of_g: float = 1, of_xs: float = 0) -> None: ...
    def continue_series(self) -> None: ...
    def solve(self, residuals: float) -> None: ...
