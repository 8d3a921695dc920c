"""No verdict rests on rounding that a chain of rows multiplies, and harmless chains cost nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from chained import (
    DISGUISES,
    FAMILIES,
    INF,
    commission,
    growth,
    model,
    residue_forbidden,
    residue_required,
    walk,
)
from judging import Judge, certified_verdict, verified
from random_models import permuted
from treacherous import inside

from iipm_cli import Model, solve
from iipm_cli.doubt import look
from iipm_cli.exact.simplex import Simplex
from iipm_cli.machine._clock import Clock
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
        assert not finding.proved and not finding.exact and "a different answer" in finding.objection


def test_a_chain_that_rationals_cannot_afford_is_no_verdict(monkeypatch):
    monkeypatch.setattr("iipm_cli.finish.rational.EFFORT", 0.0)
    result = solve(residue_required(100, 9)[0])
    assert result.status == "stalled" and "a different answer" in result.message


def test_a_store_that_leaks_away_to_nothing_needs_no_pivot():
    """Its last drop is lost in the row that refills it, where the purchase can take up any error."""
    idle = 300
    rows = [(0, {hour + 1: 1, hour: -0.9}, 0) for hour in range(idle)]
    rows += [(0, {"end": 1, idle: -0.9, "bought": -1}, 0), (50, {"end": 1, "spare": 1}, INF)]
    result = solve(model({"bought": 2, "spare": 3}, rows, {0: (80, 80), "end": (0, 40)}))
    assert (result.status, result.finished_by) == ("optimal", "iteration")
    assert result.objective == pytest.approx(110) and 0 < result.x[result.x > 0].min() < 1e-11


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("disguises", [*DISGUISES, "shifted dual", "mixed dual"])
@pytest.mark.filterwarnings("ignore::iipm_cli.ModelWarning")
def test_no_disguise_hides_a_chain(family, disguises):
    for factor, digits in ((1000, 18), (1e4, 24), (1e6, 42)):
        chained, status, _ = FAMILIES[family](factor, length_of(factor, digits))
        if chained.columns > 60 or ("dual" in disguises and status != "optimal"):
            continue
        for name in disguises.split():
            chained = DISGUISES[name](chained, np.random.default_rng(1))
        # A disguise may round a bound, so the truth is found again.
        assert Judge(chained, certified_verdict).fault(solve(chained, threads=1)) == "", (factor, digits)


@pytest.mark.parametrize("coupled", [False, True])
def test_a_chain_is_found_beside_a_part_too_large_for_pivots_or_within_it(coupled):
    chained, rng, rows = growth(1e4, 4)[0], np.random.default_rng(0), 9000
    host = sp.diags_array(
        [*rng.integers(1, 9, (3, rows))], offsets=[0, 1, 2], shape=(rows, rows + 2), dtype=float
    )
    A = sp.block_diag([host, chained.A], format="lil")
    A[0, rows + 3] = coupled
    bounds = np.r_[np.full(rows, -INF), chained.row_lower], np.r_[np.full(rows, 20), chained.row_upper]
    gains, upper = np.r_[np.full(rows + 2, 1 / rows), chained.c], np.r_[np.ones(rows + 2), chained.col_upper]
    result = solve(Model(gains, A, *bounds, 0, upper, maximize=True), threads=1)
    assert result.status == "optimal" and 15 < result.objective < 16.1


def queue(states, discount, decimals=10):
    """The long-run chance of each length of a queue and each speed of its server. They fade to 1e-2000."""
    s, blocks = np.arange(states), []
    for speed in (0.2, 0.35, 0.5):
        after = np.r_[np.minimum(s + 1, states - 1), np.maximum(s - 1, 0), s]
        moves = sp.coo_array((np.repeat([0.3, speed, 0.7 - speed], states), (after, np.tile(s, 3))))
        blocks.append(sp.eye_array(states) - discount * moves)
    A, b = sp.hstack(blocks, format="csr"), np.eye(1, states)[0]
    A.data = A.data if decimals is None else A.data.round(decimals)
    if discount == 1:
        A, b = sp.vstack([A, np.ones((1, 3 * states))]), np.eye(1, states + 1, states)[0]
    return Model(np.r_[s, s + 2, s + 8], A, b, b)


@pytest.mark.parametrize("states", [400, 4000])
@pytest.mark.parametrize("decimals", [10, None])
@pytest.mark.parametrize(("discount", "optimum"), [(1, 5.1392582), (0.99, 448.1410587)])
def test_fading_probabilities_need_no_pivot(states, decimals, discount, optimum):
    lp = queue(states, discount, decimals)
    result = solve(lp, threads=1)
    assert (result.status, result.finished_by) == ("optimal", "iteration")
    assert result.objective == pytest.approx(optimum, rel=1e-6) and verified(lp, result).proved
    assert solve(lp, threads=1, tolerance=1e-2).finished_by == "tolerance"


def test_errors_that_a_small_move_removes_are_given_to_no_pivots(monkeypatch):
    monkeypatch.setattr(look, "refuting_sum", None)
    rng = np.random.default_rng(0)
    A = rng.normal(size=(30, 50)).round(3)
    lp = Model(rng.random(50).round(2), A, b := (A @ rng.random(50)).round(2), b)
    result = solve(lp)
    point = measure(lp._minimization(False), result.x, result.duals)
    assert point.primal.absolute > 0 and look.of_optimum(point, None, Clock()) is None


@pytest.mark.parametrize(("family", "length"), [("walk", 6), ("walk_from_a_floor", 7)])
def test_pivots_do_not_bring_a_refuted_optimum_back(family, length):
    """In some orders they widen rows by their rounding, or end at a vertex whose errors no longer show."""
    lp, _, optimum = FAMILIES[family](1e6, length)
    for seed in range(30):
        result = solve(permuted(np.random.default_rng(seed), lp), threads=1)
        assert result.objective == pytest.approx(optimum), seed


def test_the_two_sides_find_the_same_on_two_threads(monkeypatch):
    doubts = []

    def both(point, tolerance, clock, threads):
        doubts.append([look.of_optimum(point, tolerance, clock, threads) for threads in (1, 2)])
        return doubts[-1][0]

    monkeypatch.setattr("iipm_cli.finish.doubt.of_optimum", both)
    for family in FAMILIES.values():
        for factor, digits in CHAINS:
            solve(family(factor, length_of(factor, digits))[0], threads=1)
    assert all(alone == shared for alone, shared in doubts)
    assert {doubt and doubt[0] for doubt, _ in doubts} == {None, "row", "column"}


def test_costs_that_cancel_but_for_their_rounding_make_no_ray():
    rng = np.random.default_rng(0)
    for _ in range(10):
        A, y = rng.normal(size=(4, 7)), rng.normal(size=4)
        result = solve(Model(A.T @ y, A, b := rng.normal(size=4), b, col_lower=-INF))
        assert result.status == "optimal" and result.objective == pytest.approx(b @ y)


@pytest.mark.parametrize("side", [30, 40])
def test_two_queues_in_a_row_need_no_pivot(side):
    """Their balances are dependent, and leaving out that of a rare state would ruin the factor."""
    s, blocks = np.arange(side * side), []
    first, second = divmod(s, side)
    passed = np.where((first > 0) & (second < side - 1), s - side + 1, s)
    after = np.r_[np.where(first < side - 1, s + side, s), passed, np.where(second > 0, s - 1, s), s]
    for speeds in ((0.45, 0.25), (0.25, 0.45)):
        moves = sp.coo_array((np.repeat([0.15, *speeds, 0.15], len(s)), (after, np.tile(s, 4))))
        blocks.append(sp.eye_array(len(s)) - moves)
    A, b = sp.vstack([sp.hstack(blocks), np.ones((1, 2 * len(s)))]), np.eye(1, len(s) + 1, len(s))[0]
    A.data = A.data.round(10)
    result = solve(Model(np.tile(first + 2 * second, 2), A, b, b), threads=1)
    assert (result.status, result.finished_by) == ("optimal", "iteration")
    assert result.objective == pytest.approx(1.5658589)


def test_a_refined_vertex_with_no_error_needs_no_second_look(monkeypatch):
    lp = Model([-0.3, -0.5], [[0.1, 0.7], [0.9, 0.2]], row_upper=[1.1, 1.3])
    start = solve(lp, vertex=True)
    monkeypatch.setattr("iipm_cli.finish.doubt.of_optimum", None)
    assert solve(lp.replace(row_upper=[1.2, 1.3]), start=start).status == "optimal"


@pytest.mark.parametrize("family", FAMILIES)
def test_a_warm_start_is_held_to_the_same(family):
    chained, status, optimum = FAMILIES[family](1e4, 5)
    result = solve(chained, start=solve(chained.replace(c=0 * chained.c), vertex=True))
    assert result.status == status and (optimum is None or result.objective == pytest.approx(optimum))


@pytest.mark.parametrize("states", [330, 3000])
def test_a_second_well_beyond_faded_probabilities_is_not_overlooked(states, monkeypatch):
    """The chances fall by 2⁶¹ and then rise by 2¹²², so the mean is near state 183, and not near state 1."""
    s, blocks = np.arange(states), []
    up, after = (
        np.where((s >= 61) & (s < 183), 0.4, 0.2),
        np.r_[np.minimum(s + 1, states - 1), np.maximum(s - 1, 0), s],
    )
    for more in (0, 0.001):
        moves = sp.coo_array(
            (np.r_[up, 0.6 - up + more, np.full(states, 0.4 - more)], (after, np.tile(s, 3)))
        )
        blocks.append(sp.eye_array(states) - moves)
    A, b = sp.vstack([sp.hstack(blocks), np.ones((1, 2 * states))]), np.eye(1, states + 1, states)[0]
    A.data = A.data.round(10)
    monkeypatch.setattr("iipm_cli.driver.search.next_finish", lambda *_: None)
    result = solve(Model(np.r_[s, s + 1], A, b, b), threads=1)
    assert result.status == "stalled" and "a different answer" in result.message
