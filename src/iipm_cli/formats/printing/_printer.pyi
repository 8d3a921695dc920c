from collections.abc import Callable
from typing import Literal

from iipm_cli.problem import Floats, Matrix

def widest(values: Floats | bytes) -> int: ...

class Printer:
    def __init__(
        self,
        write: Callable[[bytes], object],
        style: Literal["python", "json", "lp", "mps"],
        threads: int = 1,
    ) -> None: ...
    def flush(self) -> None: ...
    def lines(self, *lines: str) -> None: ...
    def table(
        self,
        fields: tuple[str | bytes | list[str] | tuple[str, ...] | Floats, ...],
        count: int,
        widths: tuple[int, ...] | None = None,
    ) -> None: ...
    def mps_columns(
        self, matrix: Matrix, row_names: tuple[str, ...], names: tuple[str, ...], first: int, end: int
    ) -> None: ...
    def lp_rows(
        self,
        transpose: Matrix,
        labels: tuple[str, ...],
        names: tuple[str, ...],
        relations: list[str],
        rhs: Floats,
    ) -> None: ...
