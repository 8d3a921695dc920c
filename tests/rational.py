"""A reference that shares nothing with the solver: a dense two-phase simplex on fractions, by Bland's rule.

It is for models of a few dozen rows. Each number means its shortest decimal.
"""

import math
from fractions import Fraction
from typing import NamedTuple

HAIR = Fraction(1, 10**7)


class Verdict(NamedTuple):
    status: str
    objective: Fraction | None = None
    """In the model's own sense, with its constant."""
    x: list[Fraction] | None = None
    """A feasible point, optimal if there is an optimum."""
    widened: bool = False


def decimal(number):
    """None for a missing bound. A fraction stays as it is."""
    if isinstance(number, Fraction):
        return number
    return Fraction(repr(float(number))) if math.isfinite(number) else None


def exact_verdict(model, widening=Fraction(0)):
    """What `--exact` must say of the model, once each row's bounds are moved outwards by `widening` units."""
    sense = -1 if model.maximize else 1
    rows = [[decimal(entry) for entry in row] for row in model.A.toarray()]
    margins = [widening * min(max(map(abs, row), default=0) or 1, 1) for row in rows]
    row_bounds = [
        (None if low is None else low - margin, None if high is None else high + margin)
        for low, high, margin in zip(
            map(decimal, model.row_lower), map(decimal, model.row_upper), margins, strict=True
        )
    ]
    bounds = list(zip(map(decimal, model.col_lower), map(decimal, model.col_upper), strict=True))
    status, value, x, _ = minimize([sense * decimal(cost) for cost in model.c], rows, row_bounds, bounds)
    return Verdict(
        status, None if value is None else sense * value + decimal(model.offset), x, bool(widening)
    )


def plain_verdict(model):
    """What a plain solve must say: a model that is infeasible by a hair is judged with its rows widened."""
    verdict = exact_verdict(model)
    return exact_verdict(model, HAIR) if verdict.status == "infeasible" else verdict


def minimize(costs, rows, row_bounds, bounds):
    """The status, the optimum and x, for fractions with None as a missing bound."""
    n, m = len(costs), len(rows)
    bounds = [*bounds, *row_bounds]
    if any(low is not None and high is not None and low > high for low, high in bounds):
        return Verdict("infeasible")
    # Each row of the tableau gives a basic variable in terms of the nonbasic ones. Activities follow columns.
    tableau = {n + i: {j: entry for j, entry in enumerate(row) if entry} for i, row in enumerate(rows)}
    values = [next((bound for bound in pair if bound is not None), Fraction(0)) for pair in bounds[:n]]
    values += [sum((entry * values[j] for j, entry in tableau[n + i].items()), Fraction(0)) for i in range(m)]

    while True:
        sides = {k: side for k in tableau if (side := _side(values[k], *bounds[k]))}
        prices = sides or dict(enumerate(costs))
        rates = {j: prices.get(j, 0) for j in range(n + m) if j not in tableau}
        for k, row in tableau.items():
            if prices.get(k):
                for j, entry in row.items():
                    rates[j] += prices[k] * entry
        entering = next((j for j, rate in rates.items() if rate and values[j] != bounds[j][rate < 0]), None)
        if entering is None:
            if sides:
                return Verdict("infeasible")
            return Verdict("optimal", sum(c * v for c, v in zip(costs, values, strict=False)), values[:n])

        sign = 1 if rates[entering] < 0 else -1
        moves = {k: sign * row[entering] for k, row in tableau.items() if entering in row} | {entering: sign}
        steps = []
        for k, move in moves.items():
            # A variable outside its bounds stops where it comes back in.
            side = sides.get(k, 0)
            bound = bounds[k][side > 0 if side else move > 0]
            if bound is not None and side * move <= 0:
                steps.append(((bound - values[k]) / move, k))
        if not steps:
            return Verdict("unbounded", None, values[:n])
        step, leaving = min(steps)
        for k, move in moves.items():
            values[k] += step * move
        if leaving != entering:
            _pivot(tableau, entering, leaving)


def _side(value, low, high):
    return -1 if low is not None and value < low else 1 if high is not None and value > high else 0


def _pivot(tableau, entering, leaving):
    row = tableau.pop(leaving)
    pivot = row.pop(entering)
    solved = {j: -entry / pivot for j, entry in row.items()} | {leaving: 1 / pivot}
    for other in tableau.values():
        if factor := other.pop(entering, 0):
            for j, entry in solved.items():
                if total := other.pop(j, 0) + factor * entry:
                    other[j] = total
    tableau[entering] = solved
