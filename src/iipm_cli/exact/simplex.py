"""The simplex method in rational arithmetic, with no tolerance.

The dual method, on costs shifted to suit the basis, finds a feasible basis or a Farkas ray. The primal method
then finds the optimum or an improving ray. Both turn to Bland's rule while pivots gain nothing, so both end.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.exact.effort import product_words
from iipm_cli.exact.factors import Factors
from iipm_cli.exact.vectors import ONE, Ratio, Vector
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis

if TYPE_CHECKING:
    from iipm_cli.exact.effort import Effort
    from iipm_cli.exact.program import RationalProgram

Indices: TypeAlias = NDArray[np.intp]

PATIENCE = 20
"""After this many pivots in a row that gain nothing, Bland's rule chooses until one does."""


class Simplex:
    """A basis of a program, with its values and reduced costs."""

    def __init__(self, program: RationalProgram, basis: Basis, effort: Effort) -> None:
        self.program, self.effort = program, effort
        self.factors = Factors(program, effort)
        self.costs = program.costs
        self.pivots = 0
        self.basis: Basis = np.zeros(0, dtype=np.int8)
        self.adopt(basis)

    def adopt(self, basis: Basis) -> None:
        """Move to a basis, mending it if it is singular, of the wrong size or at a bound that is missing."""
        if len(basis) and np.array_equal(basis, self.basis):
            return
        program = self.program
        at_upper = program.has_upper & ((basis == AT_UPPER) | ~program.has_lower)
        self.basis = np.where(at_upper, AT_UPPER, np.where(program.has_lower, AT_LOWER, AT_ZERO)).astype(
            np.int8
        )
        self.basis[self.factors.factor(np.flatnonzero(basis == BASIC).astype(np.int32))] = BASIC
        self.reduced_costs = self.factors.reduced(self.costs)
        self._find_values()

    def _find_values(self) -> None:
        """Set `values`, and `violations`: how far each variable is above its bounds, or below if negative."""
        program = self.program
        values = Vector.zeros(len(self.basis))
        for code, bounds in ((AT_LOWER, program.lowers), (AT_UPPER, program.uppers)):
            for index in np.flatnonzero(self.basis == code).tolist():
                values[index] = bounds[index]
        self.values = self.factors.complete(values)
        self.violations = Vector.zeros(len(values))
        for sign, bounds, present in (
            (-1, program.lowers, program.has_lower),
            (1, program.uppers, program.has_upper),
        ):
            for index in np.flatnonzero((self.basis == BASIC) & present).tolist():
                self.effort.poll()
                top = values.tops[index] * bounds.bottoms[index] - bounds.tops[index] * values.bottoms[index]
                if top * sign > 0:
                    self.effort.spend(0, top.bit_length() / 4)
                    self.violations[index] = top, values.bottoms[index] * bounds.bottoms[index]
        self.infeasible: Indices = np.flatnonzero(self.violations.signs())
        self.effort.spend(10 * len(values))

    def attractive(self, rates: Vector | None = None) -> Indices:
        """The nonbasic variables that are free to move against their rate, by default their reduced cost."""
        signs, basis = (self.reduced_costs if rates is None else rates).signs(), self.basis
        movable = np.where(signs < 0, basis != AT_UPPER, basis != AT_LOWER)
        return np.flatnonzero(movable & (signs != 0) & (basis != BASIC) & ~self.program.fixed)

    def flip(self, variables: Indices) -> None:
        """Move nonbasic variables to their other bounds."""
        if len(variables):
            self.basis[variables] = AT_LOWER + AT_UPPER - self.basis[variables]
            self._find_values()

    def row(self, variable: int) -> Vector:
        """Multipliers (z, y) with z = −Aᵀy that press on this basic variable's violated bound and on no other
        basic one. They are a Farkas ray if none is `attractive`."""
        sign = ONE if self.violations.tops[variable] < 0 else -ONE
        costs = Vector.zeros(len(self.basis))
        costs[variable] = -sign, ONE
        multipliers = self.factors.reduced(costs)
        multipliers[variable] = sign, ONE
        return multipliers

    def direction(self, variable: int) -> Vector:
        """How all variables move when an attractive one moves by 1. It is a ray if none is `blocking`."""
        move = Vector.zeros(len(self.basis))
        move[variable] = ONE if self.reduced_costs.tops[variable] < 0 else -ONE, ONE
        return self.factors.complete(move)

    def blocking(self, direction: Vector) -> Indices:
        """The variables that move towards a bound."""
        signs = direction.signs()
        return np.flatnonzero((signs > 0) & self.program.has_upper | (signs < 0) & self.program.has_lower)

    def dual(self, first: int | None = None) -> Vector | None:
        """Pivot until the basis is feasible, or return a Farkas ray's multipliers. `first` is tried first."""
        if not len(self.infeasible):
            return None
        self._shift_costs()
        idle, ray = 0, None
        while len(self.infeasible):
            bland = idle >= PATIENCE
            leaving = _chosen(self.infeasible, self.violations, bland, first)
            first = None
            row = self.row(leaving)
            if not len(candidates := self.attractive(row)):
                ray = row
                break
            gaps = [self.reduced_costs[index] for index in candidates.tolist()]
            entering, moved = self._ratio_test(candidates, gaps, row, bland)
            idle = 0 if moved else idle + 1
            self._exchange(entering, leaving, AT_LOWER if self.violations.tops[leaving] < 0 else AT_UPPER)
        if self.costs is not self.program.costs:
            self.costs = self.program.costs
            self.reduced_costs = self.factors.reduced(self.costs)
        return ray

    def primal(self, first: int | None = None) -> Vector | None:
        """Pivot from a feasible basis to an optimal one, or return an improving ray. `first` is as above."""
        idle = 0
        while len(attractive := self.attractive()):
            bland = idle >= PATIENCE
            entering = _chosen(attractive, self.reduced_costs, bland, first)
            first = None
            direction = self.direction(entering)
            if not len(candidates := self.blocking(direction)):
                return direction
            self.effort.reserve(self.values.nbytes())
            gaps = []
            for index in candidates.tolist():
                top, bottom = (self.program.uppers if direction.tops[index] > 0 else self.program.lowers)[
                    index
                ]
                value, under = self.values[index]
                gaps.append((top * under - value * bottom, bottom * under))
            leaving, moved = self._ratio_test(candidates, gaps, direction, bland)
            idle = 0 if moved else idle + 1
            self._exchange(entering, leaving, AT_UPPER if direction.tops[leaving] > 0 else AT_LOWER)
        return None

    def _shift_costs(self) -> None:
        """Make no variable attractive. The shifts are powers of two, which keeps the costs short."""
        if not len(attractive := self.attractive().tolist()):
            return
        self.costs = self.costs.part()
        for index, exponent in zip(
            attractive, (self.reduced_costs.exponents(attractive) + 1).tolist(), strict=True
        ):
            if self.basis[index] == AT_ZERO:
                # A free variable is attractive at any reduced cost but 0.
                shift = self.reduced_costs[index]
            else:
                sign = ONE if self.reduced_costs.tops[index] > 0 else -ONE
                shift = sign << max(exponent, 0), ONE << max(-exponent, 0)
            self.costs.add(index, -shift[0], shift[1])
            self.reduced_costs.add(index, -shift[0], shift[1])

    def _ratio_test(
        self, candidates: Indices, gaps: list[Ratio], rates: Vector, bland: bool
    ) -> tuple[int, bool]:
        """The candidate whose gap closes first at its rate, and whether that takes a step above 0."""
        closed = np.array([not top for top, _ in gaps])
        if closed.any():
            return _chosen(candidates[closed], rates, bland), False
        sizes = np.array([top.bit_length() - bottom.bit_length() for top, bottom in gaps])
        sizes -= rates.exponents(candidates.tolist())
        least: tuple[Any, Any, int] | None = None
        for place in np.flatnonzero(sizes <= sizes.min() + 4).tolist():
            index = int(candidates[place])
            top, bottom = abs(gaps[place][0]) * rates.bottoms[index], gaps[place][1] * abs(rates.tops[index])
            self.effort.spend(10, 4 * product_words(top.bit_length()))
            if least is None or top * least[1] < least[0] * bottom:
                least = top, bottom, index
        assert least is not None
        return least[2], True

    def _exchange(self, entering: int, leaving: int, side: int) -> None:
        """If the two are one variable, it goes to its other bound."""
        self.basis[entering] = BASIC
        self.basis[leaving] = side
        self.pivots += 1
        if entering != leaving:
            self.factors.factor(np.flatnonzero(self.basis == BASIC).astype(np.int32), nonsingular=True)
            self.reduced_costs = self.factors.reduced(self.costs)
        self._find_values()


def _chosen(candidates: Indices, sizes: Vector, bland: bool, preferred: int | None = None) -> int:
    """The preferred candidate, or else the first under Bland's rule, or else about the largest."""
    if preferred is not None and preferred in candidates:
        return preferred
    return int(candidates[0 if bland else sizes.exponents(candidates.tolist()).argmax()])
