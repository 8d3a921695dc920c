"""The clean-up must reach an optimum from any basis, so here it starts from the worst: the rows alone."""

import numpy as np
import pytest
from pivoting import awkward_model, highs_simplex

from iipm_cli import Model
from iipm_cli._clock import Clock
from iipm_cli.vertex import simplex
from iipm_cli.vertex.program import Program


def optimum(model):
    program = Program(model._minimization(model.maximize), Clock())
    simplex.optimize(program)
    return model.c @ (program.tableau.values * program.units)[: model.columns]


@pytest.mark.parametrize("spread", [0, 3])
def test_planted_optima_are_reached_from_scratch(spread):
    for seed in range(200):
        model, best = awkward_model(seed, spread)
        assert optimum(model) == pytest.approx(best, rel=1e-8, abs=1e-8), seed


def test_beales_cycling_example():
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    assert optimum(Model([-0.75, 150, -0.02, 6], A, row_upper=[0, 0, 1])) == pytest.approx(-0.05)


@pytest.mark.parametrize("method", ["primal", "dual"])
def test_a_run_of_ties_is_broken_by_shifts_that_leave_no_trace(method, monkeypatch):
    rng = np.random.default_rng(0)
    A = rng.integers(-3, 4, (200, 120))
    if method == "primal":
        model = Model(rng.normal(size=120), A, row_upper=0, col_upper=1)
    else:
        b = A[:90] @ rng.random(120)
        model = Model(np.arange(120) == 0, A[:90], b, b)
    scatter, calls = simplex._scatter, []
    monkeypatch.setattr(simplex, "_scatter", lambda program: calls.append(1) or scatter(program))
    assert optimum(model) == pytest.approx(highs_simplex(model).getObjectiveValue(), abs=1e-9)
    assert calls
