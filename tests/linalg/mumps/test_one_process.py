"""MUMPS in this process. `make test-distributed` sets it up."""

import gc
import signal
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, bordered, grid

import iipm_cli
from iipm_cli.device._device import Device
from iipm_cli.machine._clock import Clock

pytest.importorskip("petsc4py", reason="needs the extra `distributed`; run make test-distributed")

from iipm_cli.linalg.mumps import crew, factor
from iipm_cli.linalg.mumps.system import MumpsSystem


def factored(A, folder=None):
    system = MumpsSystem(as_matrix(A), folder, Device(), Clock())
    system.drop_dependent_rows()
    return system


def test_dense_columns_leave_the_factor_sparse():
    system = factored(bordered(np.random.default_rng(0), 1000, 3))
    assert system.form == "augmented"
    assert 0 < system.factor_nonzeros < 30_000


@pytest.mark.parametrize(
    "A", [grid(150), bordered(np.random.default_rng(0), 3000, 20)], ids=["grid", "border"]
)
def test_the_cheaper_order_is_kept(A, monkeypatch):
    monkeypatch.setattr(factor, "CHEAP_ROW", 0)
    chosen, each = factored(A).flops, []
    for ordering in (factor.QAMD, factor.METIS):
        monkeypatch.setattr(factor, "QAMD", ordering)
        monkeypatch.setattr(factor, "METIS", ordering)
        each.append(factored(A).flops)
    assert chosen == min(each) < max(each)


def test_the_first_order_stands_if_metis_fails(monkeypatch):
    def check(self, found, check=factor.Factor._check):
        if found.getMumpsIcntl(factor.ORDERING) == factor.METIS:
            failures.append(SimpleNamespace(getMumpsInfog=lambda number: -51))
            found = failures[-1]
        check(self, found)

    failures = []
    monkeypatch.setattr(factor, "CHEAP_ROW", np.inf)
    by_qamd = factored(grid(40)).flops
    monkeypatch.setattr(factor, "CHEAP_ROW", 0)
    monkeypatch.setattr(factor.Factor, "_check", check)
    assert factored(grid(40)).flops == by_qamd and len(failures) == 1


def test_dependent_rows_are_found_beside_dense_columns():
    A = bordered(np.random.default_rng(0), 100, 3).tocsr()
    A = sp.vstack([A, A[[3]] + 2 * A[[50]]], format="csc")
    system = MumpsSystem(as_matrix(A), None, Device(), Clock())
    assert system.drop_dependent_rows() == 1
    system.factor(np.full(A.shape[1], 3.0))
    g = A @ np.arange(A.shape[1], dtype=float)
    np.testing.assert_allclose(A @ system.solution(None, g)[0], g, atol=1e-7)


def test_the_factor_is_on_disk_until_its_system_goes(tmp_path):
    system = factored(grid(40), str(tmp_path))
    assert sum(file.stat().st_size for file in tmp_path.glob("*/*")) >= 8 * system.factor_nonzeros > 0
    del system
    gc.collect()
    crew.current().run(lambda: None, Clock())
    assert list(tmp_path.iterdir()) == []


def test_a_factor_that_cannot_fit_is_refused_with_the_ways_out(monkeypatch):
    monkeypatch.setattr("iipm_cli.linalg.memory.shortfall", lambda needed: "it needs too much; allow more")
    with pytest.raises(MemoryError, match=r"it needs too much; .*mpiexec.*--out-of-core"):
        factored(grid(5))


def test_an_error_in_a_solve_is_raised(monkeypatch):
    def fail(*_):
        raise factor.Failed("the disk is gone")

    system = factored(grid(5))
    monkeypatch.setattr(factor.Factor, "solve", fail)
    with pytest.raises(OSError, match="the disk is gone"):
        system.solution(None, np.ones(25))


def test_ctrl_c_in_a_solve_is_not_lost(monkeypatch):
    system, solve = factored(grid(5)), factor.Factor.solve
    monkeypatch.setattr(factor.Factor, "solve", lambda *given: signal.raise_signal(2) or solve(*given))
    with pytest.raises(KeyboardInterrupt):
        system.solution(None, np.ones(25))
        Clock().check()


def test_the_built_in_analysis_is_not_made(monkeypatch):
    monkeypatch.setattr("iipm_cli.kkt.setup.analyse", None)
    model = iipm_cli.read("examples/transport.mps")
    result = iipm_cli.solve(model, linear_solver="mumps", presolve=False)
    assert (result.status, result.finished_by) == ("optimal", "iteration")
    assert result.objective == pytest.approx(37220)
