"""A model and a solution file's claim about it, in rational numbers.

Rows and columns are stacked, as lower ≤ [A; I]x ≤ upper, and multipliers (y, z) with them.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.proof.exact_numbers import ZERO, ExactMatrix, decimals, largest_ratio, rounded

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from iipm_cli.formats.solution.claim import Claim
    from iipm_cli.model import Model
    from iipm_cli.problem import Floats
    from iipm_cli.proof.digits import Digits
    from iipm_cli.proof.exact_numbers import Mask, Rational, Rationals

ROUNDING = 1e-15
"""A sum of a file's doubles may be off by this share of its terms: a few units in their last place."""


class Measure(NamedTuple):
    name: str
    value: Fraction
    limit: Fraction
    where: str
    """The row or column at which the value is worst, or nothing."""

    @property
    def holds(self) -> bool:
        return self.value <= self.limit


class Unproved(Exception):
    """The file fails before anything can be measured."""


class Setting:
    def __init__(self, model: Model, claim: Claim, tolerance: Fraction, digits: Digits) -> None:
        """`digits` are those of the minimisation."""
        problem = model._minimization(claim.maximize)
        self.model, self.claim, self.tolerance = model, claim, tolerance
        self.m, self.n = model.rows, model.columns
        self.sense = -1 if claim.maximize else 1
        self.A, self.transpose = ExactMatrix.with_transpose(problem.A, digits.get("data"))
        self.c = decimals(problem.c, digits.get("c"))
        self.offset = decimals(np.array([problem.offset]), digits.get("offset"))[0]
        self.lower = np.concatenate([model.row_lower, model.col_lower])
        self.upper = np.concatenate([model.row_upper, model.col_upper])
        self.crossed = (self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)
        self._lower, self._upper = self._bounds("lower", digits), self._bounds("upper", digits)
        self.equation = self.lower == self.upper
        if digits:
            self.crossed |= self.equation & (self._lower > self._upper)
            self.equation &= self._lower == self._upper
        self.doubles: dict[str, Floats] = {}
        """Each field that was read, as doubles."""
        self.copy_errors: dict[str, Measure] = {}
        """For each field that was read as fractions, how far its doubles are from being their roundings."""

    def _bounds(self, side: str, digits: Digits) -> Rationals:
        doubles, columns = getattr(self, side), digits.get(f"col_{side}", {})
        written = {**digits.get(f"row_{side}", {}), **{self.m + j: number for j, number in columns.items()}}
        return decimals(np.where(np.isfinite(doubles), doubles, 0), written)

    @property
    def rounding(self) -> float:
        """The share of its terms by which a sum may be off because the file's values are doubles."""
        return 0.0 if "x" in (self.claim.fractions or ()) else min(ROUNDING, float(self.tolerance))

    @property
    def given_up(self) -> float:
        """The share of the optimum that the file says went to later objectives. An exact proof has none."""
        return self.claim.given_up if self.tolerance else 0.0

    def stated(self, field: str, what: str, first: int | None) -> Rationals:
        """A field of the claim, as fractions where it gives them. `first` is its place in the stack."""
        doubles = getattr(self.claim, field)
        fractions = (self.claim.fractions or {}).get(field)
        if doubles is None:
            doubles = np.full(1 if fractions is None else len(fractions), np.nan)
        doubles = np.atleast_1d(doubles)
        given = np.array(
            [False] * len(doubles) if fractions is None else [f is not None for f in fractions], bool
        )
        if not (given | np.isfinite(doubles)).all():
            raise Unproved(f"the file lacks {what}, in whole or in part")
        self.doubles[field] = doubles = doubles.copy()
        numbers = decimals(np.where(np.isfinite(doubles), doubles, 0))
        if fractions is None:
            return numbers
        errors = np.full(len(numbers), ZERO)
        for index in np.flatnonzero(given).tolist():
            if not np.isnan(doubles[index]) and rounded(fractions[index]) != doubles[index]:
                errors[index] = abs(fractions[index] - numbers[index]) or 1
            numbers[index] = fractions[index]
        self.copy_errors[field] = self.worst("stated doubles", errors, 1 + abs(np.nan_to_num(doubles)), first)
        doubles[given] = [rounded(number) for number in numbers[given].tolist()]
        return numbers

    def bounds_met(self, signs: NDArray[np.int8] | int) -> tuple[Rationals, Mask]:
        """Lower bounds at positive signs and else upper ones, with 0 for none; and where there is one."""
        return np.where(signs > 0, self._lower, self._upper), np.isfinite(
            np.where(signs > 0, self.lower, self.upper)
        )

    def worst(self, name: str, errors: Rationals, scales: Floats, first: int | None = 0) -> Measure:
        value, index = largest_ratio(errors, scales)
        return self.measure(name, value, None if index is None or first is None else first + index)

    def measure(self, name: str, value: Rational, index: int | None = None) -> Measure:
        return Measure(
            name, Fraction(int(value.numerator), int(value.denominator)), self.tolerance, self.name(index)
        )

    def name(self, index: int | None) -> str:
        if index is None:
            return ""
        if index < self.m:
            return f"row {self.model.row_names[index]}"
        return f"column {self.model.col_names[index - self.m]}"
