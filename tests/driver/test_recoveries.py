"""Each way in which a solve changes course, on a small model that needs it."""

import numpy as np
import pytest
import scipy.sparse as sp
from iterating import metabolic, mixed
from judging import verified
from random_models import any_status, highs_answer, planted

from iipm_cli import Model, solve
from iipm_cli.data.observer import Observer
from iipm_cli.driver import runs
from iipm_cli.ipm.loop import EMBEDDING, HOLDING
from iipm_cli.kkt.choice import NEW_SYSTEM
from iipm_cli.linalg import memory
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.prepare.presolve import presolve
from iipm_cli.solver import run

INF = np.inf


class Record(Observer):
    def __init__(self, model, **options):
        self.starts, self.iterates, self.notes = [], [], []
        self.result = run(model, Options(**{"threads": 1, **options}), self)

    def start(self, start):
        self.starts.append(start)

    def iterate(self, iterate, x):
        self.iterates.append(iterate)

    def note(self, text):
        self.notes.append(text)

    def lag(self):
        """The most by which ‖r_b‖ exceeds ν‖r_b⁰‖, as a factor, while it is above rounding."""
        first = self.iterates[0]
        return max(point.rb / (point.nu * first.rb) for point in self.iterates if point.nu > 1e-9)


def test_an_ordinary_model_ends_on_its_optimal_face_with_no_pivot():
    model, x, s = planted(np.random.default_rng(3), 40, 90, 0.3)
    record = Record(model)
    result = record.result
    assert (result.finished_by, result.pivots, record.notes) == ("iteration", 0, [])
    assert ((result.x == 0) == (x == 0)).all() and ((result.reduced_costs > 1e-9) == (s > 0)).all()
    assert result.violation < 1e-12


def seasonal_store(hours=100):
    """The least store that carries a season's supply to the next: far more than any number in the data."""
    same = sp.eye_array(hours)
    A = sp.block_array([[same - sp.eye_array(hours, k=-1), same, None], [same, None, -np.ones((hours, 1))]])
    supply = np.repeat([1, -0.9], hours // 2)
    bounds = np.r_[supply, np.full(hours, -INF)], np.r_[supply, np.zeros(hours)]
    return Model(np.r_[np.zeros(2 * hours), 1], A, *bounds)


def test_a_xi_that_is_too_small_grows_within_the_run(monkeypatch):
    monkeypatch.setattr("iipm_cli.driver.method.path_weights", lambda _: None)
    record = Record(seasonal_store(), presolve=False)
    assert record.result.objective == pytest.approx(45) and len(record.starts) == 1
    assert HOLDING in record.notes
    squares = [point.mu / point.nu for point in record.iterates]
    assert squares[-1] > 2 * squares[0] and (np.diff(squares) >= -1e-9 * squares[-1]).all()
    assert record.lag() < 1.01


@pytest.mark.parametrize("options", [{"xi": 3}, {"method": "adaptive", "tau": 1 / 12}], ids=str)
def test_a_given_xi_and_the_rules_with_a_bound_never_hold_mu(options):
    record = Record(seasonal_store(), presolve=False, max_iter=60, **options)
    own = record.iterates[
        : next((k for k, point in enumerate(record.iterates) if k and not point.theta), None)
    ]
    assert [point.mu / point.nu for point in own] == pytest.approx([record.starts[0].xi ** 2] * len(own))


def test_an_infeasible_model_gives_its_ray_from_the_first_run():
    embedded = 0
    for seed in range(30):
        model = planted(np.random.default_rng(seed), 20, 45, 0.4)[0]
        cut = np.r_[model.row_lower, -INF], np.r_[model.row_upper, solve(model).objective - 1e-2]
        record = Record(Model(model.c, sp.vstack([model.A, model.c[None]]), *cut))
        assert (record.result.status, len(record.starts)) == ("infeasible", 1), seed
        embedded += EMBEDDING in record.notes
    assert embedded


def test_networks_with_no_interior_take_one_run():
    for seed in range(12):
        model = metabolic(seed)
        record = Record(model)
        assert len(record.starts) == 1 and record.result.iterations < 40, seed
        assert record.result.status == "optimal" and verified(model, record.result).proved, seed


def test_a_factor_that_loses_its_accuracy_is_replaced_at_the_same_point(monkeypatch):
    def is_ruined(newton):
        return newton.point.nu < 0.05 and newton.point.solver.system.form != "basis"

    model = mixed(np.random.default_rng(0), 30, 60)
    usual = solve(model)
    monkeypatch.setattr("iipm_cli.kkt.accuracy._is_accurate", lambda _: False)
    monkeypatch.setattr("iipm_cli.kkt.accuracy._is_ruined", is_ruined)
    record = Record(model)
    assert record.notes == [NEW_SYSTEM] and len(record.starts) == 1
    assert record.result.objective == pytest.approx(usual.objective, rel=1e-12)
    assert record.result.iterations <= usual.iterations + 3 and record.lag() < 1.01


def test_a_model_whose_factor_does_not_fit_is_solved_without_one(monkeypatch):
    monkeypatch.setattr(memory, "shortfall", lambda needed: "no room")
    for seed in range(60):
        model = any_status(np.random.default_rng(seed))
        record, (status, objective) = Record(model, presolve=False), highs_answer(model)
        assert record.result.status == status, seed
        assert status != "optimal" or record.result.objective == pytest.approx(objective, abs=1e-7), seed
        assert not record.starts or "No Cholesky factor fits" in record.notes[0]


def out_of_memory(*_, **__):
    raise MemoryError


def test_running_out_of_memory_in_crossover_keeps_the_proved_point(monkeypatch):
    model = mixed(np.random.default_rng(0), 20, 40)
    monkeypatch.setattr("iipm_cli.finish.pivoting.pivot", out_of_memory)
    result = solve(model, vertex=True)
    assert (result.status, result.col_basis) == ("optimal", None) and "Memory ran out" in result.message
    assert (result.x == solve(model).x).all()


def test_running_out_of_memory_in_a_later_attempt_keeps_the_best_point(monkeypatch):
    model = mixed(np.random.default_rng(0), 20, 40)
    monkeypatch.setattr("iipm_cli.finish.referee.Referee.accepts", lambda *_: False)
    monkeypatch.setattr("iipm_cli.finish.pivoting.pivot", out_of_memory)
    result = solve(model)
    assert result.status == "stalled" and "memory ran out" in result.message and result.gap < 1e-6


def test_running_out_of_memory_before_any_point_raises(monkeypatch):
    monkeypatch.setattr(runs, "prepare", out_of_memory)
    with pytest.raises(MemoryError):
        solve(Model([1], [[1]], 1))


def test_a_restart_reuses_presolve_and_the_analysis(monkeypatch):
    calls, prepare = [], runs.prepare
    monkeypatch.setattr(runs, "prepare", lambda *given, **named: calls.append(1) or prepare(*given, **named))
    distant = Model([0, -1, 0], [[1, -1, 0], [-0.9999, 1, 1]], [0, 1], [0, 1])
    record = Record(distant, method="theory", scale=True, eps=1e-6)
    assert record.result.status == "optimal" and record.result.restarts and len(calls) == 1
    assert all(start.reason for start in record.starts[1:])


def test_penalty_slacks_keep_their_costs_through_presolve():
    model = planted(np.random.default_rng(0), 20, 45, 0.4)[0]
    slacks = sp.eye_array(20)
    soft = Model(
        np.r_[model.c, np.full(40, 1e9)], sp.hstack([model.A, slacks, -slacks]), *[model.row_lower] * 2
    )
    reduced = presolve(soft._minimization(False), Clock()).problem
    assert abs(reduced.offset) < 1e4 and np.count_nonzero(abs(reduced.c) > 1e6) <= 40
    result = solve(soft)
    assert result.finished_by == "iteration" and result.objective == pytest.approx(solve(model).objective)


def test_a_chain_of_forcing_rows_with_huge_duals_needs_no_pivot():
    """Nothing can start, since each hour's output is at most a multiple of the last one's."""
    rng, hours = np.random.default_rng(0), 60
    ramps = sp.eye_array(hours) - sp.diags_array(rng.uniform(2, 4, hours - 1), offsets=-1)
    model = Model(-rng.uniform(1, 2, hours), ramps, -INF, 0, 0, 1)
    result = solve(model)
    assert (result.objective, result.finished_by) == (0, "iteration") and abs(result.duals).max() > 1e20
    assert verified(model, result).proved
