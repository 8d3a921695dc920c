"""The generated energy and stochastic models have the size asked for, and an optimum that means something."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from iipm_cli import read, solve

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.huge import FAMILIES
from benchmarks.huge.__main__ import main


@pytest.mark.parametrize("family", FAMILIES)
def test_a_small_model_has_the_optimum_that_highs_finds(family):
    model = FAMILIES[family](2000, 1)
    rows = LinearConstraint(model.A, model.row_lower, model.row_upper)
    peer = milp(model.c, constraints=rows, bounds=Bounds(model.col_lower, model.col_upper))
    result = solve(model, threads=1)
    assert result.status == "optimal" and result.objective == pytest.approx(peer.fun, rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_size_and_the_seed_decide_the_model(family):
    first, again, other = (FAMILIES[family](30_000, seed) for seed in (0, 0, 1))
    assert first.columns == pytest.approx(30_000, rel=0.03)
    assert (first.A != again.A).nnz == 0 and np.array_equal(first.row_upper, again.row_upper)
    assert not np.array_equal(first.c, other.c)
    assert FAMILIES[family](1, 0).columns < 2000


def test_the_command_writes_the_families_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["huge", str(tmp_path), "--families", "two-stage", "--columns", "900"])
    main()
    (file,) = tmp_path.iterdir()
    assert file.name == "two-stage-900-0.mps" and read(file).columns == 930
