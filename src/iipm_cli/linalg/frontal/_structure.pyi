from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

SIZES: Final[dict[str, int]]

class Structure:
    supernodes: Final[Supernodes]
    fronts: Final[NDArray[Any]]
    front_of: Final[Ints]
    rows: Final[Ints]
    first_item: Final[Ints]
    entries: Final[int]
    def __init__(self, supernodes: Supernodes, clock: Clock) -> None: ...
    def steps(self, lengths: NDArray[np.int64]) -> NDArray[np.int64]: ...
    def items(self) -> NDArray[np.int64]: ...
