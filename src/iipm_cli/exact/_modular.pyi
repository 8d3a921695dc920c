from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

_Longs: TypeAlias = NDArray[np.int64]

PRIME_BITS: int

class ModularLU:
    rank: int
    entries: int
    operations: int
    pivot_rows: Ints
    pivot_columns: Ints
    def __init__(
        self, size: int, rows: Ints, columns: Ints, residues: _Longs, prime: int, most: float, clock: Clock
    ) -> None: ...
    def lift(
        self,
        transposed: bool,
        terms: tuple[Ints, Ints, Ints, _Longs],
        digits: _Longs,
        first: int,
        carries: _Longs,
        clock: Clock,
    ) -> None: ...
