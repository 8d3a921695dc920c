"""How far a solution file's point is from being feasible, and from being optimal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.proof.exact_numbers import beyond, finite, product, ratio, rounded, size_of

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.proof.exact_numbers import ExactMatrix
    from iipm_cli.proof.exact_setting import Measure, Setting

LARGEST_SCALE = 100.0
"""A row's size loosens the tolerance by no more than this factor, or a term of 1e9 would hide whole units."""

HAIR = 1e-7
"""A file that says that its rows were widened may press on them from this far away."""

CREDIBLE_RATIO = 1e3
"""A large value is credible if its term in some sum is at most this multiple of the credible ones there."""

LONGEST_CHAIN = 1000
"""Credibility passes along chains of up to this many sums."""

LOST_IN_SUMS = 1e-14
"""A pairwise sum of rounded products is off by less than this share of their sizes."""


class Point:
    """The file's values. Rows are evaluated with x inside its bounds, lest a large entry lever the slack."""

    def __init__(self, setting: Setting, *, optimal: bool) -> None:
        self.setting = s = setting
        x = s.stated("x", "the values", s.m)
        given = inside = s.columns.distances(x)
        if (given[0] < 0).any() or (given[1] > 0).any():
            x = x.replaced(given[0] < 0, s.columns.lower).replaced(given[1] > 0, s.columns.upper)
            inside = s.columns.distances(x)
        self.activities = s.A.times(x)
        rows = s.rows.distances(self.activities)
        self.distances = np.hstack([rows, inside])
        self.position = np.concatenate([self.activities.floats(), x.floats()])
        self.sizes = finite(abs(self.position))
        self.cost = s.c.dot(x)

        over_lower, over_upper = np.hstack([rows, given])
        self.below = over_lower < 0
        self.violations = np.maximum(np.maximum(-over_lower, over_upper), 0.0)

        # A bound of 1e18 that the point stays far from says nothing about the model's size.
        bounds = abs(np.stack([s.lower, s.upper]))
        self.reached = np.where(self.sizes >= bounds / 2, bounds, 0).max(axis=0)
        self.bound_size = float(self.reached.max(initial=1.0))
        self.cost_size = float(abs(s.model.c).max(initial=1.0))
        # The cost vouches for large values and duals, since the gap ties it to a proved bound.
        self.proved_size = size_of(self.cost) if optimal else 0.0
        largest = max(self.bound_size, self.proved_size / self.cost_size)
        values = _credible(s.A, self.sizes[s.m :], largest, self.reached[: s.m])
        self.terms = np.concatenate([s.A.terms(values), values])
        """Of the rows and then of the columns, from credible values only."""

    def primal_violation(self) -> Measure:
        s = self.setting
        bounds = abs(np.where(self.below, s.lower, s.upper))
        size = np.concatenate([self.terms[: s.m], np.zeros(s.n)]) + bounds
        errors = beyond(self.violations, s.rounding * self.terms)
        return s.worst("primal violation", errors, np.minimum(1 + size, LARGEST_SCALE))

    def stated_activities(self) -> Measure:
        s = self.setting
        errors = s.misstated("activities", "the activities", 0, self.activities, self.position[: s.m])
        errors = beyond(errors, _summing(s) * s.A.terms(self.sizes[s.m :]))
        return s.worst("stated activities", errors, 1 + self.sizes[: s.m])


class Optimum:
    """A point, and multipliers (y, z) on finite bounds whose bound on the objective should meet it."""

    def __init__(self, point: Point) -> None:
        self.point, self.setting = point, (s := point.setting)
        stated = s.stated("duals", "the duals", 0)
        duals = s.sense * stated.floats()
        allowed = np.isfinite(np.where(duals > 0, s.lower[: s.m], s.upper[: s.m]))
        self.wrong_duals, self.y = np.where(allowed, 0, abs(duals)), np.where(allowed, duals, 0)
        # In the model's own sense, as the file states them.
        exact = (s.c.negated() if s.sense < 0 else s.c).minus(s.transpose.times(stated.only(allowed)))
        reduced = s.sense * exact.floats()
        self.misstated = s.misstated("reduced_costs", "the reduced costs", s.m, exact, s.sense * reduced)
        # The stated reduced cost chooses the bound, and the exact one is its multiplier.
        signs = np.where(self.misstated == 0, reduced, s.sense * s.doubles["reduced_costs"])
        self.absorbed = np.isfinite(np.where(signs > 0, s.lower[s.m :], s.upper[s.m :]))
        self.absorbed &= np.sign(reduced) == np.sign(signs)
        self.residual = np.where(self.absorbed, 0, reduced)
        self.multipliers = np.concatenate([self.y, np.where(self.absorbed, reduced, 0)])

        self.y_sizes, costs = finite(abs(self.y)), abs(s.model.c)
        self.largest_dual = max(point.cost_size, point.proved_size / point.bound_size)
        self.terms = finite(
            costs + s.transpose.terms(_credible(s.transpose, self.y_sizes, self.largest_dual, costs))
        )
        objective = s.sense * s.stated("objective", "the objective", None).at(0)
        self.objective, self.excess = rounded(objective), objective - s.offset - point.cost
        self.size = max(1.0, min(abs(self.objective), size_of(point.cost + s.offset)))

    def dual_violation(self) -> Measure:
        s = self.setting
        misstated = beyond(self.misstated, _summing(s) * (abs(s.model.c) + s.transpose.terms(self.y_sizes)))
        errors = np.maximum(misstated, beyond(abs(self.residual), s.rounding * self.terms))
        scales = 1 + abs(s.model.c) + s.transpose.terms(np.minimum(self.y_sizes, self.largest_dual))
        return s.worst(
            "dual violation",
            np.concatenate([self.wrong_duals, errors]),
            np.concatenate([np.ones(s.m), scales]),
        )

    def gap(self) -> Measure:
        """cᵀx − bound = Σ multiplier·(position − its bound) + residualᵀx, added so that none hides another.

        The equations make one part: their terms are errors of either sign, and not slack.
        """
        s, point, weights = self.setting, self.point, finite(abs(self.multipliers))
        over_lower, over_upper = point.distances
        slackness = product(self.multipliers, np.where(self.multipliers > 0, over_lower, over_upper))
        moved = np.zeros(s.m + s.n)
        moved[: s.m] = weights[: s.m] * (min(HAIR, s.tolerance) if s.claim.widened else 0)
        excused = finite(weights * (s.rounding * point.terms) + moved)
        equation = np.concatenate([s.rows.equal, s.columns.equal])
        parts = beyond(abs(slackness), excused)
        unabsorbed = product(self.residual, point.position[s.m :])
        leftover = beyond(abs(unabsorbed), s.rounding * self.terms * point.terms[s.m :])
        equations = _less(_largest_sum(slackness[equation]), excused[equation].sum())
        apart = equations + parts[~equation].sum() + leftover.sum()
        parts[s.m :] += leftover

        # Rounding may excuse each part of an ill-conditioned model, yet the duals' bound is accurate.
        bounds = np.nan_to_num(abs(s.bounds_met(self.multipliers)), posinf=0)
        bound_terms = s.rounding * np.concatenate([self.y_sizes, self.terms * self.absorbed]) * bounds
        above_bound = np.concatenate([slackness, unabsorbed, [rounded(self.excess)]])
        net = _less(_largest_sum(above_bound), bound_terms.sum() + moved.sum() + self._offset_rounding())
        given_up = s.given_up and s.given_up * max(1.0, abs(self.objective - above_bound.sum()))
        gap = _less(np.max([apart, net]), given_up)
        return s.measure("gap", self._share(gap), int(parts.argmax()) if parts.any() else None)

    def stated_objective(self) -> Measure:
        s, point = self.setting, self.point
        allowance = float((s.rounding * abs(s.model.c)) @ point.terms[s.m :]) + self._offset_rounding()
        return s.measure("stated objective", self._share(_less(size_of(self.excess), allowance)))

    def _share(self, error: float) -> float:
        return float(ratio(np.array(error), np.array(self.size)))

    def _offset_rounding(self) -> float:
        return self.setting.rounding * abs(self.setting.model.offset)


def _largest_sum(parts: Floats) -> float:
    """The most that their sum can be in size, given that each of them is rounded."""
    total = abs(parts.sum()) + LOST_IN_SUMS * abs(parts).sum()
    return math.inf if math.isnan(total) else float(total)


def _less(error: float, allowance: float) -> float:
    return float(beyond(np.array(error), np.array(allowance)))


def _summing(setting: Setting) -> float:
    """The share of its terms by which a stated sum may be off, as it was added up in doubles."""
    return 1e3 * setting.rounding


def _credible(matrix: ExactMatrix, values: Floats, largest: float, constants: Floats) -> Floats:
    """The sizes of the values, cut to `largest` unless the sums that they are in account for them.

    Two values of 1e18 that only cancel each other would otherwise excuse any violation as their rounding.
    """
    credible = np.minimum(values, largest)
    if not len(doubted := np.flatnonzero((values > largest)[matrix.columns])):
        return credible
    known = constants + matrix.terms(credible)
    for _ in range(LONGEST_CHAIN):
        rows, columns = matrix.rows[doubted], matrix.columns[doubted]
        terms = matrix.magnitudes[doubted] * values[columns]
        if not len(found := columns[terms <= CREDIBLE_RATIO * known[rows]]):
            break
        credible[found] = values[found]
        settled = credible[columns] == values[columns]
        np.add.at(known, rows[settled], terms[settled])
        doubted = doubted[~settled]
    return credible
