"""Analyse a matrix once, for many factorisations with different weights."""

from iipm_cli._clock import Clock
from iipm_cli.linalg import memory
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg.cholesky._factored import FactoredSystem
from iipm_cli.linalg.symbolic._prediction import Census
from iipm_cli.linalg.symbolic.plan import choose
from iipm_cli.problem import Matrix

FORMS = ("normal", "augmented")


def analyse(matrix: Matrix, threads: int, clock: Clock, *, form: str | None = None) -> WeightedSystem:
    """A solver for x = u + D·Aᵀy, A·x = g, which must be factored before it solves.

    A need not have full rank. The form is the one predicted to be faster, unless `form` names one.
    Raises MemoryError if the factor will not fit.
    """
    if form is not None and form not in FORMS:
        raise ValueError(f"there is no form {form!r}; choose one of {', '.join(FORMS)}")
    graph, supernodes, factor_cost, solve_cost = choose(matrix, form, clock)
    needed = supernodes.bytes + Census(matrix, graph.kept).bytes
    del graph  # It can be as large as the factor.
    memory.require(needed)
    return FactoredSystem(matrix, supernodes, threads, factor_cost, solve_cost, clock)
