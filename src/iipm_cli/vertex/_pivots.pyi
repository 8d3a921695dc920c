from typing import Literal, TypeAlias

from iipm_cli.problem import Floats
from iipm_cli.vertex._tableau import Tableau

_Stop: TypeAlias = Literal["done", "worn", "stalled", "unblocked"]

def primal_pivots(t: Tableau, weights: Floats) -> tuple[_Stop, int]: ...
def dual_pivots(t: Tableau, weights: Floats) -> tuple[_Stop, int]: ...
