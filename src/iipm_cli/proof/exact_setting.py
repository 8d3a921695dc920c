"""A model and a solution file's claim about it, in rational numbers.

Rows and columns are stacked, as lower ≤ [A; I]x ≤ upper, and multipliers (y, z) with them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.proof.exact_numbers import ExactMatrix, Rationals, ratio, rounded, size_of

if TYPE_CHECKING:
    from fractions import Fraction

    from iipm_cli.data.claim import Claim
    from iipm_cli.data.model import ModelData
    from iipm_cli.problem import Floats
    from iipm_cli.proof.digits import Digits
    from iipm_cli.proof.exact_numbers import Mask, Rational, Written

ROUNDING = 1e-15
"""A sum of a file's doubles may be off by this share of its terms: a few units in their last place."""

LAST_DIGITS = 1 + 2.0**-50
"""A measure is a rounded quotient. This keeps one that equals its limit from failing."""


class Measure(NamedTuple):
    name: str
    value: float
    """Zero only if there is no error at all."""
    limit: float
    where: str
    """The row or column at which the value is worst, or nothing."""

    @property
    def holds(self) -> bool:
        return self.value <= self.limit * LAST_DIGITS


class Unproved(Exception):
    """The file fails before anything can be measured."""


class Bounds:
    """Those of the rows, or of the columns. A missing one is stored as 0."""

    def __init__(self, lower: Floats, upper: Floats, long_lower: Written, long_upper: Written) -> None:
        self.has_lower, self.has_upper = np.isfinite(lower), np.isfinite(upper)
        self.lower = Rationals.of(np.where(self.has_lower, lower, 0), long_lower)
        self.upper = Rationals.of(np.where(self.has_upper, upper, 0), long_upper)
        self.equal: Mask = lower == upper
        self.crossed: Mask = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
        if long_lower or long_upper:
            widths = self.upper.minus(self.lower).floats()
            self.crossed |= self.equal & (widths < 0)
            self.equal &= widths == 0

    def distances(self, values: Rationals) -> Floats:
        """Two rows: each value less its lower bound, and less its upper one."""
        found = np.array([[np.inf], [-np.inf]]).repeat(len(self.equal), axis=1)
        for side, bounds, needed in (
            (0, self.lower, self.has_lower),
            (1, self.upper, self.has_upper & ~self.equal),
        ):
            found[side, needed] = values.part(needed).minus(bounds.part(needed)).floats()
        found[1, self.equal] = found[0, self.equal]
        return found

    def support(self, multipliers: Rationals, signs: Floats, counted: Mask) -> Rational:
        """The sum of the counted multipliers, each times the bound that it presses on."""
        sides = (counted & (signs > 0), self.lower), (counted & (signs < 0), self.upper)
        return sum(multipliers.part(pressed).dot(bounds.part(pressed)) for pressed, bounds in sides)


class Setting:
    def __init__(self, model: ModelData, claim: Claim, tolerance: Fraction, digits: Digits) -> None:
        """`digits` are those of the minimisation."""
        problem = model._minimization(claim.maximize)
        self.model, self.claim, self.tolerance = model, claim, float(tolerance)
        self.m, self.n = model.rows, model.columns
        self.sense = -1 if claim.maximize else 1
        self.A, self.transpose = ExactMatrix.with_transpose(problem.A, digits.get("data"))
        self.c = Rationals.of(problem.c, digits.get("c"))
        self.offset = Rationals.of(np.array([problem.offset]), digits.get("offset")).at(0)
        self.rows = Bounds(model.row_lower, model.row_upper, digits.get("row_lower"), digits.get("row_upper"))
        self.columns = Bounds(
            model.col_lower, model.col_upper, digits.get("col_lower"), digits.get("col_upper")
        )
        self.lower = np.concatenate([model.row_lower, model.col_lower])
        self.upper = np.concatenate([model.row_upper, model.col_upper])
        self.crossed = np.concatenate([self.rows.crossed, self.columns.crossed])
        self.doubles: dict[str, Floats] = {}
        """Each field that was read, as doubles."""
        self.copy_errors: dict[str, Measure] = {}
        """For each field that was read as fractions, how far its doubles are from being their roundings."""

    @property
    def rounding(self) -> float:
        """The share of its terms by which a sum may be off because the file's values are doubles."""
        return 0.0 if "x" in (self.claim.fractions or ()) else min(ROUNDING, self.tolerance)

    @property
    def given_up(self) -> float:
        """The share of the optimum that the file says went to later objectives. An exact proof has none."""
        return self.claim.given_up if self.tolerance else 0.0

    def stated(self, field: str, what: str, first: int | None) -> Rationals:
        """A field of the claim, as fractions where it gives them. `first` is its place in the stack."""
        if (fractions := (self.claim.fractions or {}).get(field)) is None:
            return Rationals.of(self._stated_doubles(field, what))
        doubles = getattr(self.claim, field)
        doubles = np.full(len(fractions), np.nan) if doubles is None else np.atleast_1d(doubles)
        decimals, errors = Rationals.of(np.where(np.isfinite(doubles), doubles, 0)), np.zeros(len(doubles))
        self.doubles[field], numbers = doubles.copy(), list(fractions)
        for index, (fraction, double) in enumerate(zip(fractions, doubles.tolist(), strict=True)):
            if fraction is None:
                if not np.isfinite(double):
                    raise _lacking(what)
                numbers[index] = decimals.at(index)
            elif (nearest := rounded(fraction)) != double:
                self.doubles[field][index] = nearest
                errors[index] = 0 if np.isnan(double) else size_of(fraction - decimals.at(index)) or 1
        self.copy_errors[field] = self.worst("stated doubles", errors, 1 + abs(np.nan_to_num(doubles)), first)
        return Rationals.of_fractions(numbers)

    def misstated(self, field: str, what: str, first: int, true: Rationals, near: Floats) -> Floats:
        """How far a field is from the sums that it should state, which are `near` as doubles."""
        if self.rounding < ROUNDING or field in (self.claim.fractions or ()):
            stated = self.stated(field, what, first)
            return abs(stated.minus(true).floats())
        # A stated sum is allowed a thousand times the error of this difference.
        return abs(self._stated_doubles(field, what) - near)

    def _stated_doubles(self, field: str, what: str) -> Floats:
        doubles = getattr(self.claim, field)
        if doubles is None or not np.isfinite(doubles).all():
            raise _lacking(what)
        self.doubles[field] = np.atleast_1d(doubles)
        return self.doubles[field]

    def bounds_met(self, signs: Floats) -> Floats:
        """Lower bounds at positive signs, and else upper ones."""
        return np.where(signs > 0, self.lower, self.upper)

    def worst(self, name: str, errors: Floats, scales: Floats, first: int | None = 0) -> Measure:
        ratios = ratio(errors, scales)
        if not ratios.any():
            return self.measure(name, 0.0)
        index = int(ratios.argmax())
        return self.measure(name, ratios[index], None if first is None else first + index)

    def measure(self, name: str, value: float, index: int | None = None) -> Measure:
        return Measure(name, np.inf if np.isnan(value) else float(value), self.tolerance, self.name(index))

    def name(self, index: int | None) -> str:
        if index is None:
            return ""
        if index < self.m:
            return f"row {self.model.row_names[index]}"
        return f"column {self.model.col_names[index - self.m]}"


def _lacking(what: str) -> Unproved:
    return Unproved(f"the file lacks {what}, in whole or in part")
