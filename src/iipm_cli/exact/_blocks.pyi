from collections.abc import Iterable
from typing import Any, Protocol

from iipm_cli.exact.effort import Effort
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Ints

class _Vector(Protocol):
    tops: list[Any]
    bottoms: list[Any]

def match(rows: int, indptr: Ints, indices: Ints, columns: Ints, clock: Clock) -> Ints: ...
def triangular_blocks(indptr: Ints, indices: Ints, column_of: Ints) -> tuple[Ints, Ints]: ...
def subtract(tops: list[Any], bottoms: list[Any], index: int, entry: Any, top: Any, bottom: Any) -> None: ...

class Lines:
    def __init__(self, indptr: Ints, indices: Ints, entries: list[Any], effort: Effort) -> None: ...
    def subtract(self, rest: _Vector, values: _Vector, lines: Iterable[int]) -> None: ...
    def substitute(
        self, rest: _Vector, values: _Vector, equations: Ints, lines: Ints, pivots: list[Any], steps: range
    ) -> None: ...
