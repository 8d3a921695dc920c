from typing import Any

from iipm_cli.device._device import Device
from iipm_cli.linalg._factored import FactoredSystem
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix

def weighted_upper(by_rows: Any, by_columns: Any, d: Floats, pattern: Any) -> Floats: ...

class Bridge(FactoredSystem):
    def __init__(self, matrix: Matrix, kept: Ints, places: Ints, device: Device, clock: Clock) -> None: ...
