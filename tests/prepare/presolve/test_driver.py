"""What presolve promises whatever the rules do."""

import numpy as np
import pytest
import scipy.sparse
from presolving import (
    INF,
    assert_valid,
    objective,
    optimum,
    problem_of,
    random_problem,
    round_trip,
    shape,
    sparse,
)

from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.presolve import RULES, presolve


def arrays(problem):
    return [*problem.A[2:], problem.c, *problem[3:]]


@pytest.mark.parametrize(("rows", "columns"), [(0, 0), (0, 2), (2, 0)])
def test_no_rows_or_no_columns(rows, columns):
    status, reduced = round_trip(problem_of([], [1] * columns, [(0, 1)] * rows))
    assert (status, shape(reduced)) == ("optimal", (0, 0))


def test_without_rules_the_problem_is_the_same():
    problem = random_problem(0)
    assert all(map(np.array_equal, arrays(problem), arrays(presolve(problem, Clock(), []).problem)))


def test_nothing_given_is_changed_and_any_point_can_be_restored_again():
    for seed in range(50):
        problem = random_problem(seed)
        presolved = presolve(problem, Clock())
        y, x = (np.random.default_rng(seed).normal(size=size) for size in shape(presolved.problem))
        given = np.r_[x, y]
        first, second = (np.concatenate(presolved.restore(x, y)) for _ in range(2))
        assert np.array_equal(first, second) and np.all(np.isfinite(first))
        assert np.array_equal(given, np.r_[x, y])
        assert all(map(np.array_equal, arrays(problem), arrays(random_problem(seed))))


def test_a_point_of_the_wrong_size_is_refused():
    presolved = presolve(random_problem(0), Clock(), [])
    with pytest.raises(ValueError, match="longer array"):
        presolved.restore(np.zeros(0), np.zeros(0))


def test_the_time_limit_is_obeyed():
    with pytest.raises(TimeLimitReached):
        presolve(random_problem(0), Clock(0))


def test_extreme_numbers_still_give_a_valid_problem():
    for seed in range(500):
        problem, random = random_problem(seed), np.random.default_rng(seed)
        for values in (problem.A.data, problem.c):
            values *= 10.0 ** random.choice([-300, -150, 0, 0, 150, 300], len(values))
        assert_valid(presolve(problem, Clock()).problem)


def test_rounding_is_followed_from_row_to_bound_to_row():
    # The first row gives x₁ = 0.1 with the rounding of 1e5, which the second must forgive.
    bounds = [(1e5, 1e5), (0, INF), (0, INF)]
    chained = problem_of([[1, 1, 0], [0, 1, 1]], [1, 1, 1], [(1e5 + 0.1,) * 2, (-INF, 0.1)], bounds)
    assert shape(presolve(chained, Clock()).problem) == (0, 0)


def test_a_long_chain_beside_a_dense_row_is_followed_to_its_end():
    n = 50_000
    chain = scipy.sparse.eye_array(n - 1, n) - scipy.sparse.eye_array(n - 1, n, k=1)
    rows = [(-1, -1)] * (n - 1) + [(0, 1e12)]
    presolved = presolve(problem_of(scipy.sparse.vstack([chain, np.ones((1, n))]), np.ones(n), rows), Clock())
    assert shape(presolved.problem) == (0, 0)
    assert np.array_equal(presolved.restore(np.zeros(0), np.zeros(0))[0], np.arange(n))


def test_each_row_and_column_that_goes_is_credited_to_one_rule():
    seen = set()
    for seed in range(60):
        problem = random_problem(seed)
        presolved = presolve(problem, Clock())
        gone = np.sum([(0, 0), *presolved.removed.values()], axis=0)
        assert tuple(gone + shape(presolved.problem)) == shape(problem)
        for rule in RULES:
            seen |= (credited := presolve(problem, Clock(), [rule]).removed.keys())
            assert credited <= {rule}
    assert len(seen) >= 10


def test_a_long_row_is_saved_for_only_a_few_of_its_slacks():
    """Each slack that goes saves a copy of the row, which would take memory by the square of its length."""
    n = 3000
    problem = problem_of(np.linspace(1, 2, n), np.zeros(n), [(1000, 1000)], [(0, 0.5)] * n)
    removed = presolve(problem, Clock(), ["slack_columns"]).removed
    assert 1 <= removed["slack_columns"][1] <= 5


def test_many_lines_are_sifted_first_and_threads_change_nothing():
    """Every rule has work in some copy, and the copies together must lose what they lose apart."""
    parts = [random_problem(seed, solvable=True) for seed in range(50)] * 120
    joined = problem_of(
        scipy.sparse.block_diag([sparse(part) for part in parts]),
        np.concatenate([part.c for part in parts]),
        np.concatenate([np.c_[part.row_lower, part.row_upper] for part in parts]),
        np.concatenate([np.c_[part.col_lower, part.col_upper] for part in parts]),
    )
    alone, shared = (presolve(joined, Clock(), threads=threads).problem for threads in (1, 3))
    assert len(joined.A.data) > 100_000 and all(map(np.array_equal, arrays(alone), arrays(shared)))
    apart = 120 * np.sum([shape(presolve(part, Clock()).problem) for part in parts[:50]], axis=0)
    assert shape(alone) == pytest.approx(apart, rel=0.25)
    best = 120 * sum(objective(part, optimum(part)[0]) - part.offset for part in parts[:50])
    assert objective(alone, optimum(alone)[0]) == pytest.approx(best)
