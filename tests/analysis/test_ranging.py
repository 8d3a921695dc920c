import numpy as np
import pytest
from pivoting import awkward_model, generic_model, highs_simplex

from iipm_cli import Model, ModelWarning, solve
from iipm_cli.analysis import ranging
from iipm_cli.analysis.ranging import nearest_bounds
from iipm_cli.errors import TimeLimitReached

INF = np.inf


def with_cost(model, column, cost):
    return model.replace(c=np.where(np.arange(model.columns) == column, cost, model.c))


def with_bound(model, result, row, value):
    moved = np.arange(model.rows) == row
    bounds = nearest_bounds(result.activities, model.row_lower, model.row_upper)
    return model.replace(
        row_lower=np.where(moved & (model.row_lower == bounds), value, model.row_lower),
        row_upper=np.where(moved & (model.row_upper == bounds), value, model.row_upper),
    )


def stays_optimal(model, result):
    highs = highs_simplex(model, result)
    basis = highs.getBasis()
    same_sides = [status.name == "kUpper" for status in basis.col_status] == [
        status == "upper" for status in result.col_basis
    ]
    return (
        highs.getModelStatus().name == "kOptimal"
        and same_sides
        and not highs.getInfo().simplex_iteration_count
    )


def probes(low, high):
    """Values just inside and just outside the ends, and whether each is inside."""
    for end, outward in ((low, -1), (high, 1)):
        if np.isinf(end):
            yield outward * 1e4, True
        else:
            yield end - outward * min(1e-3, (high - low) / 2), True
            yield end + outward * 1e-3, False


@pytest.mark.parametrize("seed", range(12))
def test_the_basis_is_optimal_just_inside_each_end_and_not_just_outside(seed):
    model = generic_model(seed)
    result = solve(model, ranging=True)
    for column, ends in enumerate(result.cost_ranges):
        for cost, inside in probes(*ends):
            solved = highs_simplex(with_cost(model, column, cost)).getSolution().col_value
            assert np.allclose(solved, result.x, atol=1e-9) == inside, (column, cost)
    for row, ends in enumerate(result.rhs_ranges):
        for value, inside in probes(*ends):
            assert stays_optimal(with_bound(model, result, row, value), result) == inside, (row, value)


def test_ranges_agree_with_highs_from_the_same_basis():
    compared = 0
    for seed in range(60):
        model = generic_model(seed)
        result = solve(model, ranging=True)
        theirs = highs_simplex(model, result).getRanging()[1]
        costs = np.c_[theirs.col_cost_dn.value_, theirs.col_cost_up.value_][: model.columns]
        assert result.cost_ranges == pytest.approx(costs), seed
        # HiGHS ranges a basic row's activity instead of its bound, and treats a ranged row differently.
        ranged = (
            np.isfinite(model.row_lower) & np.isfinite(model.row_upper) & (model.row_lower < model.row_upper)
        )
        alike = (np.array(result.row_basis) != "basic") & ~ranged
        bounds = np.c_[theirs.row_bound_dn.value_, theirs.row_bound_up.value_]
        assert result.rhs_ranges[alike] == pytest.approx(bounds[alike]), seed
        compared += alike.sum()
    assert compared > 100


def test_every_range_holds_its_own_number():
    for seed in range(100):
        model, _ = awkward_model(seed, spread=seed % 3)
        result = solve(model, ranging=True)
        bounds = nearest_bounds(result.activities, model.row_lower, model.row_upper)
        for own, ranges in ((model.c, result.cost_ranges), (bounds, result.rhs_ranges)):
            assert ((ranges[:, 0] <= own) & (own <= ranges[:, 1])).all(), seed


def test_each_kind_of_row():
    rows = {
        "tight and ranged": (1, 4, [1, 6]),
        "slack below an upper bound": (-INF, 6, [4, INF]),
        "slack above a lower bound": (-3, INF, [-INF, 4]),
        "slack and nearer its upper bound": (-9, 7, [4, INF]),
        "free": (-INF, INF, [-INF, INF]),
    }
    lower, upper, expected = zip(*rows.values(), strict=True)
    model = Model([1], np.ones((len(rows), 1)), lower, upper, maximize=True)
    assert solve(model, ranging=True).rhs_ranges.tolist() == list(expected)


def test_a_redundant_equation_cannot_move():
    assert solve(Model([1], [[1], [2]], [3, 6], [3, 6]), ranging=True).rhs_ranges.tolist() == [[3, 3], [6, 6]]


def test_each_kind_of_nonbasic_column():
    model = Model([2, -3, 5, 0], col_lower=[0, 0, 1, -INF], col_upper=[1, 1, 1, INF])
    assert solve(model, ranging=True).cost_ranges.tolist() == [[0, INF], [-INF, 0], [-INF, INF], [0, 0]]


@pytest.mark.parametrize("leak", [1e-5, 1e-7, 1e-8])
def test_a_repeated_row_limits_no_other(leak):
    """The rows are nearly dependent, so the rates are large, and the copy's is their rounding."""
    a, b = 0.7 * (1 - leak), 0.3 * (1 - leak)
    A = np.array([[1, -a, -b], [-b, 1, -a], [-a, -b, 1]])
    once = solve(Model([1, 1, 1], A, row_lower=[2, 3, 5], col_lower=-INF), ranging=True)
    twice = solve(Model([1, 1, 1], A[[0, 1, 2, 2]], row_lower=[2, 3, 5, 5], col_lower=-INF), ranging=True)
    assert twice.rhs_ranges[:2].tolist() == once.rhs_ranges[:2].tolist() == [[-INF, INF]] * 2


def test_the_ranges_of_a_long_chain():
    """Each level is a step above the one before, and the first is as low as it can be."""
    n, rng = 500, np.random.default_rng(0)
    steps, costs = rng.integers(1, 4, n - 1) * 1.0, rng.integers(1, 9, n) * 1.0
    result = solve(Model(costs, np.diff(np.eye(n), axis=0), steps, steps, 0, 1e4), ranging=True)
    assert result.rhs_ranges.tolist() == np.c_[steps - result.x[1:], steps + 1e4 - result.x[-1]].tolist()
    assert result.cost_ranges.tolist() == [[cost - costs.sum(), INF] for cost in costs]


def test_ranges_that_a_limit_cuts_short_are_missed_aloud(monkeypatch):
    def late(*arguments):
        raise TimeLimitReached

    monkeypatch.setattr(ranging, "value_leeway", late)
    with pytest.warns(ModelWarning, match="ranges are missing: .*time limit"):
        result = solve(generic_model(0), ranging=True)
    assert result.status == "optimal" and result.rhs_ranges is None


def test_a_basis_too_near_singular_for_doubles_has_its_exact_ranges():
    """The inverse is positive, so each cost and each demand may rise without end."""
    A = [[0.70000000001, -0.25, -0.45], [-0.3, 0.65, -0.15], [-0.4, -0.4, 0.6]]
    result = solve(Model([3, 5, 2], A, row_lower=[6, 1, 4]), ranging=True, exact=True)
    assert np.isposinf(result.cost_ranges[:, 1]).all() and np.isposinf(result.rhs_ranges[:, 1]).all()
    made = np.linalg.svd(A)[2][-1]
    assert result.cost_ranges[:, 0] == pytest.approx([3, 5, 2] - made @ [3, 5, 2] / made)
    assert result.rhs_ranges[:, 0] == pytest.approx([-5, -10, -7])


@pytest.mark.parametrize("effort", [2.0, 0.0])
def test_rationals_and_doubles_give_the_same_ranges(effort, monkeypatch):
    monkeypatch.setattr("iipm_cli.analysis.ranging.EXACT_EFFORT", effort)
    rng = np.random.default_rng(0)
    for maximize in (False, True) * 5:
        A = rng.normal(size=(6, 9)).round(2)
        b = (A @ rng.random(9)).round(2)
        model = Model(rng.normal(size=9).round(2), A, b - np.arange(6) % 2, b, 0, 3, maximize=maximize)
        plain, exact = (solve(model, ranging=True, exact=exact) for exact in (False, True))
        assert exact.cost_ranges == pytest.approx(plain.cost_ranges)
        assert exact.rhs_ranges == pytest.approx(plain.rhs_ranges)
