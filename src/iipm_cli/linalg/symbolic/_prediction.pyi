from typing import Final

from iipm_cli.problem import Ints, Matrix

def iteration(factor: float, solve: float) -> float: ...
def least_edges(matrix: Matrix, kept: Ints) -> int: ...
def flops_within(cost: float) -> float: ...

class ColumnCounts:
    longest: Final[int]
    pairs: Final[float]
    listed_pairs: Final[float]
    joining: Final[int]
    bytes: Final[int]
    assembly_cost: Final[float]
    product_cost: Final[float]
    unavoidable_cost: Final[float]
    least_cost: Final[float]
    def __init__(self, matrix: Matrix, kept: Ints) -> None: ...
