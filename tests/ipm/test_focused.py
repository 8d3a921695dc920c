"""The weighted path, and the correctors that solve for the blockers together."""

import numpy as np
import pytest
import scipy.sparse as sp
from iterating import capacities, form_of, keeping_the_factor, mixed, paper_matrix
from judging import verified
from numpy.testing import assert_allclose
from sparse_matrices import as_matrix, bordered, grid, system_of

from iipm_cli import Model, solve
from iipm_cli.ipm import focused, tuning
from iipm_cli.ipm._focus import Focus
from iipm_cli.ipm._pursuit import Pursuit
from iipm_cli.ipm.rules import Arc, corrector_cost
from iipm_cli.ipm.weights import path_weights
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Point
from iipm_cli.kkt._solver import Solver
from iipm_cli.linalg._couplings import Couplings
from iipm_cli.machine._clock import Clock

pytestmark = pytest.mark.usefixtures("device")


def weighted_start(form, rng, kind=None):
    system = system_of(form.A, 1, Clock(), form=kind)
    return Point(form, Solver(system), 50.0, False, rng.uniform(1, 30, len(form.c)))


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr("iipm_cli.ipm.loop.LARGE_COST", 0)


def test_linking_columns_and_the_slack_of_their_own_row_are_heavy():
    form = form_of(capacities(3000))
    weights = path_weights(form)
    heavy = np.flatnonzero(weights > 1)
    assert form.origins.column[heavy].tolist() == [9000, 9001, 9002, -1] and heavy[-1] == len(weights) - 1
    assert 300 < weights[heavy].min() < 3000
    assert path_weights(form_of(capacities(200))) is None


def test_the_columns_of_a_fit_get_no_weights():
    rows = np.random.default_rng(0).normal(size=(3000, 3))
    A = sp.hstack([sp.csc_array(rows), sp.eye_array(3000), -sp.eye_array(3000)])
    assert path_weights(form_of(Model(np.r_[np.zeros(3), np.ones(6000)], A, 1, 1))) is None


def test_weights_do_not_spread_to_the_slacks_of_the_blocks_own_rows():
    """Half of the hours have a row of the linking columns alone."""
    model = capacities(3000)
    rows = sp.hstack([sp.csr_array((1500, 9000)), np.random.default_rng(0).uniform(1, 2, (1500, 3))])
    assert np.count_nonzero(path_weights(form_of(model.with_rows(rows, lower=1))) > 1) == 3


def test_linking_columns_get_a_larger_start_and_more_correctors(monkeypatch):
    model, rng = capacities(3000), np.random.default_rng(0)
    linked = solve(model, max_iter=0).xi
    monkeypatch.setattr("iipm_cli.driver.method.path_weights", lambda _: None)
    assert linked > 3 * solve(model, max_iter=0).xi
    weighted = weighted_start(form := form_of(mixed(rng, 20, 300)), rng)
    weighted.solver.system.factor_cost = 9 * corrector_cost(weighted)
    plain = Point(form, weighted.solver, 50.0)
    capacity, fewer = (Arc(z, keeping_the_factor()).newton.capacity for z in (weighted, plain))
    assert capacity > fewer


@pytest.mark.parametrize("kind", ["normal", "augmented"])
@pytest.mark.parametrize(
    "make", [lambda rng: bordered(rng, 200, 5), lambda rng: sp.hstack([grid(14), sp.eye_array(196)])]
)
@pytest.mark.parametrize("threads", [1, 3])
def test_couplings_are_entries_of_the_inverse(kind, make, threads):
    rng = np.random.default_rng(0)
    A = sp.csc_array(make(rng))
    system, d = system_of(as_matrix(A), threads, Clock(), form=kind), 10 ** rng.uniform(-1, 1, A.shape[1])
    system.factor(d)
    longest = np.diff(A.indptr).argmax()
    columns = np.r_[longest, rng.choice(A.shape[1], 38), longest].astype(np.int32)
    (couplings := Couplings(system)).clear(40)
    couplings.extend(columns[:15])
    A, chosen = A.toarray(), A[:, columns].toarray()
    assert_allclose(
        couplings.extend(columns[15:]), chosen.T @ np.linalg.solve(A * d @ A.T, chosen), atol=1e-9
    )
    with pytest.raises(ValueError, match="no room"):
        couplings.extend(columns[:1])


@pytest.mark.parametrize("kind", ["normal", "augmented"])
@pytest.mark.parametrize("seed", range(3))
def test_one_corrector_gives_every_blocker_its_product(seed, kind):
    rng = np.random.default_rng(seed)
    z = weighted_start(form_of(mixed(rng, 12, 40)), rng, kind)
    z.place(*(z.x * 10 ** rng.uniform(-1, 1, z.n), z.y, z.s), z.xi, z.mu, 1, 0, 1)
    (newton := Newton(z, 3)).factor()
    (couplings := Couplings(z.solver.system)).clear(z.n)
    # A trial that some corrector would mend: one that another corrector has spoilt.
    pursuit, goal = Pursuit(newton, tuning.ARC_FLOOR, z.n, 1), 1 - (z.x * z.s).min() / z.mu / 2
    newton.solve(0)
    pursuit.start(0, goal)
    pursuit.watching = True

    def corrected(h):
        newton.h = h
        newton.solve(0)
        pursuit.advance()
        return (x := z.x + newton.dx[1]), x * (z.s + newton.ds[1]) / ((1 - goal) * z.mu)

    assert corrected(rng.normal(0, 2, z.n) * z.x * z.s)[1].min() < -5 and pursuit.blocking > 5
    columns, *through = pursuit.through_columns()
    newton.h = np.zeros(z.n)
    pursuit.lift(Focus(couplings.extend(columns), columns, *through).lifts(*pursuit.at_trial()))
    lifted = newton.h != 0
    x, w = corrected(newton.h)
    assert lifted.sum() > 5 and x[lifted].min() > 0 and w[lifted].min() > tuning.ARC_FLOOR


@pytest.mark.parametrize("seed", range(3))
def test_its_steps_are_full_and_stay_in_the_domain_of_the_weighted_path(seed):
    rng = np.random.default_rng(seed)
    form = form_of(mixed(rng, 20, 300))
    z, A = weighted_start(form, rng), paper_matrix(form)
    rule = focused.Focused(z, keeping_the_factor(), None, Couplings(z.solver.system), 10)
    first = form.b - A @ z.x, form.c - z.weights * z.s
    while z.nu > 1e-7:
        rule.newton.factor()
        z.move(rule.newton, rule.full_step())
        assert z.mu == z.nu * z.xi**2 and z.x.min() > 0
        assert (z.x * z.s).mean() < 30 * z.mu
        assert (z.x * z.s).min() >= tuning.ARC_FLOOR * z.mu * (1 - 1e-6)
        assert_allclose(form.b - A @ z.x, z.nu * first[0], rtol=1e-6, atol=1e-8)
        assert_allclose(form.c - A.T @ z.y - z.weights * z.s, z.nu * first[1], rtol=1e-6, atol=1e-8)


def test_a_product_far_above_the_rest_is_brought_down_and_holds_no_step_up():
    rng = np.random.default_rng(0)
    z = weighted_start(form_of(mixed(rng, 20, 300)), rng)
    s = z.s
    s[::50] *= 1e6
    z.place(z.x, z.y, s, z.xi, z.mu, 1, 0, 1)
    rule = focused.Focused(z, keeping_the_factor(), None, Couplings(z.solver.system), 10)
    for _ in range(4):
        rule.newton.factor()
        z.move(rule.newton, rule.full_step())
    assert (z.x * z.s).max() < 100 * z.mu


@pytest.mark.parametrize("threads", [16, 64])
@pytest.mark.parametrize("device", ["cpu"])
def test_many_threads_give_the_same_optimum(threads, large):
    model = capacities(6000)
    result = solve(model, threads=threads)
    assert result.finished_by == "iteration"
    assert result.objective == pytest.approx(solve(model, threads=1).objective, rel=1e-8)


def test_an_infeasible_model_with_dense_columns_takes_fewer_steps_than_a_feasible_one():
    model = capacities(2000)
    conflict = model.with_rows(
        np.ones((1, 3)) @ model.A.tocsr()[100:103], upper=model.row_lower[100:103].sum() - 5
    )
    result = solve(conflict)
    assert (result.status, result.finished_by) == ("infeasible", "iteration")
    assert result.iterations < solve(model).iterations and verified(conflict, result).proved
