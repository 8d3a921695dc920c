"""Each claim here is worked out on paper, so that the solver plays no part."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from command_line import environment
from gmpy2 import mpq

from iipm_cli import Model
from iipm_cli.data.claim import Claim
from iipm_cli.proof.exact import verify

INF = np.inf
# Minimise 3 + x0 + 2 x1 + 5 x2 with x0 + x1 + x2 ≥ 4, x0 − x1 ≤ 9 and x0 ≤ 3.
PLAN = Model([1, 2, 5], [[1, 1, 1], [1, -1, 0]], [4, -INF], [INF, 9], 0, [3, INF, INF], offset=3)
OPTIMUM = {"x": [3, 1, 0], "duals": [2, 0]}
# x0 − x1 ≥ 1 and x0 − x1 ≤ 0.
CONTRADICTION = Model([0, 0], [[1, -1], [1, -1]], [1, -INF], [INF, 0])
# Minimise −x0 with x0 − x1 ≤ 1.
RUNAWAY = Model([-1, 0], [[1, -1]], -INF, 1)


def check(model, status="optimal", tolerance=Fraction(1, 10**6), **fields):
    """Verify a claim whose figures, where not given, are those that its values and duals lead to."""
    fields = {
        key: np.array(value, float) if isinstance(value, list) else value for key, value in fields.items()
    }
    x, y = fields.setdefault("x", np.zeros(model.columns)), fields.setdefault("duals", np.zeros(model.rows))
    derived = {
        "objective": model.c @ x + model.offset,
        "activities": model.A @ x,
        "reduced_costs": model.c - model.A.T @ y,
        "maximize": model.maximize,
        "relaxed": False,
    }
    claim = Claim(
        **{**dict.fromkeys(Claim._fields), **Claim._field_defaults, "status": status, **derived, **fields}
    )
    return verify(model, claim, tolerance)


def failures(finding):
    assert not finding.proved
    return {measure.name: measure.where for measure in finding.measures if not measure.holds}


def test_an_exact_optimum_needs_no_tolerance():
    finding = check(PLAN, tolerance=0, **OPTIMUM)
    assert finding.proved
    assert [measure.value for measure in finding.measures] == [0] * 5


def test_the_measures_are_exact_and_the_limit_is_inclusive():
    tiny = Fraction(1, 10**40)
    claim = {**OPTIMUM, "fractions": {"x": [mpq(3), 1 - mpq(tiny), mpq(0)]}}
    finding = check(PLAN, **claim)
    primal, _, gap, *_ = finding.measures
    values = [finding.violation.value, primal.value, gap.value]
    assert values == pytest.approx([1e-40, 1e-40 / (1 + 4 + 4), 2e-40 / 8], rel=1e-13, abs=0)
    assert primal.where == "row r0"
    assert finding.proved and not finding.exact
    assert check(PLAN, tolerance=tiny / 9, **claim).measures[0].holds
    assert not check(PLAN, tolerance=tiny / 9 * (1 - 1e-14), **claim).measures[0].holds


def test_a_number_means_its_shortest_decimal():
    tenths = Model([0, 0], [[0.1, 0.2]], 0.3, 0.3)
    assert check(tenths, tolerance=0, x=[1, 1], activities=[0.3]).exact


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12, 1e15])
def test_a_large_term_does_not_hide_a_broken_row(big):
    # Maximise x0 with x0 + big·x1 ≤ big + 4, x0 ≤ 10 and x1 = 1.
    switch = Model([1, 0], [[1, big]], -INF, big + 4, [0, 1], [10, 1], maximize=True)
    assert check(switch, x=[4, 1], duals=[1]).exact
    finding = check(switch, x=[10, 1])
    assert (failures(finding), finding.violation.value) == ({"primal violation": "row r0"}, 6)

    times = Model([0, 0, 0], [[-1, 1, 0], [0, -1, 1], [-1, 0, 1]], [6, 5, -INF], [INF, INF, 2], big, 2 * big)
    assert failures(check(times, x=[big, big + 6, big + 11])) == {"primal violation": "row r2"}


@pytest.mark.parametrize(("broken", "proved"), [(2e-5, True), (2e-4, False)])
def test_no_size_of_row_excuses_more_than_a_hundred_tolerances(broken, proved):
    assert check(Model([0], [[1]], -INF, 1e7), x=[1e7 + broken]).proved == proved


def test_rows_widened_by_a_hair_must_be_declared():
    # Minimise x0 with x0 = 1e6·x1 and x1 ≥ 0, where the last is widened to −1e-8.
    lever = Model([1, 0], [[1, -1e6], [0, 1]], 0, [0, INF], -INF)
    claim = {"x": [-0.01, -1e-8], "duals": [1, 1e6]}
    assert list(failures(check(lever, **claim))) == ["gap"]
    finding = check(lever, widened=True, **claim)
    assert finding.proved and not finding.exact


@pytest.mark.parametrize(
    ("tampered", "measure", "where"),
    [
        ({"x": [3, 0.999, 0]}, "primal violation", "row r0"),
        ({"x": [3.001, 1, 0]}, "primal violation", "column x0"),
        ({"x": [3, 1, -0.001]}, "primal violation", "column x2"),
        ({"x": [2, 2, 0]}, "gap", "column x0"),
        ({"x": [3, 1.001, 0]}, "gap", "row r0"),
        ({"duals": [1.999, 0]}, "gap", "column x1"),
        ({"duals": [2.001, 0]}, "dual violation", "column x1"),
        ({"duals": [2, 0.001], "reduced_costs": [-1, 0, 3]}, "dual violation", "row r1"),
        ({"reduced_costs": [-1, 0, 3.001]}, "dual violation", "column x2"),
        ({"reduced_costs": [0, 0, 3]}, "dual violation", "column x0"),
        ({"objective": 7.999}, "stated objective", ""),
        ({"activities": [4, 2.001]}, "stated activities", "row r1"),
    ],
)
def test_tampering_is_found_and_named(tampered, measure, where):
    assert failures(check(PLAN, **{**OPTIMUM, **tampered}))[measure] == where


def test_the_sense_that_was_solved_decides():
    mirrored = PLAN.replace(c=-PLAN.c)
    claim = {"x": [3, 1, 0], "duals": [-2, 0]}
    assert check(mirrored, maximize=True, **claim).proved
    assert "dual violation" in failures(check(mirrored, **claim))


@pytest.mark.parametrize("size", [1e7, 1e15, 1e300])
def test_huge_values_buy_no_slack(size):
    assert "primal violation" in failures(check(CONTRADICTION, x=[size, size]))
    far_bounds = CONTRADICTION.replace(col_lower=-1e18)
    assert "primal violation" in failures(check(far_bounds, x=[1e7, 1e7]))


def test_a_huge_objective_buys_no_slack():
    costly = CONTRADICTION.replace(c=[1, 0], col_lower=-INF)
    assert "gap" in failures(check(costly, x=[1e12, 1e12], duals=[1e12, -1e12]))
    equations = costly.replace(row_lower=[1, 0], row_upper=[1, 0])
    assert "gap" in failures(check(equations, x=[1e12, 1e12], duals=[1e12, -1e12]))


def test_a_violation_cannot_pay_for_slack():
    # Minimise x0 + x1 with x0 − x2 ≥ 0, x1 ≥ 0 and x2 = 1e9, less 1e9. The two errors cancel in cᵀx.
    model = Model([1, 1, 0], [[1, 0, -1]], 0, INF, [0, 0, 1e9], [INF, INF, 1e9], offset=-1e9)
    assert list(failures(check(model, x=[1e9 - 5e-5, 5e-5, 1e9], duals=[1]))) == ["gap"]


@pytest.mark.parametrize("size", [1e7, 1e15, 1e300])
def test_huge_duals_buy_no_slack(size):
    # Minimise −x0 with x0 = x1 stated twice, which is unbounded.
    model = Model([-1, 0], [[1, -1], [1, -1]], 0, 0)
    assert "dual violation" in failures(check(model, duals=[size, -size], reduced_costs=[0, 0]))


def test_a_large_coefficient_cannot_lever_the_slack_of_a_bound_or_a_sign():
    big_m = Model([0], [[-1e9]], 1)
    assert failures(check(big_m, x=[-1e-9]))["primal violation"] == "row r0"
    unbounded = Model([-1], [[1e9]], 0)
    assert failures(check(unbounded, duals=[-1e-9]))["dual violation"] == "column x0"


def test_a_large_solution_is_allowed_its_rounding():
    # x0 ≥ 1, x1 = 1e7 x0 and x2 = 1e7 x1.
    chain = Model([0, 0, 1], [[-1e7, 1, 0], [0, -1e7, 1]], 0, 0, [1, 0, 0])
    assert check(chain, x=[1, 1e7, 1e14 + 0.02], duals=[1e7, 1]).proved
    assert not check(chain, x=[1, 1e7, 1e14 + 1], duals=[1e7, 1]).proved


def test_a_farkas_ray():
    assert check(CONTRADICTION, "infeasible", tolerance=0, row_ray=[1, -1]).proved
    assert check(CONTRADICTION, "infeasible", tolerance=0, row_ray=[1e-300, -1e-300]).proved


@pytest.mark.parametrize("ray", [[0, 0], [-1, 1], [1, 0], [1, -0.999999], [1, -1.000001], [np.nan, -1], None])
def test_a_tampered_farkas_ray(ray):
    assert not check(CONTRADICTION, "infeasible", row_ray=ray).proved


@pytest.mark.parametrize("size", [1e9, 1e10])
def test_a_large_solution_is_not_taken_for_none(size):
    nearly_parallel = CONTRADICTION.replace(A=[[1, -1], [1 - 1 / size, -1]])
    assert failures(check(nearly_parallel, "infeasible", row_ray=[1, -1])) == {
        "stray against terms": "column x0"
    }
    assert not check(Model([0], [[1 / size]], 1), "infeasible", row_ray=[1]).proved
    capped = Model([-1], [[1 / size]], -INF, 1)
    assert failures(check(capped, "unbounded", column_ray=[1])) == {"stray against terms": "row r0"}


def test_a_stray_must_be_small_against_the_gain():
    hair = Model([0, 0], [[1, -1], [1 - 1e-13, -1]], [1e-13, -INF], [INF, 0])
    assert failures(check(hair, "infeasible", row_ray=[1, -1])) == {"stray against gain": "column x0"}


def test_rounding_in_a_ray_is_not_magnified_by_a_far_bound():
    model = Model([0], [[0.1], [0.3]], [1, -INF], [INF, 2], -1e18, 1e18)
    assert check(model, "infeasible", row_ray=[1, -1 / 3]).proved
    assert not check(model, "infeasible", row_ray=[1, -1 / 3 - 1e-9]).proved


def test_tiny_units_do_not_hide_a_ray_that_is_exact_to_rounding():
    model = Model([-1e-12, 0], [[0.1, -0.3]], 0, 0)
    assert check(model, "unbounded", column_ray=[1, 1 / 3]).proved
    assert not check(model, "unbounded", column_ray=[1, 1 / 3 + 1e-12]).proved


def test_an_improving_ray():
    assert check(RUNAWAY, "unbounded", tolerance=0, column_ray=[1, 1]).proved


@pytest.mark.parametrize(
    "tampered",
    [{"column_ray": ray} for ray in ([1, 0.999999], [0, 1], [-1, -1], [INF, INF], None)]
    + [{"x": [2, 0]}, {"x": [1e15 + 2, 1e15]}, {"maximize": True}, {"activities": [1]}],
)
def test_a_tampered_claim_of_unboundedness(tampered):
    assert not check(RUNAWAY, "unbounded", **{"column_ray": [1, 1], **tampered}).proved


def test_a_ray_may_not_run_into_a_bound():
    assert not check(RUNAWAY.replace(col_upper=[INF, 1e18]), "unbounded", column_ray=[1, 1]).proved


def test_crossed_limits():
    model = PLAN.replace(col_lower=[3 + 1e-12, 0, 0])
    assert check(model, "infeasible", crossed=("column", 0)).proved
    assert "do not cross" in check(model, "infeasible", crossed=("row", 0)).objection
    assert "no value" in check(model, **OPTIMUM).objection


def test_integer_columns_must_be_declared_relaxed():
    model = PLAN.replace(integer=True)
    assert "integer" in check(model, **OPTIMUM).objection
    assert check(model, relaxed=True, **OPTIMUM).proved


def test_a_limit_is_no_verdict():
    assert "not a verdict" in check(PLAN, "time_limit", **OPTIMUM).objection


def test_models_without_rows_or_columns():
    assert check(Model([], offset=2)).proved
    assert check(Model([1, -1], col_upper=4), x=[0, 4]).proved
    assert check(Model([], np.zeros((1, 0)), 1), "infeasible", row_ray=[1]).proved


def test_no_code_is_shared_with_the_solver():
    code = "import sys, iipm_cli.proof.exact; print(*(m for m in sys.modules if m.startswith('iipm_cli.')))"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True).split()
    others = {name for name in loaded if not name.startswith("iipm_cli.proof.exact")}
    assert others == {"iipm_cli.proof", "iipm_cli.exact", "iipm_cli.exact.decimals"}
