"""Analyse a matrix once, for many factorisations with different weights."""

from math import inf
from typing import NamedTuple

from iipm_cli.device._device import Device
from iipm_cli.linalg import memory
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg.cholesky._supernodal import SupernodalSystem
from iipm_cli.linalg.symbolic._prediction import ColumnCounts
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic.machines import Machine, cores
from iipm_cli.linalg.symbolic.plan import Plan, choose
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

FORMS = ("normal", "augmented")
# Nodes are numbered in 32 bits, and the queue of the greedy order needs three numbers for each.
MOST_ROWS_AND_COLUMNS = 2**29
# However many threads are allowed, each further one needs this many nanoseconds of a factorisation.
COST_PER_THREAD = 3e5


class Analysis(NamedTuple):
    """The structure of a factor, without its numbers. Any number of systems may be made from it.

    Costs are nanoseconds on one core, estimated from counts. They and `bytes` are infinite if there
    was no room even to order the matrix.
    """

    form: str
    factor_cost: float
    solve_cost: float
    bytes: float
    shortfall: str | None  # why the factor will not fit in memory, if it will not
    matrix: Matrix
    threads: int
    supernodes: Supernodes | None

    @property
    def fits(self) -> bool:
        return self.shortfall is None

    def system(self, clock: Clock, device: Device | None = None) -> WeightedSystem:
        """A new solver for x = u + D·Aᵀy, A·x = g, which must be factored before it solves.

        Raises MemoryError if the factor does not fit.
        """
        if self.supernodes is None:
            raise MemoryError(self.shortfall)
        memory.require(self.bytes)
        device = device or Device(min(self.threads, 1 + int(self.factor_cost / COST_PER_THREAD)))
        system = SupernodalSystem(self.matrix, self.supernodes, device, clock)
        system.factor_cost, system.solve_cost = self.factor_cost, self.solve_cost
        system.solve_work = self.solve_cost
        return system


def planned(matrix: Matrix, machine: Machine, threads: int, clock: Clock, form: str | None = None) -> Plan:
    """Raises MemoryError if there is no room to order the matrix."""
    if matrix.rows + matrix.columns > MOST_ROWS_AND_COLUMNS:
        raise MemoryError(
            f"this model has {matrix.rows + matrix.columns:,} rows and columns together, "
            f"but a factor can have at most {MOST_ROWS_AND_COLUMNS:,}"
        )
    return choose(matrix, machine, form, threads, clock)


def analyse(matrix: Matrix, threads: int, clock: Clock, *, form: str | None = None) -> Analysis:
    """A need not have full rank. The form is the one predicted to be faster, unless `form` names one."""
    if form is not None and form not in FORMS:
        raise ValueError(f"there is no form {form!r}; choose one of {', '.join(FORMS)}")
    try:
        # The plan's graph can be as large as the factor, and is let go here.
        supernodes, factor_cost, solve_cost = planned(matrix, cores(threads), threads, clock, form)[1:4]
    except MemoryError as error:
        reason = str(error) or "there is not enough memory to order this model's matrix"
        return Analysis(form or "normal", inf, inf, inf, reason, matrix, threads, None)
    form = "augmented" if len(supernodes.tree.kept) else "normal"
    needed = supernodes.bytes + ColumnCounts(matrix, supernodes.tree.kept).bytes
    shortfall = memory.shortfall(needed)
    return Analysis(
        form, factor_cost, solve_cost, needed, shortfall, matrix, threads, None if shortfall else supernodes
    )
