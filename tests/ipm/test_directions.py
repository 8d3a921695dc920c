"""What researchers get: the iterates themselves, other search directions, and the true cause of a failure."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from command_line import iipm

from iipm_cli import Model, OptionError, read, solve
from iipm_cli.ipm.directions import OTHERS
from iipm_cli.ipm.rules import largest_theta

EXAMPLES = Path(__file__).parents[2] / "examples"
A, B, C = np.array([[1.0, 2, 1, 0], [3, 1, 0, 1]]), np.array([4.0, 6]), np.array([-1.0, -1, 0, 0])
STANDARD = Model(C, A, row_lower=B, row_upper=B)
PSI = {
    "classical": lambda t: t,
    "sqrt": np.sqrt,
    "t-sqrt": lambda t: t - np.sqrt(t),
    "sqrt-ratio": lambda t: np.sqrt(t) / (2 + 2 * np.sqrt(t)),
}


def points_of(model, **options):
    points = []
    result = solve(model, callback=lambda at: points.append((at, at.x, at.y, at.s, at.v)), **options)
    return result, [point for point, *_ in points]


@pytest.mark.parametrize("name", OTHERS)
def test_each_direction_is_newtons_for_its_transformation(name):
    v, psi = np.linspace(0.75, 3, 10), PSI[name]
    slope = psi(v * v + 1e-20j).imag / 1e-20
    assert OTHERS[name](v) == pytest.approx((psi(1.0) - psi(v * v)) / (v * slope))


@pytest.mark.parametrize("method", ["theory", "adaptive"])
@pytest.mark.parametrize("name", OTHERS)
def test_the_steps_follow_the_chosen_direction_and_claim_no_bound(method, name):
    result, points = points_of(STANDARD, method=method, direction=name, presolve=False, scale=False, xi=10)
    assert (result.status, result.iteration_bound, result.pivots) == ("optimal", None, 0)
    assert result.objective == pytest.approx(-2.8)
    here, then = points[3:5]
    h = here.s * (then.x - here.x) + here.x * (then.s - here.s)
    assert h == pytest.approx(here.mu * here.v * OTHERS[name](here.v), rel=1e-7)


def test_the_papers_formula_as_a_function_gives_the_papers_run():
    own = points_of(STANDARD, method="theory", max_iter=50)[1]
    given = points_of(
        STANDARD, method="theory", max_iter=50, direction=lambda v: (v - v**3) / (2 * v * v - 1)
    )[1]
    assert given[-1].x == pytest.approx(own[-1].x, rel=1e-10)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"direction": "sqrt"}, "arc has no use for direction"),
        ({"method": "theory", "direction": "uphill"}, "is unknown"),
        ({"method": "theory", "direction": lambda v: 0.0}, "one real number for each of the 4"),
        ({"method": "theory", "direction": lambda v: v * np.inf}, "must be finite"),
    ],
)
def test_a_bad_direction_is_refused(options, text):
    with pytest.raises(OptionError, match=text):
        solve(STANDARD, **options)


def test_the_arrays_are_those_that_the_measures_describe():
    for point in points_of(STANDARD, presolve=False, scale=False)[1]:
        assert np.linalg.norm(B - A @ point.x) == pytest.approx(point.rb, abs=1e-12)
        assert np.linalg.norm(C - A.T @ point.y - point.s) == pytest.approx(point.rc, abs=1e-12)
        assert point.v == pytest.approx(np.sqrt(point.x * point.s / point.mu))
        assert not point.x.flags.writeable


def test_an_iterate_is_still_a_tuple_and_never_gives_a_later_points_arrays():
    points = []
    solve(STANDARD, callback=points.append)
    assert len(points[0]) == 9 and pickle.loads(pickle.dumps(points)) == points
    with pytest.raises(AttributeError, match="during the callback"):
        _ = points[0].x


def test_too_large_a_theta_is_named_and_not_restarted():
    done = iipm("solve", EXAMPLES / "diet.lp", "--method", "theory", "--theta", "0.2")
    assert done.returncode == 6 and "θ is too large" in done.stdout and "ξ was too small" not in done.stdout
    assert solve(read(EXAMPLES / "diet.lp"), method="theory", theta=0.2).restarts == 0
    assert solve(read(EXAMPLES / "overbooked.lp"), method="theory", theta=0.2).status == "infeasible"


def test_the_largest_theta_takes_the_path_to_tau():
    v = 1 / np.sqrt(1 - largest_theta(9, 0.1))
    assert 3 * abs((v - v**3) / (2 * v * v - 1)) / 2 == pytest.approx(0.1)


def test_the_example_draws_all_five(tmp_path, capsys):
    pytest.importorskip("matplotlib").use("agg")
    runpy.run_path(str(EXAMPLES / "directions.py"))["main"](picture=tmp_path / "five.png")
    assert capsys.readouterr().out.count("optimal") == 5 and (tmp_path / "five.png").stat().st_size > 10_000
