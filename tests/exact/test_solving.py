"""The rational solver, against a reference that shares nothing with it."""

import json
import random
from fractions import Fraction

import chained
import numpy as np
import pytest
import scipy.sparse
from command_line import iipm
from gmpy2 import mpz
from judging import verified
from random_models import any_status, planted
from rational import exact_verdict
from treacherous import KINDS

from iipm_cli import Model, solve
from iipm_cli.errors import TimeLimitReached
from iipm_cli.exact.solving import solve_exactly
from iipm_cli.exact.vectors import nearest
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import AT_LOWER, BASIC

INF = np.inf
THIRDS = Model([0.1, 1], [[3, 0], [1, 7]], [1, 0.5], [np.inf, 0.5], -1, offset=0.2)


def assert_exact(model):
    result, expected = solve(model, exact=True, threads=1), exact_verdict(model)
    assert (result.status, result.objective_exact) == (expected.status, expected.objective)
    assert verified(model, result, Fraction(0)).proved


@pytest.mark.parametrize("kind", KINDS)
def test_treacherous_models(kind):
    for seed in range(100, 106):
        assert_exact(KINDS[kind](np.random.default_rng(seed)))


def test_degenerate_models_of_every_status():
    for seed in range(80):
        assert_exact(any_status(np.random.default_rng(seed), 8))


def test_any_basis_will_do_even_a_singular_one():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        model = any_status(rng, 8)
        basis = rng.integers(0, 4, model.rows + model.columns).astype(np.int8)
        answer, expected = (
            solve_exactly(model._minimization(model.maximize), basis, Clock()),
            exact_verdict(model),
        )
        assert (answer.status, answer.fields(model.maximize, Clock()).get("objective_exact")) == expected[
            :2
        ], seed


def test_a_number_means_its_shortest_decimal():
    result = solve(THIRDS.replace(c=[0.2, 1]), exact=True)
    assert result.x_exact == (Fraction(1, 3), Fraction(1, 42))
    assert result.objective_exact == Fraction(1, 15) + Fraction(1, 42) + Fraction(1, 5)
    assert result.duals_exact == (Fraction(2, 105), Fraction(1, 7))
    assert result.x.tolist() == [1 / 3, 1 / 42] and result.col_basis == ("basic", "basic")


def test_a_dense_basis_with_long_fractions_needs_no_exact_pivot():
    model = planted(np.random.default_rng(0), 40, 80)[0]
    result = solve(model, exact=True)
    assert result.objective_exact.denominator > 10**400
    assert result.pivots == solve(model, vertex=True).pivots
    assert verified(model, result, Fraction(0)).proved


def from_slacks(clock, **options):
    problem = planted(np.random.default_rng(0), 30, 60)[0]._minimization(False)
    return solve_exactly(problem, np.array([AT_LOWER] * 60 + [BASIC] * 30, np.int8), clock, **options)


def test_the_time_limit_and_the_allowance_end_it():
    with pytest.raises(TimeLimitReached):
        from_slacks(Clock(0))
    assert from_slacks(Clock(), effort=1e-4) is None


@pytest.mark.parametrize(
    ("error", "status"), [(TimeLimitReached, "time_limit"), (KeyboardInterrupt, "interrupted")]
)
def test_a_rounded_answer_never_passes_for_the_exact_one(monkeypatch, error, status):
    def halt(*_, **__):
        raise error

    monkeypatch.setattr("iipm_cli.finish.rational.solve_exactly", halt)
    result = solve(THIRDS, exact=True)
    assert (result.status, result.objective_exact) == (status, None)
    assert "before an exact proof" in result.message


def test_a_file_verifies_with_no_tolerance_until_a_digit_is_off(tmp_path):
    model, file = tmp_path / "m.lp", tmp_path / "s.json"
    THIRDS.write(model)
    assert iipm("solve", model, "--exact", "--quiet", "--solution", file).returncode == 0
    assert "Verified exactly" in iipm("verify", model, file, "--tolerance", "0").stdout
    text = file.read_text()
    for section, name, field in [("columns", "x0", "value_exact"), ("rows", "r1", "dual_exact")]:
        document = json.loads(text)
        entry = document[section][name]
        entry[field] = str(Fraction(entry[field]) + Fraction(1, 10**40))
        file.write_text(json.dumps(document))
        assert iipm("verify", model, file, "--tolerance", "0").returncode == 7


def test_an_empty_model_has_its_constant():
    assert solve(Model([], offset=3), exact=True).objective_exact == 3


def test_long_fractions_round_to_the_nearest_double():
    rng, odd = random.Random(0), 3**400
    halfway = (2**53 + 1) * odd
    pairs = [(sign * halfway + nudge, odd) for sign in (1, -1) for nudge in (-1, 0, 1)]
    pairs += [(rng.getrandbits(rng.randrange(1, 1900)) - 2**40, rng.getrandbits(1200)) for _ in range(300)]
    assert [nearest(mpz(top), mpz(bottom)) for top, bottom in pairs] == [a / b for a, b in pairs]


def stock(periods):
    """A stock that keeps 99.9% needs long fractions, and a row on huge times needs rationals."""
    rows = [(1, {t + 1: 1, t: -0.999}, 1) for t in range(periods)] + [(1.1, {"end": 1, "start": -1}, INF)]
    return chained.model({periods: 1, "end": 1}, rows, {"start": (1.7e13, INF)})


def test_a_plain_solve_gives_fractions_only_if_they_are_short():
    short, long = solve(stock(10)), solve(stock(900))
    assert (short.finished_by, long.finished_by, long.status) == ("exact", "exact", "optimal")
    assert float(short.objective_exact) == short.objective and long.x_exact is None
    assert verified(stock(900), long).proved


def test_the_time_limit_holds_while_fractions_are_reduced():
    model, clock = stock(50), Clock()
    answer = solve_exactly(model._minimization(False), np.ones(model.rows + model.columns, np.int8), clock)
    clock.stop()
    with pytest.raises(TimeLimitReached):
        answer.fields(False, clock)


def test_a_lack_of_memory_is_found_before_gmp_meets_it(monkeypatch):
    monkeypatch.setattr("iipm_cli.exact.effort.shortfall", lambda size: "no room")
    result = solve(Model(np.ones(9000), scipy.sparse.eye_array(9000) * 3, 1), exact=True)
    assert result.status == "stalled" and "after the model was found optimal in doubles" in result.message
    assert result.objective == pytest.approx(3000) and result.objective_exact is None
    result = solve(stock(2000))
    assert result.status == "stalled" and "memory ran out" in result.message


def test_a_plain_solve_gives_up_on_fractions_that_outgrow_its_allowance(monkeypatch):
    monkeypatch.setattr("iipm_cli.exact.effort.BYTES_PER_SECOND", 1e4)
    assert solve(stock(2000)).status == "stalled"


def test_the_answer_in_doubles_is_written_when_memory_runs_out(monkeypatch, tmp_path):
    def no_room(*_, **__):
        raise MemoryError

    monkeypatch.setattr("iipm_cli.finish.rational.solve_exactly", no_room)
    Model([2], [[4]], 1).write(path := tmp_path / "small.lp")
    ended = iipm("solve", path, "--exact", "--solution", out := tmp_path / "out.json")
    written = json.loads(out.read_text())
    assert (ended.returncode, written["status"], written["objective"]) == (1, "stalled", 0.5)
