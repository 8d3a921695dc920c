"""A point that is within a tolerance in doubles makes a file that `verify` accepts at that tolerance."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from judging import verified
from treacherous import KINDS, ordinary

from iipm_cli import Model, solve
from iipm_cli.proof.optimality import measure

pytestmark = pytest.mark.filterwarnings("ignore:the model is infeasible by a hair")


def decisions(model, rng):
    """For points around the optimum: whether doubles take each to be within a tolerance, and verify does."""
    result = solve(model, threads=1)
    if result.status != "optimal":
        return
    problem, sign = model._minimization(model.maximize), -1 if model.maximize else 1
    exact_fields = {name: None for name in vars(result) if name.endswith("_exact")}
    for tolerance in (1e-9, 1e-6, 1e-2):
        for noise in tolerance * np.array([1e-3, 0.1, 0.5, 3]):
            x, y = (v + noise * (1 + abs(v)) * rng.normal(size=len(v)) for v in (result.x, result.duals))
            point = measure(problem, x, sign * y)
            fields = {"x": point.x, "activities": point.activities, "objective": sign * point.objective}
            moved = replace(
                result, duals=sign * point.y, reduced_costs=sign * point.z, **fields | exact_fields
            )
            yield point.is_within(tolerance), verified(model, moved, Fraction(repr(tolerance))).proved


@pytest.mark.parametrize("kind", KINDS)
def test_verify_accepts_whatever_is_within(kind):
    rng = np.random.default_rng(0)
    for _ in range(2):
        assert (True, False) not in decisions(KINDS[kind](rng), rng)


def test_on_ordinary_models_the_two_mostly_agree():
    rng = np.random.default_rng(1)
    found = [pair for _ in range(10) for pair in decisions(Model(*ordinary(rng)[:4]), rng)]
    assert (True, False) not in found and found.count((False, False)) > 10
    assert found.count((True, True)) > 4 * found.count((False, True))


def test_a_large_row_hides_no_more_than_a_hundred_tolerances():
    problem = Model([0.0], [[1]], 1e6)._minimization(False)
    within = [
        measure(problem, np.array([1e6 - error]), np.zeros(1)).is_within(1e-3) for error in (0.09, 0.11)
    ]
    assert within == [True, False]
