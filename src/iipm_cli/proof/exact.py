"""Whether a solution file proves its status, decided in exact arithmetic on the numbers as read.

This shares nothing with the solver but the model, so that one fault cannot hide in both.
Rows and columns are stacked, as lower ≤ [A; I]x ≤ upper, and multipliers (y, z) with them.
docs/cli.md defines each measure.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.proof.exact_numbers import ONE, Exact, ExactMatrix, largest_ratio, rounded

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from iipm_cli.formats.solution.claim import Claim
    from iipm_cli.model import Model
    from iipm_cli.problem import Floats

STRAY_TO_TERMS = Fraction(1, 50_000)
"""The share of the tolerance that a ray's wrong-signed entry may have, against the terms that it sums.

Two rows that are parallel but for one part in 1e9 meet at a point of size 1e9. At the tolerance itself they
would pass for a contradiction.
"""

RAY_ROUNDING = Fraction(2, 10**14)
"""A stray this small against its terms is rounding, so it is compared with the gain free of units."""

FAR_BOUND = Exact.of(1e7)
"""A multiplier small enough to be a stray counts as one on a bound of this size, which would magnify it."""

ROUNDING = Exact.of(2.0**-20)
"""A stated sum may be off by this share of the tolerance against its terms, as it was added up in doubles."""


class Measure(NamedTuple):
    name: str
    value: Fraction
    limit: Fraction
    where: str
    """The row or column at which the value is worst, or nothing."""

    @property
    def holds(self) -> bool:
        return self.value <= self.limit


class Finding(NamedTuple):
    measures: list[Measure]
    objection: str = ""
    """A reason, apart from the measures, why the file proves nothing."""

    @property
    def proved(self) -> bool:
        return not self.objection and all(measure.holds for measure in self.measures)


class _Unproved(Exception):
    """The file fails before anything can be measured."""


def verify(model: Model, claim: Claim, tolerance: Fraction) -> Finding:
    """Measure the evidence that the claim's status calls for."""
    check = _Check(model, claim, tolerance)
    try:
        if claim.status == "infeasible":
            return Finding(check.infeasible())
        if claim.status not in ("optimal", "unbounded"):
            raise _Unproved(f"{claim.status} is not a verdict, so the file claims nothing")
        if model.integer.any() and not claim.relaxed:
            raise _Unproved("the model has integer columns, and the file does not say that they were relaxed")
        if (crossed := np.flatnonzero(check.crossed)).size:
            raise _Unproved(f"the limits of {check.name(crossed[0])} leave it no value")
        return Finding(check.optimal() if claim.status == "optimal" else check.unbounded())
    except _Unproved as objection:
        return Finding([], str(objection))


class _Check:
    def __init__(self, model: Model, claim: Claim, tolerance: Fraction) -> None:
        problem = model._minimization(claim.maximize)
        self.model, self.claim, self.tolerance = model, claim, tolerance
        self.m = model.rows
        self.sense = -1.0 if claim.maximize else 1.0
        self.A, self.c, self.offset = ExactMatrix(problem.A), Exact.of(problem.c), Exact.of(problem.offset)
        self.lower = np.concatenate([model.row_lower, model.col_lower])
        self.upper = np.concatenate([model.row_upper, model.col_upper])
        self.crossed = (self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)

    def optimal(self) -> list[Measure]:
        """A feasible point, and multipliers whose bound on the objective meets it."""
        x, position, terms = self.point()
        cost = (self.c * Exact.of(x)).total()
        # The cost vouches for large values and duals, since the gap ties it to a proved bound.
        limit_size = self.largest_limit_reached(position)
        cost_size = float(abs(self.model.c).max(initial=1.0))
        proved_size = rounded(abs(cost.fraction()))
        primal = self.primal_violation(x, position, max(limit_size, proved_size / cost_size))
        dual, multipliers, residual = self.dual_violation(max(cost_size, proved_size / limit_size))

        objective = cost + self.offset
        size = abs(objective).maximum(ONE)
        stated = Exact.of(self.sense * _finite(np.array([self.claim.objective]), "the objective"))
        return [
            primal,
            dual,
            self.gap(position, multipliers, residual, size),
            Measure("stated objective", largest_ratio(abs(stated - objective), size)[0], self.tolerance, ""),
            self.stated_activities(position, terms),
        ]

    def unbounded(self) -> list[Measure]:
        """A feasible point, and a direction that improves the objective and meets no limit."""
        x, position, terms = self.point()
        d = Exact.of(_finite(self.claim.column_ray, "the certificate's columns"))
        gains = -(self.c * d)
        gain = gains.total()
        if gain.fraction() <= 0:
            raise _Unproved("the objective does not improve along the ray")
        move, move_terms = self.A.times(d)
        move = move.then(d)
        _, blocked = self.limits_met(-move.signs())
        return [
            self.primal_violation(x, position, self.largest_limit_reached(position)),
            *self.strays(abs(move).only(blocked), gains, move_terms.then(abs(d))),
            self.stated_activities(position, terms),
        ]

    def infeasible(self) -> list[Measure]:
        """Multipliers that combine the limits into 0 ≥ gain > 0, or one pair of limits that cross."""
        if self.claim.crossed is not None:
            kind, index = self.claim.crossed
            index += self.m if kind == "column" else 0
            if not self.crossed[index]:
                raise _Unproved(f"the limits of {self.name(index)} do not cross")
            return []
        y = Exact.of(_finite(self.claim.row_ray, "the certificate's rows"))
        combined, terms = self.A.transposed_times(y)
        multipliers = y.then(-combined)
        limits, finite = self.limits_met(multipliers.signs())
        terms = abs(y).then(terms)
        small = (abs(multipliers) - terms * Exact.of(float(self.tolerance * STRAY_TO_TERMS))).signs() <= 0
        finite &= ~(small & ((abs(limits) - FAR_BOUND).signs() >= 0))
        gains = (multipliers * limits).only(finite)
        gain = gains.total()
        if gain.fraction() <= 0:
            raise _Unproved(
                f"the limits that the ray combines sum to {rounded(gain.fraction()):.3g}, not above 0"
            )
        return self.strays(abs(multipliers).only(~finite), gains, terms)

    def point(self) -> tuple[Floats, Exact, Exact]:
        """x, [A; I]x and |A||x|. x is clipped to its bounds, lest a large coefficient lever their slack."""
        x = np.clip(_finite(self.claim.x, "the values"), self.lower[self.m :], self.upper[self.m :])
        activities, terms = self.A.times(Exact.of(x))
        return x, activities.then(Exact.of(x)), terms

    def largest_limit_reached(self, position: Exact) -> float:
        """At least 1. A limit of 1e18 that the point stays far from says nothing about the model's size."""
        limits = abs(np.stack([self.lower, self.upper]))
        limits[np.isinf(limits)] = 0
        reached = [side[(abs(position) - Exact.of(side / 2)).signs() >= 0] for side in limits]
        return float(np.concatenate(reached).max(initial=1.0))

    def primal_violation(self, x: Floats, position: Exact, largest_value: float) -> Measure:
        """Values count towards a row's scale only up to `largest_value`, so that huge ones buy no slack."""
        given = position[: self.m].then(Exact.of(_finite(self.claim.x, "the values")))
        _, terms = self.A.times(Exact.of(np.minimum(abs(x), largest_value)))
        scale = ONE + terms.then(Exact.of(np.zeros(len(x))))
        sides = []
        for sign in (1, -1):
            limits, finite = self.limits_met(np.full(len(given), sign, dtype=np.int8))
            excess = ((limits - given) * Exact.of(sign)).only(finite)
            sides.append(self.worst("primal violation", excess, scale + abs(limits)))
        return max(sides, key=lambda side: side.value)

    def dual_violation(self, largest_dual: float) -> tuple[Measure, Exact, Exact]:
        """The measure, then multipliers (y, z) that meet finite limits only, and their c − Aᵀy − z.

        Duals count towards a column's scale only up to `largest_dual`, so that huge ones buy no slack.
        """
        duals = _finite(self.claim.duals, "the duals")
        stated = self.sense * np.concatenate([duals, _finite(self.claim.reduced_costs, "the reduced costs")])
        signs = np.sign(stated).astype(np.int8)
        _, allowed = self.limits_met(signs)
        y = np.where(allowed, stated, 0)[: self.m]
        combined, terms = self.A.transposed_times(Exact.of(y))
        reduced = self.c - combined
        # The stated reduced cost chooses the bound, and the exact one is its multiplier.
        absorbed = allowed[self.m :] & (reduced.signs() == signs[self.m :])
        residual = reduced.only(~absorbed)

        _, capped_terms = self.A.transposed_times(Exact.of(np.minimum(abs(y), largest_dual)))
        scale = ONE + abs(self.c) + capped_terms + (terms * ROUNDING).only(absorbed)
        error = abs(reduced - Exact.of(stated[self.m :])).maximum(abs(residual))
        wrong_duals = Exact.of(abs(stated[: self.m] - y))
        measure = self.worst("dual violation", wrong_duals.then(error), Exact.of(np.ones(self.m)).then(scale))
        return measure, Exact.of(y).then(reduced.only(absorbed)), residual

    def gap(self, position: Exact, multipliers: Exact, residual: Exact, size: Exact) -> Measure:
        """cᵀx − bound = Σ multiplier·(position − limit) + residualᵀx, added so that no part hides another.

        The equations make one part: their terms are errors of either sign, and not slack.
        """
        slackness = multipliers * (position - self.limits_met(multipliers.signs())[0])
        leftover = Exact.of(np.zeros(self.m)).then(abs(residual * position[self.m :]))
        equation = self.lower == self.upper
        parts = abs(slackness.only(equation).total()) + (abs(slackness).only(~equation) + leftover).total()
        heaviest = self.worst("gap", abs(slackness) + leftover, size)
        return heaviest._replace(value=parts.fraction() / size.fraction())

    def stated_activities(self, position: Exact, terms: Exact) -> Measure:
        activities = position[: self.m]
        error = abs(Exact.of(_finite(self.claim.activities, "the activities")) - activities)
        return self.worst("stated activities", error, ONE + abs(activities) + terms * ROUNDING)

    def strays(self, stray: Exact, gains: Exact, terms: Exact) -> list[Measure]:
        """How far a ray breaks its sign conditions. Its gain is the sum of `gains`."""
        against_terms = self.worst("stray against terms", stray, terms)
        against_gain = self.worst("stray against gain", stray, gains.total())
        if against_terms.value <= RAY_ROUNDING:
            unitless = against_terms.value * abs(gains).total().fraction() / gains.total().fraction()
            against_gain = against_gain._replace(value=min(against_gain.value, unitless))
        return [against_gain, against_terms._replace(limit=self.tolerance * STRAY_TO_TERMS)]

    def limits_met(self, signs: NDArray[np.int8]) -> tuple[Exact, NDArray[np.bool_]]:
        """Lower limits at positive signs and else upper ones, with 0 for none; and where there is one."""
        limits = np.where(signs > 0, self.lower, self.upper)
        finite = np.isfinite(limits)
        return Exact.of(np.where(finite, limits, 0)), finite

    def worst(self, name: str, errors: Exact, scales: Exact) -> Measure:
        value, index = largest_ratio(errors, scales)
        return Measure(name, value, self.tolerance, self.name(index))

    def name(self, index: int | None) -> str:
        if index is None:
            return ""
        if index < self.m:
            return f"row {self.model.row_names[index]}"
        return f"column {self.model.col_names[index - self.m]}"


def _finite(numbers: Floats | None, what: str) -> Floats:
    if numbers is None or not np.isfinite(numbers).all():
        raise _Unproved(f"the file lacks {what}, in whole or in part")
    return numbers
