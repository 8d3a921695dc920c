"""Each rule takes full steps inside the paper's domain, and the longest that it promises."""

from collections import Counter

import numpy as np
import pytest
from iterating import centring_term, form_of, keeping_the_factor, mixed, moved, paper_matrix, start
from numpy.testing import assert_allclose

from iipm_cli.ipm import tuning
from iipm_cli.ipm._curve import delta_at, longest_step
from iipm_cli.ipm._lengthen import Lengthener
from iipm_cli.ipm.rules import Adaptive, Arc, _ambition
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Step

pytestmark = pytest.mark.usefixtures("device")

RULES = {
    "arc": (lambda point: Arc(point, keeping_the_factor()), tuning.ARC_FLOOR),
    "adaptive": (lambda point: Adaptive(point, None, keeping_the_factor()), tuning.ADAPTIVE_FLOOR),
    "within τ": (lambda point: Adaptive(point, 0.5, keeping_the_factor()), 0.5),
}


def steps(name, seed, n):
    """The form, the rule and its next step, at each point of a run."""
    form = form_of(mixed(np.random.default_rng(seed), 12, n))
    point = start(form, 100.0)
    rule = RULES[name][0](point)
    while point.nu > 1e-7:
        rule.newton.factor()
        step = rule.full_step()
        yield form, rule, step
        point.move(rule.newton, step)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize(("seed", "n"), [(0, 30), (1, 30), (2, 600)])
def test_steps_are_full_and_stay_in_the_domain(name, seed, n):
    first = None
    for form, rule, step in steps(name, seed, n):
        z = rule.newton.point
        if first is None:
            A = paper_matrix(form)
            first = form.b - A @ z.x, form.c - z.s
        assert 0 < step.theta < 1
        assert z.mu == z.nu * z.xi**2
        assert z.x.min() > 0
        assert (z.x * z.s).min() >= RULES[name][1] * z.mu * (1 - 1e-6)
        assert_allclose(form.b - A @ z.x, z.nu * first[0], rtol=1e-6, atol=1e-9)
        assert_allclose(form.c - A.T @ z.y - z.s, z.nu * first[1], rtol=1e-6, atol=1e-9)


def least_w(newton, weights, theta):
    z, count = newton.point, len(weights)
    x, s = z.x + weights @ newton.dx[:count], z.s + weights @ newton.ds[:count]
    return (x * s).min() / ((1 - theta) * z.mu) if x.min() > 0 else -1


def test_adaptive_takes_the_papers_direction_as_far_as_is_safe():
    reasons = Counter()
    for _, rule, step in steps("adaptive", 3, 30):
        newton, z, theta = rule.newton, rule.newton.point, step.theta
        weights = np.array([1, theta])
        assert_allclose(
            z.s * (weights @ newton.dx) + z.x * (weights @ newton.ds), centring_term(z), atol=1e-6 * z.mu
        )
        further = theta + 0.03 * theta * (1 - theta)
        reasons[least_w(newton, np.array([1, further]), further) < tuning.ADAPTIVE_FLOOR] += 1
        assert z.complementarity / (z.n * z.mu) < 1.3 * tuning.ADAPTIVE_MEAN_W
        # No dead end: the centring part keeps the floor by itself.
        assert least_w(newton, np.array([1, 0]), 0) >= tuning.ADAPTIVE_FLOOR
    assert reasons[True] > 0 and reasons[False] > 0, "both the floor and the mean of w should limit θ"


def test_adaptive_within_tau_takes_the_largest_theta():
    for _, rule, step in steps("within τ", 4, 30):
        assert rule.newton.point.delta <= 0.5
        assert delta_at(rule.newton, 0, step.theta) <= 0.5 < delta_at(rule.newton, 0, 1.002 * step.theta)


@pytest.mark.parametrize("n", [30, 600])
def test_correctors_only_lengthen_the_arcs_step(n):
    gains = []
    for _, rule, step in steps("arc", 5, n):
        newton = Newton(rule.newton.point, tuning.ORDER)
        newton.factor()
        newton.centre(1, -1)
        newton.solve(1)
        for _ in range(1, tuning.ORDER):
            newton.continue_series()
            newton.solve(0)
        theta = longest_step(newton, 1, tuning.ARC_FLOOR, 1e-9, tuning.MOST_THETA).theta
        assert least_w(newton, theta ** np.arange(1, tuning.ORDER + 1), theta) >= tuning.ARC_FLOOR * (
            1 - 1e-9
        )
        gains.append((1 - theta) / (1 - step.theta))
    assert min(gains) > 0.999
    assert np.prod(gains) > 4


def test_a_corrector_aims_modestly_after_a_short_step_and_boldly_after_a_long_one():
    assert [_ambition(theta, 0.9999) for theta in (0.1, 0.5, 0.99)] == pytest.approx(
        [0.25, 0.8, 0.9999], abs=1e-4
    )


def test_a_corrector_lifts_low_products_and_lowers_very_high_ones():
    z = start(form_of(mixed(np.random.default_rng(0), 5, 12)), 1.0)
    moved(z, s=np.r_[0.7, 2, 1e3, np.ones(z.n - 3)])
    (newton := Newton(z, 2)).factor()
    newton.solve(0)
    (lengthener := Lengthener(newton, 0.6, 4)).start(Step(0, [0]), Step(0, [0]))
    lengthener.aim(0)
    assert np.sign(newton.h[:3]).tolist() == [1, 0, -1]


def test_adaptive_cuts_back_a_step_that_leads_to_a_dead_end():
    def theta(*can_go_on):
        rule = Adaptive(
            start(form_of(mixed(np.random.default_rng(0), 5, 12)), 50.0), None, keeping_the_factor()
        )
        answers = iter(can_go_on)
        rule._can_centre_after = lambda step: next(answers)
        rule.newton.factor()
        return rule.full_step().theta

    assert theta(False, False, True) == pytest.approx(theta(True) / 9)
