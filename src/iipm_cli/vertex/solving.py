"""What pivots make of a problem, from a point or from a basis. The caller checks the answer on the model."""

from typing import NamedTuple

from iipm_cli.data._digits import shortened
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Basis, Floats, Problem
from iipm_cli.vertex.crossover import cross_over, settle_vertex
from iipm_cli.vertex.program import Program
from iipm_cli.vertex.simplex import Verdict, optimize

DOUBLED_ROUNDING = 1e-27
"""Dependent rows may disagree by this share of their terms even in doubled precision."""


class Pivoted(NamedTuple):
    """The last basic solution, in the problem's units, and the status as the pivots see it.

    Each number is the nearest double to the solution for the problem's decimals, or else is a bound or zero
    that differs from it by less than the rounding of every row and column that it is in.
    """

    status: Verdict
    x: Floats
    y: Floats
    ray: Floats | None
    """A Farkas ray by row, or an improving ray by column."""
    basis: Basis
    pivots: int
    """All that were made on `program`, those of earlier calls included."""
    program: Program
    activities: Floats
    z: Floats
    """Like `activities`, right to the last digit, which a sum over the rounded x or y is not."""

    @staticmethod
    def tidied(total: float) -> float:
        """A sum over this solution, without the sum's own rounding."""
        return float(shortened(total))


def from_point(
    problem: Problem, x: Floats, y: Floats, clock: Clock, most_pivots: int | None = None
) -> Pivoted:
    """Cross over from any point, then make at most so many simplex pivots."""
    return on_point(Program(problem, clock), x, y, most_pivots)


def on_point(program: Program, x: Floats, y: Floats, most_pivots: int | None = None) -> Pivoted:
    cross_over(program, x, y)
    return _finished(program, most_pivots)


def from_vertex(problem: Problem, x: Floats, basic: Basis, clock: Clock, most_pivots: int) -> Pivoted:
    """Start from a vertex, and a guess at its basis: 1 for each basic column, and then each basic row."""
    program = Program(problem, clock)
    settle_vertex(program, x, basic)
    return _finished(program, most_pivots)


def from_basis(problem: Problem, basis: Basis, clock: Clock, most_pivots: int | None = None) -> Pivoted:
    """Start from any basis, even a singular one or one of the wrong size."""
    return on_basis(Program(problem, clock), basis, most_pivots)


def on_basis(program: Program, basis: Basis, most_pivots: int | None = None) -> Pivoted:
    """The same for a program that has just been posed. It keeps its factors if they are of this basis."""
    program.tableau.set_basis(basis)
    program.tableau.refresh()
    return _finished(program, most_pivots)


def tightened(pivoted: Pivoted, clock: Clock, most_pivots: int | None = None) -> Pivoted:
    """Go on without forgiving rounding: whatever doubled precision can tell from zero now counts."""
    program = pivoted.program
    program.tableau.clock, program.rounding, program.shifts[:] = clock, 0, 0
    program.evaluate()
    return _finished(program, most_pivots)


class _Unforgiving(Program):
    def evaluate(self) -> tuple[float, float]:
        rounding, self.rounding = self.rounding, 0
        violations = super().evaluate()
        self.rounding = rounding
        return violations


def unforgiving(
    problem: Problem, x: Floats, y: Floats, clock: Clock, most_pivots: int, *, rounded: bool
) -> Pivoted | None:
    """Like `from_point`, but no error passes for rounding. None if a vertex takes too many pushes.

    If the data are `rounded`, rows that are parallel but for their last digits still count as parallel.
    """
    program = _Unforgiving(problem, clock)
    program.rounding = program.rounding if rounded else DOUBLED_ROUNDING
    if not cross_over(program, x, y, most_pivots):
        return None
    return _finished(program, program.tableau.pivots + most_pivots)


def _finished(program: Program, most_pivots: int | None) -> Pivoted:
    status, ray = optimize(program, most_pivots)
    n, units = program.columns, program.units
    if ray is not None:
        ray = ray / units[n:] if status == "infeasible" else ray * units[:n]
    t = program.tableau
    basis, x, activities, z, y = t.solution(
        program.values, program.lowers, program.uppers, program.reduced_costs, units
    )
    return Pivoted(status, x, y, ray, basis, t.pivots, program, activities, z)
