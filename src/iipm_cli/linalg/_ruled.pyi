from typing import Final

from iipm_cli.linalg._factored import FactoredSystem

class RuledSystem(FactoredSystem):
    raised_pivot: Final[float]
