from typing import Final

from iipm_cli.linalg.symbolic._tree import Tree

NARROW_ENTRIES: int

class Supernodes:
    tree: Final[Tree]
    thin: Final[int]
    count: Final[int]
    entries: Final[int]
    bytes: Final[int]
    addressable: Final[bool]
    factor_cost: Final[float]
    solve_cost: Final[float]
    def __init__(self, tree: Tree, lanes: int, allow_thin: bool = True, as_fronts: bool = False) -> None: ...
