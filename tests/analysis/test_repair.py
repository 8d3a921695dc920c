"""The least change that makes a model feasible, against a rational reference."""

import json

import numpy as np
import pytest
from command_line import iipm
from random_models import any_status
from rational import exact_verdict

from iipm_cli import Model, OptionError, read, repair, solve
from iipm_cli.analysis import ranked

INF = np.inf
ORDERS = Model(
    [3, 1],
    [[1, 1], [1, 0], [0, 1]],
    [-INF, 6, 7],
    [10, INF, INF],
    row_names=["hours", "order[a]", "order[b]"],
    col_names=["a", "b"],
)


def with_moves(model, weights):
    """Every bound as a row with a column for its move each way, and the weighted moves as the costs."""
    rows = np.r_[np.eye(model.columns), model.A.toarray()]
    moves = np.eye(len(rows))
    return Model(
        np.r_[np.zeros(model.columns), weights, weights],
        np.c_[rows, moves, -moves],
        np.r_[model.col_lower, model.row_lower],
        np.r_[model.col_upper, model.row_upper],
        np.r_[np.full(model.columns, -INF), np.zeros(2 * len(rows))],
    )


def test_the_total_is_least_and_the_changed_model_solves():
    repaired = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        model = any_status(rng, 6)
        model = model.replace(row_lower=model.row_lower + seed % 3, row_upper=model.row_upper + seed % 3)
        weights = rng.integers(1, 4, model.columns + model.rows)
        found = repair(model, weights=dict(zip(model.col_names + model.row_names, weights, strict=True)))
        least = exact_verdict(with_moves(model, weights)).objective
        assert found.status == ("repaired" if least else "feasible"), seed
        assert found.total == pytest.approx(least, abs=1e-11), seed
        again = solve(found.model)
        assert again.status in ("optimal", "unbounded") and again.objective == pytest.approx(found.objective)
        repaired += bool(least)
    assert repaired > 25


def moves(found):
    return [(change.name, change.side, change.old, change.new) for change in found.changes]


def test_among_equal_changes_the_objective_decides():
    assert (moves(repair(ORDERS)), repair(ORDERS).objective) == ([("order[a]", "lower", 6, 3)], 16)
    assert moves(repair(ORDERS, maximize=True)) == [("hours", "upper", 10, 13)]


def test_patterns_protect_and_weigh():
    assert moves(repair(ORDERS, protect="order[a]")) == [("order[b]", "lower", 7, 4)]
    assert moves(repair(ORDERS, weights={"order*": 2})) == [("hours", "upper", 10, 13)]
    assert repair(ORDERS, weights={"*": 2, "row:hours": 0.5}).total == 1.5
    stuck = repair(ORDERS, protect=["row:*"])
    assert (stuck.status, stuck.model, stuck.changes) == ("infeasible", None, ())


def test_bounds_that_cross_and_a_hair_are_repaired_too():
    assert repair(Model([1], col_lower=5, col_upper=2)).total == 3
    assert repair(ORDERS.replace(row_upper=[13 - 1e-8, INF, INF])).total == pytest.approx(1e-8)


@pytest.mark.parametrize("keywords", [{"protect": "typo*"}, {"weights": {"hours": 0}}, {"weights": [1]}])
def test_wrong_arguments_are_refused(keywords):
    with pytest.raises(OptionError):
        repair(ORDERS, **keywords)


def test_the_command(tmp_path):
    broken, mended = tmp_path / "broken.lp", tmp_path / "mended.mps"
    ORDERS.replace(row_names=["hours", "order_a", "order_b"]).write(broken)
    for command in ("solve", "explain"):
        assert "iipm repair" in iipm(command, broken).stdout
    done = iipm("repair", broken, "--weight", "order*=2", "--json", "--output", mended)
    report = json.loads(done.stdout)
    assert (done.returncode, report["total"], report["objective"]) == (0, 3, 25)
    assert read(mended).row_upper[0] == report["changes"][0]["new"] == 13
    assert "needs no change" in iipm("repair", mended).stdout
    done = iipm("repair", broken, "--protect", "*", "--output", tmp_path / "none.lp")
    assert done.returncode == 3 and not (tmp_path / "none.lp").exists()


def test_a_large_bound_moves_no_further_than_doubles_need():
    found = repair(Model([1], [[3], [7]], [-np.inf, 7e10 + 0.001], [3e10, np.inf]), protect="r1")
    assert found.least == pytest.approx(0.003 / 7, rel=1e-9)
    assert found.least < found.total <= found.least + 2 * np.spacing(3e10)
    assert solve(found.model, exact=True).status == "optimal"


def test_a_wide_face_is_searched_by_the_iteration(monkeypatch):
    rng = np.random.default_rng(0)
    model = Model(-rng.random(60), rng.random((40, 60)), row_upper=1).with_rows(np.zeros(60), lower=2)
    by_pivots, stages, search = repair(model), [], ranked._solve_stage
    monkeypatch.setattr("iipm_cli.driver.warm.allowances", lambda *_: iter(()))
    monkeypatch.setattr(ranked, "_solve_stage", lambda *given: stages.append(search(*given)) or stages[-1])
    found = repair(model)
    assert found.total == found.least == by_pivots.total == 2
    assert found.objective == pytest.approx(by_pivots.objective) and stages[0][0].finished_by == "iteration"
