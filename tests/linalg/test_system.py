import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, grid, mixed, scattered, system_in_order, system_of, with_slacks

from iipm_cli.linalg.dense._dense import LANES
from iipm_cli.linalg.system import FORMS, analyse
from iipm_cli.machine._clock import Clock

pytestmark = pytest.mark.usefixtures("device")


def reference(A, d, u, g):
    y = np.linalg.solve((A @ sp.diags_array(d) @ A.T).toarray(), g - A @ u)
    return u + d * (A.T @ y), y, A.T @ y


def assert_solves(system, A, rng):
    d = 10 ** rng.uniform(-1, 1, A.shape[1])
    u, g = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    system.factor(d)
    for given, meant in [((u, g), (u, g)), ((None, g), (0 * u, g)), ((u, None), (u, 0 * g))]:
        for got, expected in zip(system.solution(*given), reference(A, d, *meant), strict=True):
            np.testing.assert_allclose(got, expected, rtol=0, atol=1e-9 * (1 + abs(expected).max()))


def refined(system, A, u, g, steps=4):
    x, y, aty = system.solution(u, g)
    for _ in range(steps):
        dx, dy, daty = system.solution(None, g - A @ x)
        x, y, aty = x + dx, y + dy, aty + daty
    return x, y, aty


@pytest.mark.parametrize("form", [None, *FORMS])
@pytest.mark.parametrize("seed", range(25))
def test_solution_matches_a_dense_solve_after_each_refactor(form, seed):
    rng = np.random.default_rng(seed)
    A = mixed(rng)
    system = system_of(as_matrix(A), 1, Clock(), form=form)
    assert form in (None, system.form)
    assert_solves(system, A, rng)
    assert_solves(system, A, rng)
    assert system.replaced_pivots == 0


@pytest.mark.parametrize(
    ("device", "lanes", "allow_thin"),
    [*(("cpu", lanes, thin) for lanes in LANES for thin in (True, False)), ("gpu", 1, False)],
    indirect=["device"],
)
def test_every_kernel_solves_with_any_order_and_any_kept_columns(lanes, allow_thin):
    for seed in range(25):
        rng = np.random.default_rng([seed, 1])
        A = mixed(rng)
        kept = np.flatnonzero((rng.random(A.shape[1]) < seed % 3 / 4) & (np.diff(A.indptr) > 1)).astype(
            np.int32
        )
        order = rng.permutation(A.shape[0] + len(kept))
        assert_solves(system_in_order(A, kept, order, lanes, allow_thin), A, rng)


def test_the_noise_of_many_dependent_rows_before_a_kept_column_does_not_blow_the_factor_up():
    rng = np.random.default_rng(0)
    A = sp.csc_array(rng.normal(size=(900, 60)) @ rng.normal(size=(60, 200)))
    system = system_in_order(A, [0])
    system.factor(10 ** rng.uniform(4, 10, 200))
    g = A @ rng.normal(size=200)
    assert system.raised_pivot > 1e-14
    np.testing.assert_allclose(A @ system.solution(None, g)[0], g, atol=1e-4 * abs(g).max())


@pytest.mark.parametrize("form", [None, *FORMS])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 3)])
def test_a_matrix_without_entries_leaves_u_alone(form, shape):
    system = system_of(as_matrix(np.zeros(shape)), 2, Clock(), form=form)
    assert system.drop_dependent_rows() == shape[0]
    system.factor(np.full(shape[1], 2.0))
    u = np.arange(shape[1], dtype=float)
    x, y, aty = system.solution(u, np.ones(shape[0]))
    assert (x.tolist(), y.tolist(), aty.tolist()) == (u.tolist(), [0] * shape[0], [0] * shape[1])


def test_dependent_rows_are_dropped_for_good():
    rng = np.random.default_rng(0)
    independent = with_slacks(scattered(rng, 150, 300, 4))
    A = sp.vstack([independent, scattered(rng, 150, 20, 5).T @ independent], format="csc")
    system = system_of(as_matrix(A), 1, Clock(), form="normal")
    assert system.drop_dependent_rows() == 20
    g = A @ rng.normal(size=A.shape[1])
    x, y, _ = system.solution(None, g)
    np.testing.assert_allclose(x, np.linalg.lstsq(A.toarray(), g)[0], atol=1e-8)
    dropped = y == 0
    assert dropped.sum() == 20

    system.factor(10 ** rng.uniform(-2, 2, A.shape[1]))
    x, y, _ = system.solution(None, g)
    assert system.replaced_pivots == 20
    assert np.array_equal(y == 0, dropped)
    np.testing.assert_allclose(A @ x, g, atol=1e-6)


@pytest.mark.parametrize("allow_thin", [False, True])
@pytest.mark.parametrize("extra", [0, 1e-4, 1])
def test_a_row_before_a_kept_column_is_dropped_only_if_it_cancels_there_too(allow_thin, extra):
    """The last row is the sum of the first two, but for `extra` in the kept column."""
    A = sp.csc_array([[1, 1, 0, 0], [2, 1, 1, 0], [1, 0, 1, 1], [3 + extra, 2, 1, 0]], dtype=float)
    system = system_in_order(A, [0], allow_thin=allow_thin)
    assert system.drop_dependent_rows() == (extra == 0)
    system.factor(np.array([1.0, 2, 3, 4]))
    g = A @ np.ones(4)
    x, y, _ = system.solution(None, g)
    assert (y[3] == 0) == (extra == 0)
    np.testing.assert_allclose(A @ x, g, atol=1e-3 if extra else 1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_dependent_rows_are_found_after_rows_that_only_seem_so(seed):
    """Rows 30 to 34 are independent only in the five kept columns. The twenty after them are not at all."""
    rng = np.random.default_rng(seed)
    first = rng.normal(size=(30, 85))
    seeming = rng.normal(size=(5, 30)) @ first + np.eye(5, 85)
    A = sp.csc_array(np.vstack([first, seeming, rng.normal(size=(20, 30)) @ first]) / 10)
    system = system_in_order(A, range(5))
    assert system.drop_dependent_rows() == 20


@pytest.mark.parametrize("form", FORMS)
def test_dependent_rows_need_not_be_dropped_first(form):
    rng = np.random.default_rng(0)
    A = grid(12)
    system = system_of(as_matrix(A), 1, Clock(), form=form)
    system.factor(np.ones(A.shape[1]))
    g = A @ rng.normal(size=A.shape[1])
    np.testing.assert_allclose(A @ refined(system, A, None, g)[0], g, atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_rows_that_only_kept_columns_make_independent_are_not_lost(seed):
    rng = np.random.default_rng(seed)
    sparse = sp.vstack([grid(15), sp.csc_array((2, 420))])
    A = sp.hstack([sparse, rng.normal(size=(227, 6))], format="csc")
    system = system_of(as_matrix(A), 1, Clock(), form="augmented")
    assert system.drop_dependent_rows() == 0
    d, u, g = 10 ** rng.uniform(-1, 1, 426), rng.normal(size=426), rng.normal(size=227)
    system.factor(d)
    x = refined(system, A, u, g)[0]
    np.testing.assert_allclose(A @ x, g, atol=1e-10)
    np.testing.assert_allclose(x, reference(A, d, u, g)[0], atol=1e-5)


@pytest.mark.parametrize(("share", "dropped"), [(2e-14, 1), (1e-13, 0)])
def test_a_pivot_is_dropped_only_at_the_level_of_noise(share, dropped):
    system = system_of(as_matrix(np.array([[1.0, 1, 0], [1, 0, 1]])), 1, Clock())
    system.factor(np.array([1, share / 2, share / 2]))
    assert system.replaced_pivots == dropped


def test_a_row_that_has_only_kept_columns_gets_the_floor_for_its_pivot():
    """The last row is eliminated first, with a zero pivot, so A·x misses g there by floor·y."""
    A = sp.csc_array([[1.0, 1, 0, 1, 0], [1, 2, 1, 0, 1], [1, 3, 0, 0, 0]])
    system = system_in_order(A, [0, 1], [2, 0, 1, 3, 4], 1)
    system.factor(np.ones(5))
    x, y, aty = system.solution(None, np.ones(3))
    assert system.replaced_pivots == 1
    np.testing.assert_allclose(1 - A @ x, [0, 0, 1e-8 * y[2]], atol=1e-7)
    np.testing.assert_allclose(aty, x, atol=1e-15)


def test_an_unknown_form_is_refused():
    with pytest.raises(ValueError, match="no form 'dual'"):
        analyse(as_matrix(np.eye(2)), 1, Clock(), form="dual")


def test_a_vector_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="longer array"):
        system_of(as_matrix(np.eye(3)), 1, Clock()).factor(np.ones(2))
