"""The paper's standard form, min cᵀx subject to Ax = b and x ≥ 0, and the exact way back."""

from typing import NamedTuple

import numpy as np

from iipm_cli.prepare._standard import add_columns, build, set_entries
from iipm_cli.problem import Floats, Ints, Matrix, Problem


class Origins(NamedTuple):
    """Where each row and column of a standard form came from."""

    column: Ints
    """The problem's column, or −1 for a slack."""
    column_factor: Floats
    """That column is origin + factor·x; a negative factor measures down from an upper bound."""
    origin: Floats
    row: Ints
    row_factor: Floats


class Unshifted(NamedTuple):
    """Aw = b with lower ≤ w ≤ upper: the same A, without the rounding of a shift to the bounds."""

    lower: Floats
    upper: Floats
    b: Floats


class StandardForm(NamedTuple):
    """Each column is scaled and measured from a bound, each inequality has a slack, fixed columns are gone.

    A's columns come in the order: `boxed` with two bounds, `free` with none, then the rest. A boxed column j
    adds the row xⱼ + σⱼtⱼ = uⱼ and the variable tⱼ. A free one is xⱼ − xⱼ⁻. Neither is stored in A, but the
    vectors are the paper's: b ends with u, and x, s and c end with the entries for t and then for x⁻.
    """

    A: Matrix
    b: Floats
    c: Floats
    boxed: int
    free: int
    offset: float
    sigma: Floats
    origins: Origins
    unshifted: Unshifted
    problem_rows: int
    cost_scale: float = 1.0

    def with_costs_times(self, factor: float) -> "StandardForm":
        return self._replace(c=self.c * factor, cost_scale=self.cost_scale * factor)

    def objective(self, value: float) -> float:
        """The problem's objective for a value of cᵀx or bᵀy."""
        return value / self.cost_scale + self.offset

    def values(self, x: Floats) -> Floats:
        return self._add_columns(self.origins.origin.copy(), x)

    def unshifted_values(self, w: Floats) -> Floats:
        values = self.origins.origin.copy()
        set_entries(values, w, self.origins.column, self.origins.column_factor, 1)
        return values

    def direction(self, d: Floats) -> Floats:
        return self._add_columns(np.zeros(len(self.origins.origin)), d)

    def duals(self, y: Floats) -> Floats:
        duals = np.zeros(self.problem_rows)
        set_entries(duals, y, self.origins.row, self.origins.row_factor, self.cost_scale)
        return duals

    def _add_columns(self, target: Floats, x: Floats) -> Floats:
        add_columns(target, x, self.origins.column, self.origins.column_factor, self.boxed, self.free)
        return target


def standard_form(problem: Problem, row_scale: Floats, column_scale: Floats) -> StandardForm:
    """The form of a problem whose bounds do not cross, with diag(row_scale)·A·diag(column_scale) for A."""
    (A, b, c, boxed, free, offset), origins, unshifted = build(problem, row_scale, column_scale)
    return StandardForm(
        A, b, c, boxed, free, offset, np.ones(boxed), Origins(*origins), Unshifted(*unshifted), problem.A.rows
    )
