"""What every solver of x = u + D·Aᵀy, Ax = g must do. A new one is added to `systems.py`."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sparse_matrices import as_matrix, bordered, grid, mixed
from systems import SYSTEMS

from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock


@pytest.fixture(params=[*SYSTEMS, "normal gpu", "augmented gpu"])
def make(request):
    name, *on_gpu = request.param.split()
    if on_gpu:
        request.getfixturevalue("gpu")
    return lambda A: SYSTEMS[name](as_matrix(A))


def refined(system, A, u, g):
    x, y, _ = system.solution(u, g)
    for _ in range(4):
        dx, dy, _ = system.solution(None, g - A @ x)
        x, y = x + dx, y + dy
    return x, y


@pytest.mark.parametrize("seed", range(6))
def test_it_solves_after_each_factorisation(make, seed):
    rng = np.random.default_rng(seed)
    system = make(A := mixed(rng))
    assert system.drop_dependent_rows() == 0
    for _ in range(2):
        d, u, g = (
            10 ** rng.uniform(-1, 1, A.shape[1]),
            rng.normal(size=A.shape[1]),
            rng.normal(size=A.shape[0]),
        )
        system.factor(d)
        for given, meant in [((u, g), (u, g)), ((None, g), (0 * u, g)), ((u, None), (u, 0 * g))]:
            y = np.linalg.solve((A @ sp.diags_array(d) @ A.T).toarray(), meant[1] - A @ meant[0])
            for got, expected in zip(
                system.solution(*given), (meant[0] + d * (A.T @ y), y, A.T @ y), strict=True
            ):
                assert_allclose(got, expected, rtol=0, atol=1e-7 * (1 + abs(expected).max()))


def test_its_products_are_those_of_a(make):
    rng = np.random.default_rng(0)
    system = make(A := mixed(rng))
    x, y = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    assert_allclose(system.product(x), A @ x, atol=1e-11)
    assert_allclose(system.transposed_product(y), A.T @ y, atol=1e-11)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 3)])
def test_a_matrix_without_entries_leaves_u_alone(make, shape):
    system = make(np.zeros(shape))
    assert system.drop_dependent_rows() == shape[0]
    system.factor(np.full(shape[1], 2.0))
    u = np.arange(shape[1], dtype=float)
    x, _, aty = system.solution(u, np.zeros(shape[0]))
    assert (x.tolist(), aty.tolist()) == (u.tolist(), [0] * shape[1])


@pytest.mark.parametrize("give", [False, True])
def test_it_takes_dependent_rows(make, give):
    rng = np.random.default_rng(0)
    system = make(A := grid(12))
    assert system.drop_dependent_rows() == 1
    system.factor(10 ** rng.uniform(-2, 2, A.shape[1]), np.full(A.shape[0], 1e-9) if give else None)
    g = A @ rng.normal(size=A.shape[1])
    assert_allclose(A @ refined(system, A, None, g)[0], g, atol=1e-9)


def test_what_dependent_rows_cannot_agree_on_goes_where_there_is_give(make):
    system = make(A := grid(5))
    system.drop_dependent_rows()
    if system.form == "basis":
        pytest.skip("it takes give for zero, as it may")
    for row in (0, 11, 24):
        system.factor(np.ones(A.shape[1]), np.eye(25)[row])
        assert_allclose(
            np.ones(25) - A @ system.solution(None, np.ones(25))[0], 25 * np.eye(25)[row], atol=1e-4
        )


@pytest.mark.parametrize("mu", [1e-6, 1e-10, 1e-20])
@pytest.mark.parametrize("seed", range(4))
def test_it_takes_weights_from_the_end_of_a_run(make, mu, seed):
    """The weights of a basis go to 1/μ and the rest to μ. Here the dense columns are in the basis."""
    rng = np.random.default_rng(seed)
    system = make(A := bordered(rng, 200, 5))
    basic = np.arange(305) >= 105
    system.factor(np.where(basic, 1 / mu, mu) * rng.uniform(0.1, 10, 305))
    expected = np.where(basic, rng.normal(size=305), 0)
    x = refined(system, A, None, A @ expected)[0]
    assert_allclose(A @ x, A @ expected, atol=1e-9)
    assert_allclose(x, expected, atol=1e-6)


def test_it_obeys_the_clock_and_recovers(make):
    system = make(A := grid(12))
    with pytest.raises(TimeLimitReached):
        system.factor(np.ones(A.shape[1]), clock=Clock(0))
    system.factor(np.ones(A.shape[1]), clock=Clock())
    g = A @ np.arange(A.shape[1], dtype=float)
    assert_allclose(A @ refined(system, A, None, g)[0], g, atol=1e-8)
