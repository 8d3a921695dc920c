from typing import Final

from iipm_cli.device._device import Device
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

class PreconditionedSystem(WeightedSystem):
    steps: Final[int]
    def __init__(self, matrix: Matrix, device: Device, clock: Clock) -> None: ...
