"""Small problems for presolve, and round trips through it with HiGHS solving what is left."""

import highspy
import numpy as np
import scipy.sparse

from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.presolve import presolve
from iipm_cli.problem import Matrix, Problem

INF = np.inf


def problem_of(A, c, rows, columns=None, offset=0.0):
    """`rows` and `columns` are lists of (lower, upper); columns are nonnegative unless given."""
    if not scipy.sparse.issparse(A):
        A = np.array(A, float).reshape(len(rows), len(c))
    A = scipy.sparse.csc_array(A)
    A.sort_indices()
    matrix = Matrix(*A.shape, A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data.astype(float))
    columns = [(0, INF)] * len(c) if columns is None else columns
    rows, columns = (np.array(limits, float).reshape(-1, 2).T.copy() for limits in (rows, columns))
    return Problem(matrix, np.array(c, float), offset, *rows, *columns)


def sparse(problem):
    A = problem.A
    return scipy.sparse.csc_array((A.data, A.indices, A.indptr), shape=(A.rows, A.columns))


def shape(problem):
    return problem.A.rows, problem.A.columns


def optimum(problem, solver="simplex"):
    """(x, y), or None if there is no optimum. The solver "ipm" gives a point that is not basic."""
    if problem.A.columns == 0:
        holds = np.all((problem.row_lower <= 0) & (problem.row_upper >= 0))
        return (np.zeros(0), np.zeros(problem.A.rows)) if holds else None
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = shape(problem)
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = problem[3:]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = problem.A[2:]
    highs = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "solver": solver, "run_crossover": "off"}
    for name, value in {**options, "ipm_optimality_tolerance": 1e-11, "ipm_iteration_limit": 200}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def directions(problem):
    """The problem whose points are the rays of this one, cut to a box."""
    cone = [np.where(np.isfinite(limits), 0.0, limits) for limits in problem[3:]]
    return Problem(problem.A, problem.c, 0.0, *cone[:2], *np.clip(cone[2:], -1, 1))


def elastic(problem):
    """The problem of least total violation, whose duals are a Farkas ray if there is one."""
    m, n = shape(problem)
    identity = scipy.sparse.eye_array(m)
    return problem_of(
        scipy.sparse.hstack([sparse(problem), identity, -identity]),
        [0] * n + [1] * (2 * m),
        np.c_[problem.row_lower, problem.row_upper],
        [*np.c_[problem.col_lower, problem.col_upper], *[(0, INF)] * (2 * m)],
    )


def violation(problem, x):
    values = np.r_[sparse(problem) @ x, x]
    lower, upper = np.r_[problem.row_lower, problem.col_lower], np.r_[problem.row_upper, problem.col_upper]
    return np.max(np.maximum(lower - values, values - upper), initial=0)


def dual_bound(problem, y, noise=1e-7):
    """The lower bound on the objective that y proves; −inf if a multiplier presses on a missing limit."""
    multipliers = np.r_[y, problem.c - sparse(problem).T @ y]
    lower, upper = np.r_[problem.row_lower, problem.col_lower], np.r_[problem.row_upper, problem.col_upper]
    limits = np.where(multipliers > 0, lower, upper)
    counts = (abs(multipliers) > noise) | (abs(limits) < 1e6)
    return problem.offset + multipliers[counts] @ limits[counts]


def objective(problem, x):
    return problem.offset + problem.c @ x


def assert_valid(problem):
    assert sparse(problem).has_canonical_format
    assert np.all(np.isfinite(problem.A.data) & (problem.A.data != 0)) and np.all(np.isfinite(problem.c))
    for lower, upper in (problem[3:5], problem[5:]):
        assert np.all((lower <= upper) & (lower < INF) & (upper > -INF))


def assert_carries_back(problem, presolved, x, y):
    """A feasible pair stays feasible, with the same objective and no worse a bound."""
    reduced = presolved.problem
    full_x, full_y = presolved.restore(x, y)
    slack = 1e-6 * (1 + abs(objective(reduced, x)))
    assert violation(problem, full_x) <= 1e-6
    assert abs(objective(problem, full_x) - objective(reduced, x)) <= slack
    assert dual_bound(problem, full_y) >= dual_bound(reduced, y) - slack > -INF


def round_trip(problem, *rules):
    """Prove the problem's status through presolve; return that and the reduced problem."""
    presolved = presolve(problem, Clock(), rules or None)
    reduced = presolved.problem
    assert_valid(reduced)
    if point := optimum(reduced):
        assert_carries_back(problem, presolved, *point)
        return "optimal", reduced
    x, y = optimum(elastic(reduced))
    if objective(elastic(reduced), x) > 1e-7:
        costless = problem._replace(c=0 * problem.c, offset=0.0)
        assert dual_bound(costless, presolved.restore_farkas(y)) > 1e-7
        return "infeasible", reduced
    feasible, _ = presolved.restore(x[: reduced.A.columns].copy(), y)
    ray = presolved.restore_ray(optimum(directions(reduced))[0])
    assert violation(problem, feasible) <= 1e-6
    assert problem.c @ ray < -1e-7
    assert violation(directions(problem), ray / abs(ray).max()) <= 1e-9
    return "unbounded", reduced


def limits_around(random, values):
    """Limits of every kind that hold at these values, often tightly."""
    below, above = random.choice([0, 0, 0, 1, 3, INF, INF, INF], (2, len(values)))
    return np.c_[values - below, values + above]


def random_multipliers(random, limits):
    sizes = random.choice([-2, -1, 0, 0, 1, 2], len(limits))
    return sizes * np.isfinite(np.where(sizes > 0, limits[:, 0], limits[:, 1]))


def random_problem(seed, solvable=False):
    """Sparse and degenerate, with parallel lines, so that the rules apply and build on one another."""
    random = np.random.default_rng(seed)
    m, n = random.integers(1, 13, 2)
    A = random.choice([-3, -2, -1, -1, 0.5, 1, 1, 2], (m, n))
    A *= random.random((m, n)) < random.uniform(0.15, 0.6)
    for lines in (A, A.T):
        for _ in range(random.integers(3)):
            target, source = random.integers(len(lines), size=2)
            lines[target] = random.choice([-2, -1, 1, 3]) * lines[source]
    x = random.integers(-2, 4, n)
    rows, columns = limits_around(random, A @ x), limits_around(random, x)
    columns[(columns[:, 0] == columns[:, 1]) & (random.random(n) < 0.7), 1] = INF
    c = A.T @ random_multipliers(random, rows) + random_multipliers(random, columns)
    if not solvable:
        rows[random.integers(m)] += random.choice([-3, 0, 0, 3])
        c[random.integers(n)] += random.choice([-3, 0, 3])
    # Scales that are not powers of two leave rounding where there was exact cancellation.
    row_scale, column_scale = (random.choice([1, 1, 0.1, 3], (size, 1)) for size in (m, n))
    A, c = row_scale * A * column_scale.T, c * column_scale[:, 0]
    return problem_of(A, c, rows * row_scale, columns / column_scale, offset=1.5)
