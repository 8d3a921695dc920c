"""Files that other programs write, and other programs as second readers."""

import bz2
import gzip
import re
import shutil
import subprocess
from math import inf
from pathlib import Path

import numpy as np
import pytest
from model_files import EXAMPLES, assert_same, highs_on, loaded, one_sided, read_by_highs

from iipm_cli import Model, read
from iipm_cli.formats.writing import write

# Every kind of row and bound binds at the optimum, which the integer column does not change.
MODEL = Model(
    [-3, 2, 1, -1, 5],
    [[1, 1, 0, 0, 0], [0, 1, -1, 0, 0], [1, 0, 0, 1, 0], [0, 0, 1, 0, 1]],
    [2, 1.5, -inf, -20],
    [9, 1.5, 3, inf],
    [0, -inf, -inf, -inf, -2],
    [6, inf, -1, -1, 4],
    integer=[0, 0, 0, 0, 1],
    col_names=["ship_north", "b", "c", "d", "n"],
)
OPTIMUM = -38.5

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")  # inside pysmps


def optimum_of(path):
    """As iipm reads the file, with HiGHS only solving."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    model, _ = loaded(path.read_bytes())
    assert model.integer.sum() == 1
    sign = -1 if model.maximize else 1
    # SciPy 1.13 refuses arrays that are read-only.
    rows = LinearConstraint(model.A.copy(), model.row_lower.copy(), model.row_upper.copy())
    bounds = Bounds(model.col_lower.copy(), model.col_upper.copy())
    return sign * milp(sign * model.c, constraints=rows, bounds=bounds).fun + model.offset


def finite(limit):
    return float(limit) if np.isfinite(limit) else None


def total(coefficients, variables):
    return sum(float(a) * x for a, x in zip(coefficients, variables, strict=True) if a)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", ["writeLP", "writeMPS"])
def test_pulp(tmp_path, method):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x = [
        variable(name, finite(lower), finite(upper), "Integer" if integer else "Continuous")
        for name, lower, upper, integer in zip(
            MODEL.col_names, MODEL.col_lower, MODEL.col_upper, MODEL.integer, strict=True
        )
    ]
    problem += total(-MODEL.c, x)
    for *row, limit in one_sided(MODEL):
        problem += total(row, x) <= limit
    getattr(problem, method)(str(tmp_path / "m"))
    assert optimum_of(tmp_path / "m") == pytest.approx(-OPTIMUM)


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("labels", [True, False])
def test_pyomo(tmp_path, format, labels):
    pyo = pytest.importorskip("pyomo.environ")
    plan, A = pyo.ConcreteModel(), MODEL.A.toarray()
    plan.x = pyo.Var(range(5), bounds=lambda _, j: (finite(MODEL.col_lower[j]), finite(MODEL.col_upper[j])))
    plan.x[4].domain = pyo.Integers
    x = list(plan.x.values())
    plan.gain = pyo.Objective(expr=total(-MODEL.c, x) + 7, sense=pyo.maximize)
    plan.rows = pyo.Constraint(
        range(4), rule=lambda _, i: (finite(MODEL.row_lower[i]), total(A[i], x), finite(MODEL.row_upper[i]))
    )
    plan.write(str(path := tmp_path / f"m.{format}"), io_options={"symbolic_solver_labels": labels})
    assert optimum_of(path) == pytest.approx(7 - OPTIMUM)


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_highs(tmp_path, format):
    MODEL.replace(c=-MODEL.c, maximize=True, offset=7).write(tmp_path / "ours.mps")
    highs_on(tmp_path / "ours.mps").writeModel(str(path := tmp_path / f"m.{format}"))
    assert optimum_of(path) == pytest.approx(7 - OPTIMUM)


@pytest.mark.parametrize(
    "command",
    [
        "clp in.mps -presolve off -export out.mps",
        "clp in.mps -presolve off -export out.lp",
        "glpsol --check --freemps in.mps --wmps out.mps",
        "glpsol --check --freemps in.mps --wlp out.lp",
        "glpsol --check --lp in.lp --wfreemps out.mps",
    ],
)
def test_what_clp_and_glpk_make_of_our_files(tmp_path, command):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"needs {words[0]}")
    for name in ("in.mps", "in.lp"):
        write(MODEL, tmp_path / name, warn=lambda _: None)
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    assert optimum_of(tmp_path / words[-1]) == pytest.approx(OPTIMUM)


def solved_by_cplex(path):
    solver = pytest.importorskip("cplex").Cplex(path)
    solver.solve()
    return solver.solution.get_objective_value()


def solved_by_gurobi(path):
    model = pytest.importorskip("gurobipy").read(path)
    model.optimize()
    return model.ObjVal


def solved_by(command, pattern):
    def solved(path):
        report = Path(f"{path}.report")  # glpsol removes its output first, so that must be no device.
        words = [word.format(model=path, report=report) for word in command.split()]
        if not shutil.which(words[0]):
            pytest.skip(f"needs {words[0]}")
        printed = subprocess.check_output(words, text=True)
        return float(re.search(pattern, report.read_text() if report.exists() else printed)[1])

    return solved


READERS = {
    "cplex": solved_by_cplex,
    "gurobi": solved_by_gurobi,
    "clp": solved_by("clp {model} -solve", r"Optimal objective (\S+)"),
    "glpk": solved_by("glpsol --lp {model} -o {report}", r"Objective: +obj = (\S+)"),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("offset", [7, -7.5])
def test_others_read_the_constant_and_awkward_names_in_our_lp_files(tmp_path, reader, offset):
    model = MODEL.replace(offset=offset, integer=False, col_names=["e", "E1", "eel", "a|b", "e.x"])
    write(model, path := tmp_path / "m.lp", warn=lambda _: None)
    assert READERS[reader](str(path)) == pytest.approx(OPTIMUM + offset)


def assert_pysmps_agrees(path):
    from pysmps import smps_loader

    _, _, rows, columns, _, kinds, c, A, rhs_sets, rhs, bound_sets, bounds = smps_loader.load_mps(str(path))
    model, kinds, b = read(path), np.array(kinds), rhs[rhs_sets[0]]
    lower, upper = (bounds[bound_sets[0]][side] for side in ("LO", "UP")) if bound_sets else (0, inf)
    limits = np.where(kinds == "L", -inf, b), np.where(kinds == "G", inf, b), lower, upper
    assert_same(model, Model(c, A, *limits, row_names=rows, col_names=columns))


def test_pysmps_agrees_on_the_examples(tmp_path):
    assert_pysmps_agrees(EXAMPLES / "transport.mps")
    read(EXAMPLES / "diet.lp").replace(name="diet").write(tmp_path / "diet.mps")
    assert_pysmps_agrees(tmp_path / "diet.mps")


def unpacked(public, name, folder):
    (packed,) = (public / "lp" / "netlib").glob(f"{name}.mps.*")
    (path := folder / f"{name}.mps").write_bytes(
        {".gz": gzip, ".bz2": bz2}[packed.suffix].decompress(packed.read_bytes())
    )
    return path


@pytest.mark.parametrize("name", ["afiro", "adlittle", "scagr7", "sc105", "share2b"])
def test_pysmps_agrees_on_netlib(public, tmp_path, name):
    assert_pysmps_agrees(unpacked(public, name, tmp_path))


@pytest.mark.parametrize("name", ["afiro", "blend", "boeing2", "e226", "forplan", "gfrd-pnc", "sierra"])
def test_netlib_reads_as_in_highs_and_survives_both_formats(public, tmp_path, name):
    path = unpacked(public, name, tmp_path)
    model = current = loaded(path.read_bytes())[0]
    assert_same(model, read_by_highs(path))
    for copy in (tmp_path / "copy.lp", tmp_path / "copy.mps"):
        write(current, copy, warn=lambda _: None)
        current = loaded(copy.read_bytes())[0]
        assert_same(current, read_by_highs(copy))
    assert np.array_equal(current.c, model.c) and one_sided(current) == one_sided(model)
