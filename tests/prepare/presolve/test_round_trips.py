"""Random problems of every status, through all the rules and through each alone."""

from collections import Counter

import numpy as np
import pytest
from presolving import assert_carries_back, optimum, problem_of, random_problem, round_trip

from iipm_cli.formats.reading import read
from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.presolve import RULES, presolve
from iipm_cli.problem import BASIC
from iipm_cli.proof.optimality import measure
from iipm_cli.vertex.solving import from_point, from_vertex


def test_every_status_is_proved_on_the_original():
    statuses = Counter(round_trip(random_problem(seed))[0] for seed in range(600))
    assert min(statuses[status] for status in ("optimal", "infeasible", "unbounded")) > 36


def with_balances(seed):
    """Equations that sum to 0 = 0, under a total."""
    random = np.random.default_rng(seed)
    A = random.integers(-3, 4, (random.integers(1, 5), 8)) / 10
    rows = [(0, 0)] * (len(A) + 1) + [(1, random.choice([1, np.inf]))]
    return problem_of(np.vstack([A, -A.sum(axis=0).round(1), np.ones(8)]), random.integers(-1, 5, 8), rows)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_holds_alone(rule):
    changed = 0
    for seed in range(120):
        problem = with_balances(seed) if rule == "balanced_rows" else random_problem(seed)
        _, reduced = round_trip(problem, rule)
        changed += not all(map(np.array_equal, problem[3:], reduced[3:]))
    assert changed >= 10


def inner_point(problem, random):
    """A feasible x and a dual feasible y, each the mean of several vertices, and far from optimal."""
    xs, ys = ([part] for part in optimum(problem))
    for _ in range(3):
        if point := optimum(problem._replace(c=random.normal(size=len(problem.c)))):
            xs.append(point[0])
        lower = problem.col_lower - random.exponential(size=len(problem.c))
        upper = problem.row_upper + random.exponential(size=problem.A.rows)
        ys.append(optimum(problem._replace(col_lower=lower, row_upper=upper))[1])
    return np.mean(xs, axis=0), np.mean(ys, axis=0)


def presolved_by_some_rules(seed):
    random = np.random.default_rng(seed)
    problem = random_problem(seed, solvable=True)
    return problem, presolve(problem, Clock(), [rule for rule in RULES if random.random() < 0.6])


def test_points_that_are_neither_basic_nor_optimal_carry_back():
    for seed in range(300):
        problem, presolved = presolved_by_some_rules(seed)
        assert_carries_back(problem, presolved, *inner_point(presolved.problem, np.random.default_rng(seed)))


def test_interior_optima_carry_back():
    checked = 0
    for seed in range(300):
        problem, presolved = presolved_by_some_rules(seed)
        point = optimum(presolved.problem, "ipm")
        # Without crossover, HiGHS calls some points optimal that are not.
        if point and measure(presolved.problem, *point).error < 1e-10:
            assert measure(problem, *presolved.restore(*point)).error < 1e-8
            checked += 1
    assert checked > 200


def test_an_optimal_basis_carries_back_to_one_that_needs_few_pivots():
    carried = afresh = 0
    for seed in range(300):
        problem, presolved = presolved_by_some_rules(seed)
        small = from_point(presolved.problem, *optimum(presolved.problem), Clock())
        x, y, basic = presolved.restore_vertex(small.x, small.y, (small.basis == BASIC).view(np.int8))
        assert measure(problem, x, y).error < 1e-9, seed
        pivoted = from_vertex(problem, x, basic, Clock(), 1000)
        assert pivoted.status == "optimal", seed
        carried += pivoted.pivots
        afresh += from_vertex(problem, x, 0 * basic, Clock(), 1000).pivots
    assert carried < afresh / 3


@pytest.mark.parametrize("name", ["agg", "beaconfd", "bore3d", "ganges", "scorpion", "seba", "stocfor2"])
def test_real_models_lose_half_their_rows_and_come_back_optimal(public, name):
    (path,) = (public / "lp" / "netlib").glob(f"{name}.*")
    problem = read(path)._minimization(maximize=False)
    presolved = presolve(problem, Clock())
    assert presolved.problem.A.rows < problem.A.rows / 2
    assert measure(problem, *presolved.restore(*optimum(presolved.problem))).error < 1e-9
