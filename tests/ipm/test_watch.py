"""What the signs of a run say, and when ξ grows, on scripted points."""

from types import SimpleNamespace

import pytest

from iipm_cli.ipm.near import is_held_up
from iipm_cli.ipm.watch import Signs, Trouble, Watch
from iipm_cli.ipm.xi import Growth

OUTGROWN, ROUNDING = Trouble.OUTGROWN, Trouble.ROUNDING
START = {
    **dict.fromkeys(("xi", "largest_x", "largest_s", "mean_x", "mean_s", "complementarity"), 1.0),
    **{"theta": 0.5, "nu": 1e-3, "rb_norm": 1e-3, "rc_norm": 1e-3, "primal_value": 9.0, "dual_value": 0.0},
    "homogeneous": False,
}
GROWN = {"largest_x": 100}
FEASIBLE = {"nu": 1e-8, "rb_norm": 1e-8, "rc_norm": 1e-8, "primal_value": 1}

# The point, how often it comes, whether the run may be embedded, and the signs at the end.
TABLE = {
    "all is well": ({}, 19, True, Signs()),
    "short steps alone": ({"theta": 0.05}, 19, True, Signs()),
    "a whole window of them": ({"theta": 0.01}, 20, True, Signs(OUTGROWN)),
    "a large x with long steps": (GROWN, 5, True, Signs()),
    "a short step makes it a possible ray": (GROWN | {"theta": 0.05}, 4, True, Signs(None, True)),
    "five are enough to embed": (GROWN | {"theta": 0.05}, 5, True, Signs(OUTGROWN, True)),
    "and so is one tiny step": (GROWN | {"theta": 0.01}, 1, True, Signs(OUTGROWN, True)),
    "but not near a feasible point": (GROWN | FEASIBLE | {"theta": 0.01}, 5, True, Signs()),
    "where short steps are rounding": (FEASIBLE | {"theta": 0.01}, 20, True, Signs(ROUNDING)),
    "a fixed ξ is outgrown sooner": (GROWN | {"theta": 0.05}, 3, False, Signs(OUTGROWN, True)),
    "an embedded point that leaps": (GROWN | {"homogeneous": True}, 1, False, Signs(None, True)),
    "and one that then stays": (GROWN | {"homogeneous": True}, 2, False, Signs()),
    "a residual that lags": ({"rb_norm": 1}, 5, True, Signs(lagging=True)),
    "with short steps": ({"rb_norm": 1, "theta": 0.05}, 3, True, Signs(ROUNDING, lagging=True)),
}


def point(**changes):
    return SimpleNamespace(**START | changes)


@pytest.mark.parametrize(("changes", "steps", "may_embed", "expected"), TABLE.values(), ids=TABLE)
def test_the_signs(changes, steps, may_embed, expected):
    watch = Watch(1, 1, 1, 1)
    assert [watch.after_step(point(**changes), None, may_embed) for _ in range(steps)][-1] == expected


def test_mu_is_held_from_a_short_crowded_step_until_there_is_room_or_xi_has_grown_tenfold():
    def holds(*points):
        growth = Growth(point(), lambda: None)
        return [growth.holds_mu(point(**changes)) for changes in points]

    short = {"theta": 0.1}
    assert holds({}, short | {"mean_x": 0.1, "mean_s": 0.1}, short) == [False, False, True]
    assert holds(short, {"xi": 3}, {"xi": 5}, {"xi": 5}) == [True, True, False, False]
    assert holds(short, {"xi": 9, "mean_x": 99}, {"xi": 11, "mean_x": 99}) == [True, True, False]


@pytest.mark.parametrize(("steps", "theta", "given_up"), [(2, 0.01, True), (2, 0.3, False), (9, 0.01, False)])
def test_a_start_is_given_up_if_one_of_its_first_steps_is_tiny(steps, theta, given_up):
    loop = SimpleNamespace(signs=Signs(), watch=Watch(1, 1, 1, 1, steps), point=point(theta=theta))
    assert is_held_up(loop) == given_up
