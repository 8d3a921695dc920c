import numpy as np
import pytest
from pivoting import awkward_model, highs_finds_optimum

from iipm_cli import Model, read, solve
from iipm_cli.analysis import search as search_module
from iipm_cli.analysis import subsystem
from iipm_cli.analysis.diagnosis import Bound, as_model, diagnose
from iipm_cli.analysis.search import Search
from iipm_cli.analysis.subsystem import Subsystem, Verdict
from iipm_cli.driver.warm import Memory
from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.proof.rays import farkas

# Rows 0 and 1 conflict, and so do rows 2, 3 and 4.
TWO_CONFLICTS = Model(
    [0, 0, 0], [[1, 0, 0], [1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 1]], [2, -9, 5, -9, -9], [9, 1, 9, 2, 2]
)


def holds(model, rows):
    kept = np.isin(np.arange(model.rows), rows)
    lower, upper = np.where(kept, model.row_lower, -np.inf), np.where(kept, model.row_upper, np.inf)
    return highs_finds_optimum(model.replace(c=0 * model.c, row_lower=lower, row_upper=upper))


def check_irreducible(model, conflict):
    assert conflict.minimal and farkas(model._minimization(False), conflict.ray) is not None
    assert not holds(model, conflict.rows)
    for row in conflict.rows:
        assert holds(model, [other for other in conflict.rows if other != row])


def overconstrained(seed):
    model, _ = awkward_model(seed)
    moved = np.random.default_rng(seed).integers(-12, 13, model.rows)
    return model.replace(c=0 * model.c, row_lower=model.row_lower + moved, row_upper=model.row_upper + moved)


def test_neither_a_row_nor_a_bound_can_be_spared():
    sizes = []
    for seed in range(200):
        model = overconstrained(seed)
        conflict = diagnose(model, Options()).conflict
        assert (conflict is None) == highs_finds_optimum(model), seed
        if conflict is None:
            continue
        check_irreducible(model, conflict)
        sizes.append(len(conflict.rows))
        small = as_model(model, conflict)
        assert not highs_finds_optimum(small)
        for column, side, _ in conflict.bounds:
            bounds = getattr(small, f"col_{side}").copy()
            bounds[small.col_names.index(model.col_names[column])] = np.inf if side == "upper" else -np.inf
            assert highs_finds_optimum(small.replace(**{f"col_{side}": bounds})), seed
    assert len(sizes) > 50 and max(sizes) > 5


@pytest.mark.parametrize("name", ["bgdbg1", "forest6", "klein1", "refinery", "cplex2"])
def test_public_models(public, name):
    model = read(public / "lp" / "infeasible" / f"{name}.mps.gz")
    check_irreducible(model, diagnose(model, Options()).conflict)


def test_a_row_that_a_bound_can_stand_in_for_is_dropped():
    model = Model(
        [0, 0], [[1, 1], [1, 0], [0, 1]], [9, -np.inf, -np.inf], [np.inf, 2, 2], col_upper=[3, np.inf]
    )
    conflict = diagnose(model, Options()).conflict
    assert (conflict.rows, conflict.bounds) == ([0, 2], [Bound(0, "upper", 3)])


def test_a_conflict_by_a_hair():
    search = Search(Model([0], [[1], [1]], [1 + 3e-11, 0], [2, 1])._minimization(False), None, Clock())
    search.run()
    assert search.outcome == "minimal" and np.count_nonzero(search.ray) == 2


def test_limits_that_cross_are_the_whole_conflict():
    row = diagnose(Model([1], [[1], [1]], [0, 3], [9, 2]), Options()).conflict
    assert (row.rows, row.bounds, row.minimal) == ([1], [], True)
    model = Model([1, 1], [[1, 0]], 0, 9, [0, 3], [1, 2])
    column = diagnose(model, Options()).conflict
    assert (column.rows, column.bounds) == ([], [Bound(1, "lower", 3), Bound(1, "upper", 2)])
    assert as_model(model, column).col_names == ("x1",)


@pytest.mark.parametrize("answered", [0, 1, 2])
@pytest.mark.parametrize(
    ("stop", "status", "said"),
    [(TimeLimitReached, "infeasible", "time limit"), (KeyboardInterrupt, "interrupted", "interrupted")],
)
def test_a_search_cut_short_has_a_proved_set_that_is_not_called_minimal(
    monkeypatch, answered, stop, status, said
):
    ask, turns = Subsystem.ask, iter(range(answered))

    def ask_until_stopped(self, rows):
        if next(turns, None) is None:
            raise stop
        return ask(self, rows)

    monkeypatch.setattr(Subsystem, "ask", ask_until_stopped)
    found = diagnose(TWO_CONFLICTS, Options())
    assert found.status == status and said in found.message and not found.conflict.minimal
    assert not holds(TWO_CONFLICTS, found.conflict.rows)


def test_a_row_that_could_not_be_decided_is_kept_and_reported(monkeypatch):
    ask = Subsystem.ask
    monkeypatch.setattr(Subsystem, "ask", lambda self, rows: Verdict(False, ask(self, rows).ray))
    found = diagnose(TWO_CONFLICTS, Options())
    assert not found.conflict.minimal and "rounding" in found.message
    assert found.conflict.rows in ([0, 1], [2, 3, 4])


def test_the_search_obeys_the_clock():
    ray = solve(TWO_CONFLICTS).certificate
    search = Search(TWO_CONFLICTS._minimization(False), ray, Clock(0))
    search.run()
    assert search.outcome == "time_limit" and search.ray is ray


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_chain_is_not_filtered_row_by_row(sign, monkeypatch):
    n, questions, ask = 700, [], Subsystem.ask
    monkeypatch.setattr(Subsystem, "ask", lambda *given: questions.append(given) or ask(*given))
    pivots, pivot = [], Memory.pivot

    def counting(*given, **named):
        pivots.append((done := pivot(*given, **named)).pivots)
        return done

    monkeypatch.setattr(Memory, "pivot", counting)
    monkeypatch.setattr(subsystem, "LARGE", 0)
    bounds = (3, np.inf) if sign > 0 else (-np.inf, -3)
    model = Model(np.ones(n), 3 * sign * np.diff(np.eye(n), axis=0), *bounds, 0, n - 1.5)
    conflict = diagnose(model, Options()).conflict
    assert len(conflict.rows) == n - 1 and conflict.minimal and len(questions) < 40
    assert sum(pivots) < n / 10


def test_the_quick_test_calls_no_row_needed_that_is_not(monkeypatch):
    monkeypatch.setattr(search_module, "FIRST_SWEEP", 1)
    swept, needed = [], Subsystem.needed
    monkeypatch.setattr(Subsystem, "needed", lambda *given: swept.append(needed(*given)) or swept[-1])
    for seed in range(20):
        rng = np.random.default_rng(seed)
        caps = rng.integers(1, 9, 12) * 1.0
        # Without its own cap a column can still gain little, so some of the caps can be spared.
        model = Model(np.zeros(12), np.eye(12), row_upper=caps, col_upper=caps + rng.integers(1, 9, 12))
        model = model.with_rows(rng.integers(1, 3, 12))
        total = model.A[[12]] @ caps + rng.integers(2, 12)
        model = model.replace(row_lower=np.r_[model.row_lower[:12], total])
        check_irreducible(model, diagnose(model, Options()).conflict)
    assert sum(map(len, swept)) > 20


@pytest.mark.parametrize(("kept", "periods", "first"), [(0.5, 100, 50), (0.5, 200, 40), (0.8, 300, 120)])
def test_a_later_demand_on_a_leaking_store_hides_no_earlier_one(kept, periods, first):
    demands = -np.isin(np.arange(periods), [first, periods - 1]).astype(float)
    model = Model(np.zeros(periods), np.eye(periods) - kept * np.eye(periods, k=-1), demands, demands)
    conflict = diagnose(model, Options()).conflict
    assert conflict.rows == list(range(first + 1)) and conflict.minimal


@pytest.mark.parametrize("demand", [250.0, 5e9])
def test_moves_that_end_exactly_on_a_bound_cost_few_questions(demand, monkeypatch):
    n, questions, ask = 300, [], Subsystem.ask
    monkeypatch.setattr(Subsystem, "ask", lambda *given: questions.append(given) or ask(*given))
    demands = -demand * (np.arange(n) == n - 1)
    model = Model(np.zeros(n), np.eye(n) - 0.999 * np.eye(n, k=-1), demands, demands)
    conflict = diagnose(model, Options()).conflict
    assert len(conflict.rows) == n and conflict.minimal and len(questions) < 40
