"""The checks that stand behind every verdict of the solver."""

import numpy as np
import pytest

from iipm_cli import Model
from iipm_cli.proof.optimality import measure
from iipm_cli.proof.rays import farkas, improving

INF = np.inf


def problem(*arrays, **more):
    return Model(*arrays, **more)._minimization(False)


def vector(*entries):
    return np.array(entries, dtype=float)


# min x + 2y with x + y ≥ 3 and x ≤ 2: x = 2, y = 1, dual 2, reduced costs (−1, 0).
SMALL = problem([1, 2], [[1, 1]], 3, INF, 0, [2, INF], offset=1)


def test_an_optimum_has_no_error():
    evidence = measure(SMALL, vector(2, 1), vector(2))
    assert (evidence.error, evidence.objective) == (pytest.approx(0, abs=1e-17), 5)
    assert (evidence.z.tolist(), evidence.activities.tolist()) == ([-1, 0], [3])


@pytest.mark.parametrize(
    ("x", "y", "field", "value"),
    [
        ((2, 0.5), 2, "primal_residual", 0.5 / 3.5),
        ((2, 1), 3, "dual_residual", 1 / 6),
        ((1, 2), 2, "gap", 1 / 6),
        ((2, 2), 2, "gap", 2 / 7),
        ((2, np.nan), 2, "error", INF),
        ((2, 1), np.nan, "gap", 0.8),
        ((2, INF), 2, "error", INF),
    ],
)
def test_each_fault_shows(x, y, field, value):
    assert getattr(measure(SMALL, vector(*x), vector(y)), field) == pytest.approx(value)


def test_values_are_clipped_and_duals_on_missing_limits_dropped():
    evidence = measure(SMALL, vector(2.5, -1), vector(-4))
    assert (evidence.x.tolist(), evidence.y.tolist()) == ([2, 0], [0])


def test_rounding_in_a_reduced_cost_is_not_multiplied_by_a_huge_bound():
    evidence = measure(problem([1], [[1]], 3, INF, -1e18, 1e18), vector(3), vector(1 + 1e-15))
    assert evidence.z[0] == 0
    assert evidence.error < 1e-14


def test_an_objective_that_is_lost_in_rounding_is_not_proved():
    line = problem([1, -1], [[1, -1]], 1, INF, -1e18, 1e18)
    assert measure(line, vector(1, 0), vector(1)).error < 1e-15
    assert measure(line._replace(row_lower=vector(0)), vector(1e18, 1e18), vector(1)).gap > 1


def test_a_farkas_ray_is_cleaned_of_noise():
    conflict = problem([0, 0, 0], [[1, 1, 0], [1, 1, 0], [0, 0, 1]], [3, -INF, 1], [INF, 2, INF])
    assert farkas(conflict, vector(5, -5, 1e-9)).tolist() == [1, -1, 0]
    for wrong in ((1, 0, 0), (-1, 1, 0), (1, -0.5, 0), (0, 0, 0), (np.nan, -1, 0), (INF, -1, 0)):
        assert farkas(conflict, vector(*wrong)) is None


def test_noise_is_judged_in_each_rows_units():
    conflict = problem([0, 0], [[1e20, 0], [1, 0], [0, 1]], [3e20, -INF, 1], [INF, 2, INF], -INF)
    conflict = conflict._replace(row_lower=vector(3e20, -INF, 1))
    ray = farkas(conflict, vector(1e-20, -1, 1e-9), vector(1e-20, 1, 1))
    assert ray.tolist() == [1e-20, -1, 0]


def test_a_large_solution_is_not_taken_for_none():
    nearly_parallel = problem([0, 0], [[1, -1], [1, -1 - 1e-9]], [1, -INF], [INF, 0])
    assert farkas(nearly_parallel, vector(1, -1)) is None
    chain = problem([0, 0], [[1, 0], [-1e12, 1]], [1, 0], INF)
    assert farkas(chain, vector(1, 1e-12)) is None


def test_a_ray_may_ignore_rounding_on_a_far_bound():
    conflict = problem([0], [[0.1], [0.3]], [1, -INF], [INF, 2], -1e18, 1e18)
    assert farkas(conflict, vector(1, -1 / 3 - 1e-16)) is not None


def test_an_improving_ray_must_improve_and_meet_no_limit():
    runaway = problem([-1, 0, 1], [[1, -1, 0]], -INF, 1, 0, [INF, INF, 4])
    assert improving(runaway, vector(3, 3, 2)).tolist() == [1, 1, 0]
    for wrong in ((1, 0.5, 0), (0, 1, 0), (-1, -1, 0), (0, 0, -1), (np.nan, 1, 0)):
        assert improving(runaway, vector(*wrong)) is None


def test_a_large_optimum_is_not_taken_for_a_ray():
    far = problem([-1, 0], [[1, -1], [-1, 1 + 1e-9]], -INF, [0, 1])
    assert improving(far, vector(1, 1)) is None
