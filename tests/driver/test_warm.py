"""A warm start gives the verdict of a cold solve, from a result or from a file."""

import numpy as np
import pytest
from command_line import iipm
from judging import Judge
from random_models import any_status, planted
from rational import exact_verdict
from scipy import sparse
from treacherous import KINDS

from iipm_cli import Model, ModelError, ModelWarning, solve
from iipm_cli.data.progress import Progress
from iipm_cli.data.start import DROPPED, basis_of
from iipm_cli.driver.allowance import allowances
from iipm_cli.finish.outcome import Task
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.vertex.solving import from_basis

INF = np.inf


def new_costs(rng, model):
    return model.replace(c=model.c + rng.integers(-2, 3, model.columns))


def new_bounds(rng, model):
    rows, columns = rng.integers(-1, 2, model.rows), rng.integers(0, 2, model.columns)
    return model.replace(
        row_lower=model.row_lower + rows,
        row_upper=model.row_upper + rows,
        col_upper=model.col_upper + columns,
    )


def appended(rng, model):
    A = rng.integers(-3, 4, (model.rows + 1, model.columns + 1)).astype(float)
    A[:-1, :-1] = model.A.toarray()
    rows = np.r_[model.row_lower, 1], np.r_[model.row_upper, INF]
    columns = np.r_[model.col_lower, 0], np.r_[model.col_upper, 4]
    return Model(np.r_[model.c, -1], A, *rows, *columns, maximize=model.maximize)


@pytest.mark.parametrize("vertex", [True, False])
@pytest.mark.parametrize("change", [new_costs, new_bounds, appended])
def test_a_changed_model_gets_its_own_verdict_with_no_iteration(change, vertex):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        model = any_status(rng, 8)
        judge = Judge(change(rng, model), exact_verdict)
        result = solve(judge.model, start=solve(model, vertex=vertex))
        assert (judge.fault(result), result.iterations) == ("", 0), seed


@pytest.mark.filterwarnings("ignore:the model is infeasible by a hair")
@pytest.mark.parametrize("kind", KINDS)
def test_the_check_is_as_strict_as_a_cold_one(kind):
    for seed in range(3):
        judge = Judge(KINDS[kind](np.random.default_rng(seed)), exact_verdict)
        start = solve(judge.model.replace(row_lower=-INF, c=0 * judge.model.c), vertex=True)
        assert judge.fault(solve(judge.model, start=start)) == "", seed


LARGER = planted(np.random.default_rng(0), 30, 70)[0]


def test_the_same_model_needs_no_pivot_and_a_changed_bound_few():
    first = solve(LARGER, vertex=True)
    assert solve(LARGER, start=first).pivots == 0
    changed = LARGER.replace(col_upper=np.where(first.x == first.x.max(), first.x / 2, INF))
    warm = solve(changed, start=first)
    assert 0 < warm.pivots < 30 and warm.objective == pytest.approx(solve(changed).objective)
    assert np.shares_memory(changed._matrix.data, LARGER._matrix.data)


def test_a_start_from_a_larger_model_is_dropped_with_a_note():
    result = solve(Model([1], [[1]], 2), start=solve(LARGER))
    assert result.objective == 2 and result.message.startswith(DROPPED)


def quantile_fit(quantile, n=4000):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 20))
    y = X @ rng.normal(size=20) + rng.standard_t(3, n)
    costs = np.r_[np.zeros(20), np.full(n, quantile), np.full(n, 1 - quantile)]
    A = sparse.hstack([X, sparse.eye_array(n), -sparse.eye_array(n)])
    return Model(costs, A, y, y, np.r_[np.full(20, -INF), np.zeros(2 * n)])


def test_a_start_that_would_cost_more_than_none_is_dropped_and_a_good_one_is_not():
    first, far = solve(quantile_fit(0.5), vertex=True), quantile_fit(0.9)
    needed = from_basis(far._minimization(False), basis_of(first), Clock()).pivots
    result = solve(far, start=first)
    assert result.iterations and result.message.startswith(DROPPED) and 0 < result.pivots < 0.7 * needed
    assert result.objective == solve(far).objective
    near = solve(quantile_fit(0.502), start=first)
    assert near.pivots > 0 and near.iterations == 0


def test_a_costly_factor_buys_more_pivots():
    rng = np.random.default_rng(0)
    scattered = sparse.random_array((1500, 3000), density=0.003, rng=rng)
    banded = sparse.diags_array(np.ones((9, 1500)), offsets=range(9), shape=(1500, 3000))
    tasks = (
        Task(Model(np.ones(3000), A)._minimization(False), Options(threads=1), False, None, Progress(Clock()))
        for A in (scattered, banded)
    )
    filled, thin = (max(allowances(task)) for task in tasks)
    assert filled > 5 * thin


def test_a_start_of_another_type_is_refused():
    with pytest.raises(TypeError, match="Result or a file's path"):
        solve(LARGER, start=[0] * 70)


SMALL = Model(
    [-1, 1, -1, 1],
    [[1, 0, 0, 0], [1, 1, 1, 1], [0, 1, 0, 0]],
    [-INF, 0, 2],
    [5, 99, INF],
    col_upper=[9, 9, 1, 1],
    row_names=["cap", "idle", "need"],
    col_names=["a", "b", "full", "none"],
)
BASES = {
    "as Clp writes": "NAME small VALUES\n XU a  cap  5.0\n XL b  need  2.0\n UL full  _dummy_  1.0\nENDATA\n",
    "as CPLEX writes": "* ENCODING=ISO-8859-1\nNAME small Rows 3\n XL a  cap\n XL b  need\n UL full\nENDATA",
    "as Gurobi writes": "NAME small\r\n XU a cap\r\n XL b need\r\n UL full\r\nENDATA\r\n",
    "by number": "NAME\n XU C0000000 R0000000\n XL C0000001 R0000002\n UL C0000002\nENDATA\n",
}


@pytest.mark.parametrize("style", BASES)
def test_basis_files_of_other_solvers(tmp_path, style):
    (tmp_path / "b.bas").write_bytes(BASES[style].encode())
    result = solve(SMALL, start=tmp_path / "b.bas")
    assert (result.objective, result.iterations, result.pivots) == (-4, 0, 0)


def test_a_singular_basis_and_an_unknown_name_are_mended(tmp_path):
    (tmp_path / "b.bas").write_text("NAME\n XU full cap\n XL none need\n UL gone\nENDATA\n")
    with pytest.warns(ModelWarning, match="left out 1 name.*gone"):
        assert solve(SMALL, start=tmp_path / "b.bas").objective == -4


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("NAME\n XU a cap\n ZZ b\nENDATA\n", ":3: .*starts no record"),
        ("NAME\n XU a\nENDATA\n", ":2: XU needs a column and a row"),
        ("NAME\n XU a cap\n", ":2: the file ends before ENDATA"),
        ('{\n "columns": {\n  "a": }', ":3: not JSON"),
        ('{"columns": {"a": {"value": "5"}}}', "not a number"),
        ("", "empty"),
    ],
)
def test_a_malformed_file_is_an_error_with_its_line(tmp_path, text, complaint):
    (tmp_path / "start").write_text(text)
    with pytest.raises(ModelError, match=complaint):
        solve(SMALL, start=tmp_path / "start")


@pytest.mark.parametrize("flags", [["--basis"], ["--solution"], ["--vertex", "--solution"]])
def test_the_command_starts_from_its_own_files_by_name(tmp_path, flags):
    old, new, file = (tmp_path / name for name in ("old.mps", "new.lp", "start.json"))
    SMALL.write(old)
    assert iipm("solve", old, *flags, file).returncode == 0
    rows = "need: b >= 3\n cap: a <= 5\n idle: a + b + full + none <= 99"
    new.write_text(f"min\n none - full + b - a\nst\n {rows}\nbounds\n full <= 1\nend\n")
    lines = [line.split() for line in iipm("solve", new, "--start", file).stdout.splitlines()]
    assert all(line in lines for line in (["Objective", "-3"], ["Iterations", "0"], ["Pivots", "0"]))


def test_a_file_of_another_model_is_dropped_with_a_warning(tmp_path):
    LARGER.write(tmp_path / "m.mps")
    (tmp_path / "b.bas").write_text(BASES["as Gurobi writes"])
    done = iipm("solve", tmp_path / "m.mps", "--start", tmp_path / "b.bas", "--quiet")
    assert done.returncode == 0 and DROPPED in done.stderr
