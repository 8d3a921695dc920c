"""The correction ends a solve with no pivot, from either start; and a stated tolerance needs none."""

import numpy as np
import pytest
import scipy.sparse as sp
from iterating import metabolic, mixed
from judging import verified
from random_models import planted

from iipm_cli import Model, solve
from iipm_cli.finish import correction
from iipm_cli.finish._halves import Values
from iipm_cli.finish.correction import Correction, settle
from iipm_cli.finish.rays import _without_small

pytestmark = pytest.mark.usefixtures("device")


@pytest.fixture(params=["on_face", "inside"])
def start(request, monkeypatch):
    """Leaves only the named start."""
    monkeypatch.setattr(Correction, "inside" if request.param == "on_face" else "on_face", lambda *_: None)
    return request.param


def network(seed, nodes=150):
    """Its rows sum to zero, and its flows differ widely in size."""
    rng = np.random.default_rng(seed)
    tails = np.r_[np.arange(nodes), rng.integers(nodes, size=2 * nodes)]
    heads = (tails + np.r_[np.ones(nodes, int), rng.integers(1, nodes, 2 * nodes)]) % nodes
    arcs = np.arange(len(tails))
    A = sp.coo_array((np.repeat([1.0, -1.0], len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])))
    b = np.zeros(nodes)
    b[rng.choice(nodes, 4, replace=False)] = 1e4 / 3, -1e4 / 3, 1 / 7, -1 / 7
    return Model(rng.uniform(1, 9, len(arcs)), A, b, b)


@pytest.mark.parametrize("make", [lambda seed: mixed(np.random.default_rng(seed), 25, 60), network])
def test_either_start_is_a_proof(start, make):
    for seed in range(8):
        result = solve(model := make(seed), presolve=False)
        assert (result.status, result.finished_by, result.pivots) == ("optimal", "iteration", 0), seed
        assert verified(model, result).proved, seed


def test_only_the_face_gives_clean_zeros(start):
    model, x, _ = planted(np.random.default_rng(3), 40, 90, 0.3)
    result = solve(model, presolve=False)
    assert result.finished_by == "iteration" and result.violation < 1e-12
    assert ((result.x == 0) == (x == 0)).all() == (start == "on_face")


def test_a_model_with_no_interior_needs_no_pivot(start):
    results = [solve(metabolic(seed), presolve=False) for seed in range(10)]
    assert {result.status for result in results} == {"optimal"}
    assert sum(result.finished_by != "iteration" for result in results) <= 1


class Misleading:
    """Its vector is its error. A factor sees only errors near its scale, and each clearing is wrong."""

    def __init__(self):
        self.vector, self.failing, self.scales = np.array([1e-9]), 1, []

    def measure(self, noise):
        self.failing = int(self.vector[0] > 1e-14)
        return self.failing * self.vector[0]

    def factor(self, scale):
        self.scales.append(scale)

    def correct(self):
        self.vector[:] = self.scales[-1] / 1e3

    def clear(self, scale, share):
        self.vector[:] = 5 * scale
        return True

    def remember(self):
        self.kept = self.vector.copy()

    def go_back(self):
        self.vector = self.kept


def test_zeros_that_do_more_harm_than_the_correction_did_good_are_taken_back():
    assert settle(half := Misleading(), 10)
    assert half.scales == pytest.approx([1e-8, 1e-10, 1e-12], rel=1e-9, abs=0)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-7])
def test_a_stated_tolerance_ends_sooner_with_no_correction(tolerance, monkeypatch):
    models = [mixed(np.random.default_rng(seed), 25, 60) for seed in range(5)]
    optima = [solve(model) for model in models]
    for name in ("on_face", "inside"):
        monkeypatch.setattr(Correction, name, lambda *_: pytest.fail("corrected"))
    for model, optimum in zip(models, optima, strict=True):
        result = solve(model, tolerance=tolerance)
        assert (result.status, result.finished_by, result.tolerance) == ("optimal", "tolerance", tolerance)
        assert result.objective == pytest.approx(optimum.objective, rel=2 * tolerance, abs=tolerance)
        assert tolerance < 1e-2 or result.iterations < optimum.iterations


@pytest.mark.parametrize(("off", "zeroed"), [(0.5, True), (1e-6, False)])
def test_inside_only_a_sum_that_fails_grossly_is_taken_for_one_of_zeros(off, zeroed):
    half, shares = Misleading(), []
    half.clear = lambda scale, share: shares.append(share)
    settle(half, 1)
    assert (off > shares[0]) == zeroed


def test_errors_that_the_faces_factor_leaves_get_further_ones(monkeypatch):
    model, mend, halves = mixed(np.random.default_rng(0), 25, 60), correction._mend, []
    usual = solve(model)

    def first_in_vain(half, *rest):
        halves.append(half)
        return (
            mend(half, *rest) if halves.count(half) > 1 or type(half) is not Values else 0 * half.measure(0)
        )

    monkeypatch.setattr(correction, "_mend", first_in_vain)
    monkeypatch.setattr(Correction, "inside", lambda *_: None)
    result = solve(model)
    assert result.finished_by == "iteration" and result.iterations <= usual.iterations + 1


def test_a_ray_is_tried_without_its_small_entries_first():
    tries = [np.count_nonzero(ray) for ray in _without_small(np.array([1, -1e-3, 1e-5, 1e-9]))]
    assert tries == [1, 2, 3, 4]
