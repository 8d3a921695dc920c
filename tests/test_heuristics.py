"""Heuristics of the method and the finish are switched off in turn. Made-up models then need more work."""

from math import inf

import numpy as np
import pytest
import scipy.sparse as sp
from chained import dual
from iterating import capacities, metabolic, mixed

from iipm_cli import Model, solve
from iipm_cli.ipm.focused import Focused, Pursuit

SEEDS = range(8)


def nothing(*_):
    return None


def ordinary():
    return [mixed(np.random.default_rng(seed), 40, 80) for seed in SEEDS]


def infeasible():
    """Each must beat its own optimum."""
    optima = [(model, solve(model).objective) for model in ordinary()]
    return [model.with_rows(model.c[None], upper=best - 1e-3 * max(1, abs(best))) for model, best in optima]


def unbounded():
    return [dual(model, None) for model in infeasible()]


def without_interior():
    return [metabolic(seed) for seed in SEEDS]


def hourly():
    return [capacities(6000, seed) for seed in range(5)]


def two_stage(count=600):
    rng = np.random.default_rng(0)
    now, later = (rng.uniform(1, 4, (8, 15)) * (rng.random((8, 15)) < 0.3) for _ in range(2))
    blocks = sp.block_diag([sp.csr_array(later + np.eye(8, 15))] * count)
    costs = np.r_[rng.uniform(1, 3, 15) * count, rng.uniform(4, 8, 15 * count)]
    A = sp.hstack([sp.csr_array(np.tile(now, (count, 1))), blocks])
    return [Model(costs, A, rng.uniform(5, 60, 8 * count))]


FOCUSED = {"ipm.loop.LARGE_COST": 0}
# What switches it off, the models, and other settings for both runs.
HEURISTICS = {
    "the series": ({"ipm.tuning.ORDER": 1}, ordinary, {}),
    "correctors": ({"ipm.tuning.ENOUGH_THETA": 0}, ordinary, {}),
    "the path's weights": ({"driver.method.path_weights": nothing}, two_stage, {}),
    "the focus": ({"ipm.loop.LARGE_COST": inf}, hourly, FOCUSED),
    "lifting blockers together": ({"ipm.focused.Focused._lift_blockers": nothing}, hourly, FOCUSED),
    "a further goal": ({"ipm.focused.FAR": inf}, hourly, FOCUSED),
    "μ waits for the products": ({"ipm.focused.MEAN_W": inf}, hourly, FOCUSED),
    "an early try at the face": ({"finish.schedule.EARLY_THETA": inf}, without_interior, {}),
    "a corrected Farkas ray": ({"finish.rays.corrected_farkas": nothing}, infeasible, {}),
    "a corrected direction": ({"finish.rays.corrected_direction": nothing}, unbounded, {}),
}


def work(models, settings):
    """Iterations, with a finish by pivots as five more; and the answers."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setattr(f"iipm_cli.{name}", value)
        results = [solve(model, threads=1) for model in models]
    return sum(result.iterations + 5 * (result.pivots > 0) for result in results), results


@pytest.mark.parametrize(("off", "make", "both"), HEURISTICS.values(), ids=HEURISTICS)
def test_it_saves_work_and_changes_no_verdict(off, make, both):
    models = make()
    (less, results), (more, others) = work(models, both), work(models, both | off)
    assert less < 0.93 * more
    for result, other in zip(results, others, strict=True):
        assert result.status == other.status
        assert result.objective == pytest.approx(other.objective, rel=1e-6, abs=1e-6, nan_ok=True)


def test_a_large_sparse_model_is_focused_by_default(monkeypatch):
    model, steps, step = capacities(25_000), [], Focused.full_step
    monkeypatch.setattr(Focused, "full_step", lambda self: steps.append(1) or step(self))
    result = solve(model, threads=2)
    assert len(steps) == result.iterations > 0 and result.finished_by == "iteration"


def test_a_goal_that_is_out_of_reach_is_drawn_back():
    drawn_back = []

    class Noting(Pursuit):
        def aim(self, goal):
            drawn_back.append(goal < self.goal)
            super().aim(goal)

    work(hourly()[:1], FOCUSED | {"ipm.focused.HOPE": 300, "ipm.focused.Pursuit": Noting})
    assert any(drawn_back)
