from typing import Final

from iipm_cli._clock import Clock
from iipm_cli.kkt._point import Point
from iipm_cli.prepare.standard import StandardForm
from iipm_cli.problem import Floats

class Projection:
    w: Final[Floats]
    y: Final[Floats]
    def __init__(self, form: StandardForm, point: Point, earlier_ratios: Floats, clock: Clock) -> None: ...
    def primal(self) -> bool: ...
    def dual(self) -> None: ...
