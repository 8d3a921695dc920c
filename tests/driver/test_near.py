"""A start from a point that is no vertex saves iterations, and is never made worse."""

import numpy as np
import pytest
from judging import Judge
from random_models import any_status, planted
from rational import exact_verdict

from iipm_cli import solve
from iipm_cli.data.start import WarmStart
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.prepare._forward import carry_forward
from iipm_cli.prepare.presolve import presolve
from iipm_cli.proof.optimality import measure
from iipm_cli.solver import run

MODEL = planted(np.random.default_rng(0), 80, 200)[0]


def test_a_late_iterate_saves_steps_that_stay_in_the_papers_domain():
    cold, points = solve(MODEL), []
    warm = solve(MODEL, start=solve(MODEL, max_iter=cold.iterations - 3), callback=points.append)
    assert (warm.status, warm.pivots, warm.iteration_bound) == ("optimal", 0, None)
    assert warm.objective == pytest.approx(cold.objective) and 0 < warm.iterations < cold.iterations
    assert all(np.isfinite(point.delta) for point in points)


def test_a_useless_point_costs_no_iteration():
    far = WarmStart(x=np.full(MODEL.columns, 1e9), y=np.zeros(MODEL.rows))
    assert run(MODEL, Options(), None, far).x.tobytes() == solve(MODEL).x.tobytes()


def test_an_optimum_that_a_change_left_far_behind_costs_no_iteration():
    changed = MODEL.replace(c=MODEL.c + 3 * np.random.default_rng(1).random(MODEL.columns))
    warm = solve(changed, start=solve(MODEL))
    assert warm.x.tobytes() == solve(changed).x.tobytes() and warm.pivots == 0


def test_a_point_within_the_tolerance_is_the_answer():
    first = solve(MODEL, tolerance=1e-5)
    again = solve(MODEL, start=first, tolerance=1e-3)
    assert (again.status, again.iterations, again.objective) == ("optimal", 0, first.objective)


@pytest.mark.parametrize("limit", [{"max_iter": 0}, {"max_iter": 1}, {"time_limit": 0}])
@pytest.mark.parametrize("method", ["arc", "theory"])
def test_a_limit_leaves_no_worse_point(method, limit):
    first = solve(MODEL, tolerance=1e-3)
    results = first, solve(MODEL, start=first, method=method, **limit)
    given, reached = (max(each.primal_residual, each.dual_residual, each.gap) for each in results)
    assert reached <= given


def test_any_point_leads_to_the_right_verdict(monkeypatch):
    monkeypatch.setattr("iipm_cli.driver.warm._suits_pivots", lambda *_: False)
    for seed in range(60):
        model = any_status(rng := np.random.default_rng(seed), 8)
        judge = Judge(model.replace(c=model.c + rng.integers(-1, 2, model.columns)), exact_verdict)
        assert judge.fault(solve(judge.model, start=solve(model), presolve=bool(seed % 2))) == "", seed


def test_an_optimum_stays_one_through_presolve():
    reduced = 0
    for seed in range(150):
        model = any_status(np.random.default_rng(seed), 8)
        if (result := solve(model, maximize=False, presolve=False)).status == "optimal":
            presolved = presolve(model._minimization(False), Clock())
            point = measure(presolved.problem, *carry_forward(presolved, result.x, result.duals))
            assert max(point.dual_residual, point.gap) < 1e-7, seed
            assert point.objective == pytest.approx(result.objective, abs=1e-7), seed
            # Fixing a dominated column keeps one optimum, which need not be this one.
            assert point.primal_residual < 1e-7 or "dominated_columns" in presolved.removed, seed
            reduced += 0 < presolved.problem.A.columns < model.columns
    assert reduced > 5
