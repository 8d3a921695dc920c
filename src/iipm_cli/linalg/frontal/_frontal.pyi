from iipm_cli.device._device import Device
from iipm_cli.linalg._ruled import RuledSystem
from iipm_cli.linalg.frontal.schedule import Schedule
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

class FrontalSystem(RuledSystem):
    def __init__(self, matrix: Matrix, schedule: Schedule, device: Device, clock: Clock) -> None: ...
