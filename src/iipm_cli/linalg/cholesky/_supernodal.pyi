from iipm_cli.device._device import Device
from iipm_cli.linalg._ruled import RuledSystem
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

class SupernodalSystem(RuledSystem):
    def __init__(self, matrix: Matrix, supernodes: Supernodes, device: Device, clock: Clock) -> None: ...
    @property
    def shares(self) -> tuple[int, int, int]: ...
