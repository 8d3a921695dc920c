"""What the depth of an elimination tree costs, in nanoseconds of one core, on whatever factors it."""

from typing import NamedTuple

from iipm_cli.linalg.symbolic._tree import Tree

DEEP_TREE = 10_000
"""In a tree with fewer nodes, the depth is not worth a thought."""
CHAIN_COST = 8.0
"""Of an iteration, for each entry of the columns that must be taken one after another."""


class Machine(NamedTuple):
    gain: float
    """How much faster it runs the iteration than the analysis does its own work."""
    per_height: float
    per_chain_entry: float

    def depth_cost(self, tree: Tree) -> float:
        """What the machine could have done in an iteration, while it waited."""
        return (
            0 if tree.size < DEEP_TREE else self.per_height * tree.height + self.per_chain_entry * tree.chain
        )


def cores(count: int) -> Machine:
    return Machine(1, 0, CHAIN_COST * (count - 1))


# A large card, in its own nanoseconds. A launch gets through about 32 columns of the longest path.
FACTOR_PER_HEIGHT, FACTOR_PER_FLOP, FACTOR_PER_ENTRY = 1000.0, 1.25e-4, 0.1
SOLVE_PER_HEIGHT, SOLVE_PER_ENTRY = 500.0, 0.03
FACTOR_CALLS, SOLVE_CALLS = 600_000.0, 50_000.0
"""The launches and waits around each. Those of a factorisation include all that an iteration does once."""
CORES_PER_CARD = 100.0
"""For work without depth."""
CORES_IN_ANALYSIS = 4.0
CARD = Machine(
    CORES_PER_CARD / CORES_IN_ANALYSIS, CORES_PER_CARD * (FACTOR_PER_HEIGHT + 7 * SOLVE_PER_HEIGHT), 0
)


def costs_on_card(tree: Tree, entries_of_a: int) -> tuple[float, float]:
    """Of a factorisation and of a solve."""
    entries = tree.nonzeros + entries_of_a
    return (
        FACTOR_CALLS
        + FACTOR_PER_HEIGHT * tree.height
        + FACTOR_PER_FLOP * tree.flops
        + FACTOR_PER_ENTRY * entries,
        SOLVE_CALLS + SOLVE_PER_HEIGHT * tree.height + SOLVE_PER_ENTRY * entries,
    )
