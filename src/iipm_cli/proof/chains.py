"""Evidence that holds to rounding may still be false, if a chain of rows multiplies that rounding.

This test can only withhold a verdict, never give one. docs/proof.md, "Chains", says what it looks for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from iipm_cli.proof._chains import Sums

if TYPE_CHECKING:
    from iipm_cli.problem import Floats, Problem

CHAINED = 1e-6
"""A chain is doubted if it could move a value by this share, or by a stated tolerance if that is more."""


class Chain(NamedTuple):
    """The row or column at whose error a chain ends, and the share by which a value could be wrong for it."""

    kind: Literal["row", "column"]
    place: int
    share: float


def in_values(
    problem: Problem, x: Floats, objective: float | None, tolerance: float | None = None
) -> Chain | None:
    """For the values of an optimum; or for an improving ray, which has no objective."""
    return _chain("row", problem, x, objective, tolerance)


def in_multipliers(
    problem: Problem, y: Floats, objective: float | None, tolerance: float | None = None
) -> Chain | None:
    """For the duals of an optimum; or for a Farkas ray, which has no objective."""
    return _chain("column", problem, y, objective, tolerance)


def _chain(
    kind: Literal["row", "column"],
    problem: Problem,
    vector: Floats,
    objective: float | None,
    tolerance: float | None,
) -> Chain | None:
    size, limit = max(1.0, abs(objective or 0.0)), max(CHAINED, tolerance or 0.0)
    share, place = Sums(problem, vector, kind == "column", objective is None, size, limit).worst()
    return Chain(kind, place, share) if share else None
