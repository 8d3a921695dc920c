import re
import shutil
import subprocess

import numpy as np
import pytest
from pivoting import generic_model

from iipm_cli import Model, read, solve
from iipm_cli.formats.solution.basis import write_basis

needs_clp = pytest.mark.skipif(shutil.which("clp") is None, reason="Clp is not installed")


def clp_pivots(model_path, basis_path):
    command = ["clp", model_path, "-presolve", "off", "-basisI", basis_path, "-primalS"]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    return int(re.search(r"Optimal objective \S+ - (\d+) iterations", output)[1])


def test_the_records(tmp_path):
    model = Model(
        [-1, 1, -1, 1],
        [[1, 0, 0, 0], [1, 1, 1, 1], [0, 1, 0, 0]],
        [-np.inf, 0, 2],
        [5, 99, np.inf],
        col_upper=[9, 9, 1, 1],
        name="small",
        row_names=["cap", "idle", "need"],
        col_names=["a", "a_long_name", "full", "none"],
    )
    write_basis(model, solve(model, vertex=True), tmp_path / "b.bas")
    assert (tmp_path / "b.bas").read_text().splitlines() == [
        "NAME          small",
        " XU a         cap",
        " XL a_long_name  need",
        " UL full      _dummy_",
        "ENDATA",
    ]


def test_a_result_without_a_basis_writes_nothing(tmp_path):
    model = Model([1])
    with pytest.raises(ValueError, match="no basis"):
        write_basis(model, solve(model), tmp_path / "b.bas")
    assert not list(tmp_path.iterdir())


@needs_clp
@pytest.mark.filterwarnings("ignore:.*last binary place")
@pytest.mark.parametrize("prefix", ["", "a_longer_name_"])
@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_clp_starts_at_the_optimum(tmp_path, seed, prefix):
    model = generic_model(seed)
    model = model.replace(
        row_names=[prefix + name for name in model.row_names],
        col_names=[prefix + name for name in model.col_names],
    )
    model.write(tmp_path / "m.mps")
    write_basis(model, solve(model, vertex=True), tmp_path / "m.bas")
    assert clp_pivots(tmp_path / "m.mps", tmp_path / "m.bas") == 0


@needs_clp
@pytest.mark.parametrize("name", ["boeing1", "forplan", "capri"])
def test_clp_starts_at_the_optimum_with_ranges_blanks_in_names_and_free_columns(public, tmp_path, name):
    path = public / "lp" / "netlib" / f"{name}.mps.gz"
    model = read(path)
    write_basis(model, solve(model, vertex=True), tmp_path / "m.bas")
    assert clp_pivots(path, tmp_path / "m.bas") == 0


def test_names_that_differ_only_in_blanks_stay_apart(tmp_path):
    model = Model([-1, -1], col_upper=1, col_names=["A B", "AB"])
    write_basis(model, solve(model, vertex=True), tmp_path / "b.bas")
    assert [line[4:12].strip() for line in (tmp_path / "b.bas").read_text().splitlines()[1:3]] == [
        "A B",
        "AB",
    ]
