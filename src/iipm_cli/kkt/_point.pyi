from collections.abc import Sequence
from typing import Final

from iipm_cli.device._device import Device
from iipm_cli.kkt._solver import Solver
from iipm_cli.prepare.standard import StandardForm
from iipm_cli.problem import Floats

class Directions:
    pace: float

class Step:
    theta: Final[float]
    def __init__(self, theta: float, weights: Sequence[float]) -> None: ...

class Point:
    solver: Final[Solver]
    device: Final[Device]
    m: Final[int]
    n: Final[int]
    homogeneous: Final[bool]
    x: Final[Floats]
    y: Final[Floats]
    s: Final[Floats]
    weights: Final[Floats | None]
    rb: Final[Floats]
    rc: Final[Floats]
    xi: Final[float]
    mu: Final[float]
    nu: Final[float]
    theta: Final[float]
    fall: Final[float]
    delta: Final[float]
    rb_norm: Final[float]
    rc_norm: Final[float]
    complementarity: Final[float]
    primal_value: Final[float]
    dual_value: Final[float]
    mean_x: Final[float]
    mean_s: Final[float]
    largest_x: Final[float]
    largest_s: Final[float]
    def __init__(
        self,
        form: StandardForm,
        solver: Solver,
        xi: float,
        homogeneous: bool = False,
        weights: Floats | None = None,
    ) -> None: ...
    def copy(self) -> Point: ...
    def copy_of(self, name: str) -> Floats: ...
    def embedded(self) -> Point: ...
    def assign(self, other: Point) -> Point: ...
    def place(
        self, x: Floats, y: Floats, s: Floats, xi: float, mu: float, nu: float, theta: float, fall: float
    ) -> Point: ...
    def move(self, directions: Directions, step: Step) -> None: ...
