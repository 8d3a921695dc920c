"""The paper's identities, lemmas and theorem, along real iterates."""

import math

import numpy as np
import pytest
from iterating import form_of, keeping_the_factor, start
from numpy.testing import assert_allclose
from random_models import planted

from iipm_cli import solve
from iipm_cli.ipm.rules import Theory

XI = 10.0


def scaled_steps(seed, theta, count):
    """For each step: the point's v, the scaled d_x and d_s, δ(v), θ, and the point after it."""
    model, _, _ = planted(np.random.default_rng(seed), 4, 10)
    point = start(form_of(model), XI)
    rule = Theory(point, theta, None, keeping_the_factor())
    for _ in range(count):
        rule.newton.factor()
        step = rule.full_step()
        v, delta = np.sqrt(point.x * point.s / point.mu), point.delta
        d_x, d_s = v * rule.newton.dx[0] / point.x, v * rule.newton.ds[0] / point.s
        point.move(rule.newton, step)
        yield v, d_x, d_s, delta, step.theta, point


@pytest.mark.parametrize("theta", [None, 0.1])
def test_the_identities_of_the_scaled_system(theta):
    for v, d_x, d_s, delta, step, after in scaled_steps(0, theta, 100):
        p, q = (v - v**3) / (2 * v**2 - 1), d_x - d_s
        assert_allclose(d_x + d_s, p, atol=1e-10)
        assert_allclose(d_x * d_s, (p**2 - q**2) / 4, atol=1e-10)
        assert delta == pytest.approx(np.linalg.norm(p) / 2, abs=1e-12)
        w_after = (1 + (9 * v**2 - 4) / v**2 * p**2 / 4 - q**2 / 4) / (1 - step)
        assert_allclose(after.x * after.s / after.mu, w_after, rtol=1e-9)
        assert after.mu == after.nu * XI**2


@pytest.mark.parametrize("theta", [None, 0.03, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_lemmas_3_and_4(seed, theta):
    for v, d_x, d_s, delta, step, after in scaled_steps(seed, theta, 150):
        omega = (d_x @ d_x + d_s @ d_s) / 2
        used = delta**2 + omega
        assert used < (1 - step) / 2, "the lemmas' premise should hold on these runs"
        assert min(after.x.min(), after.s.min()) > 0
        assert (after.x * after.s / after.mu).min() >= (1 - used) / (1 - step) > 1 / 2
        bound = math.sqrt(1 - used) * (step * math.sqrt(len(v)) + 10 * delta**2 + omega)
        assert after.delta <= bound / (2 * math.sqrt(1 - step) * (2 * (1 - used) - (1 - step)))


@pytest.mark.parametrize("options", [{"method": "theory"}, {"method": "adaptive", "tau": 1 / 12}])
@pytest.mark.parametrize("seed", range(2))
def test_the_theorem(seed, options):
    model, x, _ = planted(np.random.default_rng(seed), 4, 10)
    iterates, eps = [], 1e-6
    result = solve(model, xi=XI, eps=eps, presolve=False, scale=False, callback=iterates.append, **options)
    bound = 22 * 10 * math.log(max(10 * XI**2, iterates[0].rb, iterates[0].rc) / eps)
    assert result.status == "optimal"
    assert result.iterations <= bound < result.iteration_bound < bound + 1
    assert max(iterate.delta for iterate in iterates) <= 1 / 12
    assert min(iterate.theta for iterate in iterates[1:]) >= 1 / 220
    assert_allclose(result.x, x, atol=1e-3)


def test_the_printed_proof_covers_eight_variables_and_more():
    """The figures in docs/method.md."""

    def y(n, tau=1 / 12):
        theta = 1 / (22 * n)
        q = theta * (n + (math.sqrt(n) + 4 * tau) ** 2) / (1 - 4 * tau)
        f = (q**2 + (q + 2 * tau) ** 2) / 2
        chi = math.sqrt(1 - tau**2 - f) / (2 * (1 - tau**2 - f) - (1 - theta))
        return chi * (theta * math.sqrt(n) + 10 * tau**2 + f) / (2 * math.sqrt(1 - theta))

    assert round(y(4), 4) == 0.0889
    assert [n for n in range(1, 1000) if y(n) > 1 / 12] == list(range(1, 8))
