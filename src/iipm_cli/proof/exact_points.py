"""How far a solution file's point is from being feasible, and from being optimal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq

from iipm_cli.proof.exact_numbers import ZERO, beyond, finite, only, rounded, signs, sizes, total

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.proof.exact_numbers import ExactMatrix, Rational
    from iipm_cli.proof.exact_setting import Measure, Setting

LARGEST_SCALE = 100.0
"""A row's size loosens the tolerance by no more than this factor, or a term of 1e9 would hide whole units."""

HAIR = 1e-7
"""A file that says that its rows were widened may press on them from this far away."""

CREDIBLE_RATIO = 1e3
"""A large value is credible if its term in some sum is at most this multiple of the credible ones there."""

LONGEST_CHAIN = 1000
"""Credibility passes along chains of up to this many sums."""


class Point:
    """The file's values. Rows are evaluated with x inside its bounds, lest a large entry lever the slack."""

    def __init__(self, setting: Setting, *, optimal: bool) -> None:
        self.setting = s = setting
        given = s.stated("x", "the values", s.m)
        (lower, has_lower), (upper, has_upper) = s.bounds_met(1), s.bounds_met(-1)
        x = np.where(has_lower[s.m :] & (given < lower[s.m :]), lower[s.m :], given)
        self.x = x = np.where(has_upper[s.m :] & (x > upper[s.m :]), upper[s.m :], x)
        activities = s.A.times(x)
        self.position = np.concatenate([activities, x])
        self.sizes = sizes(self.position)
        self.cost = total(s.c * x)

        stated = np.concatenate([activities, given])
        self.below, above = has_lower & (stated < lower), has_upper & (stated > upper)
        self.violations = abs(stated - np.where(self.below, lower, np.where(above, upper, stated)))

        # A bound of 1e18 that the point stays far from says nothing about the model's size.
        bounds = abs(np.stack([s.lower, s.upper]))
        self.reached = np.where(self.sizes >= bounds / 2, bounds, 0).max(axis=0)
        self.bound_size = float(self.reached.max(initial=1.0))
        self.cost_size = float(abs(s.model.c).max(initial=1.0))
        # The cost vouches for large values and duals, since the gap ties it to a proved bound.
        self.proved_size = rounded(abs(self.cost)) if optimal else 0.0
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
        errors = abs(s.stated("activities", "the activities", 0) - self.position[: s.m])
        errors = beyond(errors, _summing(s) * s.A.terms(self.sizes[s.m :]))
        return s.worst("stated activities", errors, 1 + self.sizes[: s.m])


class Optimum:
    """A point, and multipliers (y, z) on finite bounds whose bound on the objective should meet it."""

    def __init__(self, point: Point) -> None:
        self.point, self.setting = point, (s := point.setting)
        duals = s.stated("duals", "the duals", 0), s.stated("reduced_costs", "the reduced costs", s.m)
        self.stated = stated = s.sense * np.concatenate(duals)
        _, allowed = s.bounds_met(signs(stated))
        y = only(stated, allowed)[: s.m]
        self.reduced = s.c - s.transpose.times(y)
        # The stated reduced cost chooses the bound, and the exact one is its multiplier.
        self.absorbed = allowed[s.m :] & (signs(self.reduced) == signs(stated[s.m :]))
        self.residual = only(self.reduced, ~self.absorbed)
        self.multipliers = np.concatenate([y, only(self.reduced, self.absorbed)])

        self.y_sizes, costs = sizes(y), abs(s.model.c)
        self.largest_dual = max(point.cost_size, point.proved_size / point.bound_size)
        self.terms = finite(
            costs + s.transpose.terms(_credible(s.transpose, self.y_sizes, self.largest_dual, costs))
        )
        self.objective: Rational = s.sense * s.stated("objective", "the objective", None)[0]
        self.size = max(mpq(1), min(abs(self.objective), abs(point.cost + s.offset)))

    def dual_violation(self) -> Measure:
        s = self.setting
        misstated = abs(self.reduced - self.stated[s.m :])
        misstated = beyond(misstated, _summing(s) * (abs(s.model.c) + s.transpose.terms(self.y_sizes)))
        errors = np.maximum(misstated, beyond(abs(self.residual), s.rounding * self.terms))
        scales = 1 + abs(s.model.c) + s.transpose.terms(np.minimum(self.y_sizes, self.largest_dual))
        wrong_duals = abs(self.stated[: s.m] - self.multipliers[: s.m])
        return s.worst(
            "dual violation", np.concatenate([wrong_duals, errors]), np.concatenate([np.ones(s.m), scales])
        )

    def gap(self) -> Measure:
        """cᵀx − bound = Σ multiplier·(position − its bound) + residualᵀx, added so that none hides another.

        The equations make one part: their terms are errors of either sign, and not slack.
        """
        s, point = self.setting, self.point
        bounds, weights = s.bounds_met(signs(self.multipliers))[0], sizes(self.multipliers)
        slackness = self.multipliers * only(point.position - bounds, self.multipliers != 0)
        moved = np.zeros(s.m + s.n)
        moved[: s.m] = weights[: s.m] * (min(HAIR, float(s.tolerance)) if s.claim.widened else 0)
        excused = finite(weights * (s.rounding * point.terms) + moved)
        equation = s.equation
        parts = beyond(abs(slackness), excused)
        leftover = beyond(abs(self.residual * point.x), s.rounding * self.terms * point.terms[s.m :])
        equations = _less(abs(total(slackness[equation])), excused[equation].sum())
        apart = equations + total(parts[~equation]) + total(leftover)
        parts[s.m :] += leftover

        # Rounding may excuse each part of an ill-conditioned model, yet the duals' bound is accurate.
        bound_terms = s.rounding * np.concatenate([self.y_sizes, self.terms * self.absorbed]) * sizes(bounds)
        bound = s.offset + total(self.multipliers * bounds)
        net = _less(abs(self.objective - bound), bound_terms.sum() + moved.sum() + self._offset_rounding())
        given_up = s.given_up and s.given_up * max(1.0, rounded(abs(bound)))
        gap = _less(max(apart, net), given_up)
        return s.measure("gap", gap / self.size, int(parts.argmax()) if parts.any() else None)

    def stated_objective(self) -> Measure:
        s, point = self.setting, self.point
        allowance = float((s.rounding * abs(s.model.c)) @ point.terms[s.m :]) + self._offset_rounding()
        error = _less(abs(self.objective - s.offset - point.cost), allowance)
        return s.measure("stated objective", error / self.size)

    def _offset_rounding(self) -> float:
        return self.setting.rounding * abs(self.setting.model.offset)


def _less(error: Rational, allowance: float) -> Rational:
    return max(error - mpq(float(finite(np.array(allowance)))), ZERO)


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
