"""No verdict rests on rounding that a chain of rows multiplies, and harmless chains cost nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest
from chained import FAMILIES, INF, commission, growth, model, residue_forbidden, residue_required, walk
from judging import Judge, certified_verdict, verified
from treacherous import inside

from iipm_cli import Model, solve
from iipm_cli.exact.simplex import Simplex
from iipm_cli.proof._chains import Sums
from iipm_cli.proof.optimality import measure

pytestmark = pytest.mark.filterwarnings("error::iipm_cli.ModelWarning")
CHAINS = [(2, 17), (10, 13), (10, 19), (1000, 15), (1e4, 16), (1e6, 40)]
"""A factor, and the power of ten that the whole chain multiplies by."""


def length_of(factor, digits):
    return math.ceil(digits / math.log10(factor))


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_gets_its_verdict_and_a_file_that_verifies(family):
    for factor, digits in CHAINS:
        chained, status, optimum = FAMILIES[family](factor, length_of(factor, digits))
        for options in ({}, {"presolve": False}, {"vertex": True}):
            result = solve(chained, threads=1, **options)
            assert result.status == status, (factor, digits, options)
            assert optimum is None or result.objective == pytest.approx(optimum, rel=1e-6)
        assert verified(chained, result).proved, (factor, digits)


@pytest.mark.parametrize("family", FAMILIES)
def test_so_it_does_inside_a_larger_model(family):
    larger = inside(FAMILIES[family](100, 9)[0], np.random.default_rng(0), 40, coupled=False)
    assert Judge(larger, certified_verdict).fault(solve(larger, threads=1)) == ""


@pytest.mark.parametrize("family", [residue_forbidden, residue_required])
def test_a_false_ray_leaves_the_rest_of_a_model_to_pivots_in_doubles(family, monkeypatch):
    """The host's columns gain, so it is far from its own optimum when the chain's ray shows."""
    larger = inside(family(1e6, 3)[0], np.random.default_rng(0), 150, coupled=False)
    rows, columns = np.arange(larger.rows) < 150, np.arange(larger.columns) < 300
    larger = larger.replace(
        c=np.where(columns, -larger.c, larger.c),
        row_lower=np.where(rows, larger.row_lower / 1024, larger.row_lower),
        row_upper=np.where(rows, 1, larger.row_upper),
        col_upper=np.where(columns, 1, larger.col_upper),
    )
    exact_pivots, exchange = [], Simplex._exchange
    monkeypatch.setattr(Simplex, "_exchange", lambda *pivot: exact_pivots.append(exchange(*pivot)))
    result = solve(larger, presolve=False, threads=1)
    assert (result.status, result.finished_by) == ("optimal", "exact") and len(exact_pivots) <= 5


def forged(chained, status, x=None, y=None, ray=None):
    """A result that makes this claim with these vectors, in the sense of a minimisation."""
    sign = -1 if chained.maximize else 1
    x, y = np.zeros(chained.columns) if x is None else x, np.zeros(chained.rows) if y is None else y
    point = measure(chained._minimization(chained.maximize), np.array(x, float), np.array(y, float))
    true = solve(chained)
    blank = {name: None for name in vars(true) if name.endswith("_exact")}
    vectors = {"x": point.x, "activities": point.activities, "duals": sign * point.y}
    vectors |= {"reduced_costs": sign * point.z, "certificate": None if ray is None else np.array(ray, float)}
    return replace(true, status=status, objective=sign * point.objective, **vectors, **blank)


def false_claims():
    grown = growth(1e6, 3)[0]  # Its columns are link 0, a, b, and the links 3, 1 and 2.
    yield grown, forged(grown, "optimal", [70, 15, 0, 7e-17, 7e-5, 7e-11], [-0.5, 0, 0, 0, 0])
    paid = commission(1e6, 3)[0]
    yield paid, forged(paid, "optimal", [2, 0, 0, 4, 0, 0, 0], [7, -45, -4.5e-17, -4.5e-11, -4.5e-5])
    kept = residue_forbidden(1e6, 3)[0]  # Link 0, side, in, out, and the links 3, 1 and 2.
    yield kept, forged(kept, "unbounded", ray=[1, 0, 1, 1, 1e-18, 1e-6, 1e-12])
    needed = residue_required(1e6, 3)[0]
    yield needed, forged(needed, "infeasible", ray=[-1e-18, -1, 1, -1e-18, -1e-12, -1e-6])
    walked = walk(999, 6)[0]  # Steps 6, 0, 12, 1 to 5 and 7 to 11.
    yield walked, forged(walked, "optimal", [0, 0, 1, *[0] * 5, *upper_half(0.001, 5)])


def upper_half(away, count):
    return np.cumsum((away / (1 - away)) ** np.arange(count, -1, -1.0))[:-1] * (1 - 2 * away) / (1 - away)


def test_verify_confirms_no_false_claim_that_passes_every_measure():
    for chained, claim in false_claims():
        finding = verified(chained, claim)
        assert all(each.holds for each in finding.measures), (claim.status, finding)
        assert not finding.proved and not finding.exact and "a chain of rows" in finding.objection


def test_a_chain_that_rationals_cannot_afford_is_no_verdict(monkeypatch):
    monkeypatch.setattr("iipm_cli.finish.rational.EFFORT", 0.0)
    result = solve(residue_required(100, 9)[0])
    assert result.status == "stalled" and "a chain of rows" in result.message


def test_a_store_that_leaks_away_to_nothing_needs_no_pivot():
    """Its last drop is lost in the row that refills it, where the purchase can take up any error."""
    idle = 300
    rows = [(0, {hour + 1: 1, hour: -0.9}, 0) for hour in range(idle)]
    rows += [(0, {"end": 1, idle: -0.9, "bought": -1}, 0), (50, {"end": 1, "spare": 1}, INF)]
    result = solve(model({"bought": 2, "spare": 3}, rows, {0: (80, 80), "end": (0, 40)}))
    assert (result.status, result.finished_by) == ("optimal", "iteration")
    assert result.objective == pytest.approx(110) and 0 < result.x[result.x > 0].min() < 1e-11


@pytest.mark.parametrize("of_columns", [False, True])
def test_the_search_does_not_take_its_own_rounding_of_a_long_sum_for_an_error(of_columns):
    count = 20_000
    vector = np.array([10, 1e-4, *[0.1] * count])
    A = np.array([[0, 1, *[1] * count], [1, -1e5, *[0] * count], [0, 0, *[1, -1] * (count // 2)]])
    for error, doubted in ((0, False), (1e-9, True)):
        sums = np.array([math.fsum(vector[1:]) + error, 0, 0])
        lp = Model(sums, A.T, 0, 0, -INF) if of_columns else Model(0 * vector, A, sums, sums)
        share, _ = Sums(lp._minimization(False), vector, of_columns, False, 1.0, 1e-6).worst()
        assert (share > 0) == doubted


@pytest.mark.parametrize("of_columns", [False, True])
def test_the_search_from_the_ends_loses_no_chain_and_spares_most_full_searches(of_columns):
    rng, found, spared, harmless = np.random.default_rng(0), 0, 0, 0
    for _ in range(600):
        vector = 10 ** rng.uniform(-14, 4, 14)
        terms = rng.normal(size=(12, 14)) * (rng.random((12, 14)) < 0.2)
        # Some sums have terms of like size, and so are links. The others lose their small terms.
        A = np.where(rng.random((12, 1)) < rng.uniform(0, 0.4), terms / vector, terms)
        sums = A @ vector
        lp = Model(sums, A.T, 0, 0) if of_columns else Model(np.ones(14), A, sums, sums)
        quick, full = (Sums(lp._minimization(False), vector, of_columns, False, 1.0, 1e-6) for _ in range(2))
        worst = full.worst(quick=False)
        assert quick.worst() == worst
        found += worst[0] > 0
        harmless += full.is_followed and worst[0] == 0
        spared += full.is_followed and not quick.is_followed
    assert found > 30 and spared > harmless / 2 > 30
