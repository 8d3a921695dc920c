"""Independent sources of randomness. The scenario tree is their product.

An INDEP variable, a block and a whole SCENARIOS section are each one source. A source has a state at each
node of the tree, which decides the values that it gives there.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from iipm_cli.formats.smps.core import Indices
from iipm_cli.formats.smps.draws import Draws
from iipm_cli.problem import Floats


class Branching(NamedTuple):
    """The states of a discrete source at a stage where it learns something, sorted by their parent."""

    starts: Indices
    """Where the children of each earlier state begin, and then their number."""
    probabilities: Floats
    """Of reaching each state, as the file gives them."""

    def draw(self, parents: Indices, draws: Draws) -> Indices:
        """A child of each of these earlier states."""
        edges = np.append(0.0, np.cumsum(self.probabilities))
        first, end = self.starts[parents], self.starts[parents + 1]
        points = edges[first] + draws.uniform(len(parents)) * (edges[end] - edges[first])
        children: Indices = np.clip(np.searchsorted(edges, points, "right") - 1, first, end - 1)
        return children


class Table(NamedTuple):
    """What a discrete source gives at one stage."""

    places: Indices
    values: Floats
    """A row for each state, and a column for each place."""


class Discrete(NamedTuple):
    operation: str
    """How its values meet the core's: REPLACE, ADD or MULTIPLY."""
    branchings: dict[int, Branching]
    tables: dict[int, Table]
    """Both are by stage."""


class Continuous(NamedTuple):
    """One number. Its state is its value."""

    operation: str
    revealed: int
    stage: int
    places: Indices
    is_normal: bool
    shift: float
    scale: float

    def draw(self, count: int, draws: Draws) -> Floats:
        return self.shift + self.scale * (draws.normal(count) if self.is_normal else draws.uniform(count))


Source: TypeAlias = Discrete | Continuous


class Paths(NamedTuple):
    """Scenarios that each follow an earlier one, or the core, up to some stage. Path 0 is the core."""

    parents: Indices
    stages: Indices
    """The first stage at which each has a state of its own: 0 for the core, and at least 1 for the rest."""
    probabilities: Floats

    def states(self, stage: int, before: Indices) -> tuple[Indices, Branching]:
        """Each path's state at a stage where some branch off, given those before. The core's may be -1."""
        owners = _settled(np.where(self.stages <= stage, np.arange(len(self.parents)), self.parents))
        # The core is no scenario, so it has a state only while some scenario follows it.
        used = np.unique(owners[1:])
        used = used[np.argsort(before[used], kind="stable")]
        numbers = np.full(len(owners), -1)
        numbers[used] = np.arange(len(used))
        states = numbers[owners]
        starts = np.searchsorted(before[used], np.arange(before.max() + 2))
        return states, Branching(starts, np.bincount(states[1:], self.probabilities[1:]).astype(float))

    def inherit(self, values: Floats, owners: Indices) -> None:
        """Fill the NaNs of a table, with a row for each of these paths, from their nearest ancestors.

        `owners` is sorted, starts with the core, whose row has no NaN, and holds all that have branched off.
        """
        is_owner = np.isin(np.arange(len(self.parents)), owners)
        nearest = _settled(np.where(is_owner, np.arange(len(is_owner)), self.parents))
        above = np.searchsorted(owners, nearest[self.parents[owners]])
        while (gaps := np.isnan(values)).any():
            np.copyto(values, values[above], where=gaps)
            above = above[above]


def _settled(pointers: Indices) -> Indices:
    """Where each chain of pointers ends, at one that points to itself."""
    while not np.array_equal(further := pointers[pointers], pointers):
        pointers = further
    return pointers
