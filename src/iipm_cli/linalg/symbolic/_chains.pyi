from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.problem import Ints

def shallower_order(tree: Tree) -> Ints | None: ...
