from iipm_cli.linalg._system import WeightedSystem

class HostedSystem(WeightedSystem):
    def __init__(self, host: WeightedSystem, before: WeightedSystem) -> None: ...
