"""Ranked objectives, against a rational reference that holds each optimum by an exact row."""

import json
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest
from command_line import iipm
from judging import verified
from random_models import any_status, roughly_scaled
from rational import decimal, minimize
from treacherous import digits

from iipm_cli import Model, OptionError, solve


def reference(model, objectives, tolerance=0):
    """The status of the last stage reached, and the optimum of each stage that has one."""
    sense, optima = -1 if model.maximize else 1, []
    rows = [list(map(decimal, row)) for row in model.A.toarray()]
    row_bounds = list(zip(map(decimal, model.row_lower), map(decimal, model.row_upper), strict=True))
    bounds = list(zip(map(decimal, model.col_lower), map(decimal, model.col_upper), strict=True))
    for costs in objectives:
        rows.append([sense * decimal(cost) for cost in costs])
        status, value, *_ = minimize(rows[-1], rows[:-1], row_bounds, bounds)
        if status != "optimal":
            break
        optima.append(sense * value)
        row_bounds.append((None, value + decimal(tolerance) * max(1, abs(value))))
    return status, optima


def ranked_model(seed):
    """Sparse costs leave faces of optima, and sevenths make optima that no double holds."""
    rng = np.random.default_rng(seed)
    model = any_status(rng, 7)
    costs = rng.integers(-5, 6, (3, model.columns)) * (rng.random((3, model.columns)) < 0.4)
    if seed % 2:
        model = model.replace(A=model.A * 7, col_lower=np.maximum(model.col_lower, -20))
    return model.replace(c=costs[0], offset=0), costs


@pytest.mark.parametrize("exact", [False, True])
def test_each_objective_is_best_among_the_optima_of_those_before(exact):
    seen = Counter()
    for seed in range(150):
        model, costs = ranked_model(seed)
        status, optima = reference(model, costs)
        result = solve(model, then=costs[1:], exact=exact, threads=1)
        assert result.status == status, seed
        assert result.objectives[: len(optima)] == pytest.approx(optima, rel=1e-12, abs=1e-12), seed
        if status == "optimal":
            assert costs @ result.x == pytest.approx(optima, abs=1e-10), seed
            assert verified(model, result).proved, seed
        if status == "optimal" and exact:
            assert list(costs.astype(object) @ np.array(result.x_exact)) == optima, seed
        seen[status, len(optima)] += 1
    assert seen["optimal", 3] > 25 and seen["unbounded", 1] and seen["infeasible", 0]


def test_rounded_units_never_make_a_later_stage_infeasible():
    for seed in range(80):
        model, costs = ranked_model(seed)
        if reference(model, costs)[0] == "optimal":
            rough = roughly_scaled(np.random.default_rng(seed), model.replace(col_lower=-99, col_upper=99))
            assert solve(rough, then=digits(costs[1:] / 3, 17)).status == "optimal", seed


def test_a_tolerance_lets_the_objective_before_worsen_by_that_share():
    for seed in range(80):
        model, costs = ranked_model(seed)
        status, optima = reference(model, costs, 0.25)
        result = solve(model, then=costs[1:], then_tolerance=0.25)
        assert result.status == status, seed
        assert status != "optimal" or result.objectives[2] == pytest.approx(optima[2], abs=1e-9), seed


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"then": [[1]]}, "has 1 costs"),
        ({"then": "cost"}, "list of cost vectors"),
        ({"then_tolerance": 0.1}, "no use"),
        ({"then": [[1, 0]], "then_tolerance": -1}, "at least 0"),
        ({"then": [[1, 0]], "then_tolerance": [0, 0]}, "2 values"),
        ({"then": [[1, 0]], "then_tolerance": 0.1, "exact": True}, "cannot be exact"),
    ],
)
def test_wrong_arguments_are_named(keywords, complaint):
    with pytest.raises(OptionError, match=complaint):
        solve(Model([1, 1]), **keywords)


TIE = (
    "ROWS\n N cost\n N smoke\n G need\nCOLUMNS\n a cost 1 smoke 3\n a need 1\n b cost 1 smoke 2\n b need 1\n"
)
TIE += "RHS\n r need 4\nENDATA\n"


@pytest.mark.parametrize(("row", "values"), [("smoke", [4, 8]), ("max:smoke", [4, 12])])
def test_the_command_takes_free_rows(row, values):
    assert json.loads(iipm("solve", "-", "--then", row, "--json", input=TIE).stdout)["objectives"] == values


@pytest.mark.parametrize("row", ["need", "nothing"])
def test_the_command_refuses_other_rows(row):
    done = iipm("solve", "-", "--then", row, input=TIE)
    assert done.returncode == 1 and row in done.stderr


def test_an_exact_stage_keeps_the_long_bounds_of_a_file_and_not_its_costs():
    long = Decimal("0.10000000000000000001")

    class Read(Model):
        def _digits(self):
            return {"c": {0: -long}, "col_upper": {0: long, 1: long}}

    result = solve(Read([-0.1, 0], col_upper=0.1), exact=True, then=[[1, -1]])
    assert result.status == "optimal" and result.x_exact == (long, long)
