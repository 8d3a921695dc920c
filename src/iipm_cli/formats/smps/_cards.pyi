from typing import Any

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.scanning.messages import Warnings
from iipm_cli.problem import Floats

def row_records(core: object) -> tuple[NDArray[np.int8], Floats, Floats, dict[str, int]]: ...
def lines(text: bytes, core: object) -> list[tuple[int, list[str], bool]]: ...
def scan_stoch(
    text: bytes, core: object, periods: tuple[bytes, ...]
) -> tuple[NDArray[Any], list[tuple[int, int, list[str], bool]], tuple[str, ...], Warnings]: ...
def number(word: str) -> float | None: ...
