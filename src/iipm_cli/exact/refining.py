"""Iterative refinement of a basis (Gleixner, Steffy and Wolter).

A basis that doubles took for optimal may be wrong by 1e-20 in a thousand places. Seen from its exact solution
and magnified, those errors make an ordinary problem, on which pivots in doubles are far cheaper than exact
ones. They only suggest a basis: nothing that they say is believed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.problem import AT_LOWER, BASIC, Problem

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from iipm_cli.exact.simplex import Indices, Simplex
    from iipm_cli.exact.vectors import Vector
    from iipm_cli.problem import Floats

    Marks = NDArray[np.bool_]

MOST_ROUNDS = 40
"""A round gains about nine digits, and exact pivots do what is left after this many."""

MOST_SETBACKS = 3
"""Refinement ends after this many rounds that leave no fewer wrong variables than an earlier basis had."""

FAR_BOUND = 1e12
"""A bound that is this many of the largest violations away is left out of the magnified problem."""

LARGEST_COST = 1e6
"""A magnified reduced cost is cut to this, lest its rounding drown the small ones that are to be mended."""


def refine(simplex: Simplex) -> int | None:
    """Move to a basis that is optimal or nearer to a verdict.

    If doubles saw a true ray, return the variable whose row or direction gives it. The variable of a false
    one is set aside for exact pivots, so that doubles can still settle the rest of the model.
    """
    aside = np.zeros(len(simplex.basis), bool)
    best, fewest, setbacks = simplex.basis.copy(), _errors(simplex, aside), 0
    primal_exponent = dual_exponent = 0
    for _ in range(MOST_ROUNDS):
        if not fewest or setbacks == MOST_SETBACKS:
            break
        infeasible, attractive = _wrong(simplex, aside)
        primal_exponent = _magnification(simplex.violations, infeasible, primal_exponent)
        dual_exponent = _magnification(simplex.reduced_costs, attractive, dual_exponent)
        witness = _pivot(simplex, _magnified(simplex, aside, primal_exponent, dual_exponent), aside)
        if witness is not None:
            if _gives_ray(simplex, witness):
                return witness
            aside[witness] = True
        if (errors := _errors(simplex, aside)) < fewest or witness is not None:
            best, fewest = simplex.basis.copy(), errors
        else:
            setbacks += 1
    simplex.adopt(best)
    return None


def _wrong(simplex: Simplex, aside: Marks) -> tuple[Indices, Indices]:
    """The infeasible variables and the attractive ones, less those set aside."""
    infeasible, attractive = simplex.infeasible, simplex.attractive()
    return infeasible[~aside[infeasible]], attractive[~aside[attractive]]


def _errors(simplex: Simplex, aside: Marks) -> int:
    return sum(map(len, _wrong(simplex, aside)))


def _gives_ray(simplex: Simplex, witness: int) -> bool:
    if simplex.basis[witness] == BASIC:
        return not len(simplex.attractive(simplex.row(witness)))
    return not len(simplex.blocking(simplex.direction(witness)))


def _magnification(errors: Vector, wrong: Indices, otherwise: int) -> int:
    """The exponent of two that brings the largest error to about 1."""
    return -int(errors.exponents(wrong.tolist()).max()) if len(wrong) else otherwise


def _magnified(simplex: Simplex, aside: Marks, primal_exponent: int, dual_exponent: int) -> Problem:
    """The problem in the steps from the basic solution. Activities are columns, since they have costs.

    A variable that is set aside is free if it is basic, and else stays where it is.
    """
    program = simplex.program
    simplex.effort.reserve(2 * simplex.values.nbytes())
    below = -(simplex.values - program.lowers).floats(primal_exponent)
    above = -(simplex.values - program.uppers).floats(primal_exponent)
    lowers = np.where(program.has_lower & (below > -FAR_BOUND), below, -np.inf)
    uppers = np.where(program.has_upper & (above < FAR_BOUND), above, np.inf)
    costs = simplex.reduced_costs.floats(dual_exponent).clip(-LARGEST_COST, LARGEST_COST)
    costs[program.fixed | aside] = 0
    uppers[aside] = np.where(simplex.basis[aside] == BASIC, np.inf, 0)
    lowers[aside] = -uppers[aside]
    return Problem(program.matrix, costs, 0.0, np.zeros(program.m), np.zeros(program.m), lowers, uppers)


def _pivot(simplex: Simplex, magnified: Problem, aside: Marks) -> int | None:
    """Take the basis that pivots in doubles reach, and return the variable behind their ray, if any."""
    from iipm_cli.vertex.solving import from_basis

    program, size = simplex.program, len(simplex.basis)
    start = np.concatenate((simplex.basis, np.full(program.m, AT_LOWER, dtype=np.int8)))
    pivot_words = 20 * size + len(program.entries)
    most = int(min(2 * size + 100, simplex.effort.words_left() / pivot_words))
    with np.errstate(all="ignore"):
        pivoted = from_basis(magnified, start, simplex.effort.clock, most)
    simplex.effort.spend(10_000 + 30 * size, pivoted.pivots * pivot_words)
    simplex.pivots += pivoted.pivots
    basis = pivoted.basis[:size].copy()
    # The magnified problem's own activity has the same column as the model's.
    basis[program.n :][pivoted.basis[size:] == BASIC] = BASIC
    held = aside & (basis != BASIC) & (simplex.basis != BASIC)
    simplex.adopt(np.where(held, simplex.basis, basis))
    if pivoted.ray is None:
        return None
    infeasible, attractive = _wrong(simplex, aside)
    if pivoted.status == "unbounded":
        return _largest(pivoted.ray, attractive)
    M = program.matrix
    rates = np.bincount(program.column_of, M.data * pivoted.ray[M.indices], size).astype(float)
    return _largest(rates, infeasible)


def _largest(numbers: Floats, among: Indices) -> int | None:
    return int(among[abs(numbers[among]).argmax()]) if numbers[among].any() else None
