from typing import Final

from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.problem import Ints

class FactoredSystem(WeightedSystem):
    kept: Final[Ints]
