"""Other solvers' solution layouts, each against a program that reads it."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from command_line import iipm
from model_files import EXAMPLES

from iipm_cli import read, solve
from iipm_cli.formats.scanning import scanned
from iipm_cli.formats.solution.start import read_start
from iipm_cli.formats.solution.writer import FORMATS
from iipm_cli.problem import AT_LOWER, AT_UPPER, BASIC

VALUES = {"bread": 40, "rolls": 30, "cakes": 10, "muffins": 0}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def written(format, *flags, model="bakery.lp"):
    iipm("solve", model, "-q", "--solution", "s.sol", "--solution-format", format, *flags)
    return Path("s.sol").read_text()


def highs_with(model):
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(model)
    return highs


def words(text):
    def parsed(word):
        try:
            return round(float(word), 9)
        except ValueError:
            return word

    return [list(map(parsed, line.split())) for line in text.splitlines()]


@pytest.mark.parametrize(("format", "style"), [("highs", 0), ("highs-pretty", 1)])
def test_the_words_are_those_that_highs_writes(format, style):
    highs = highs_with("bakery.lp")
    highs.run()
    highs.writeSolution("theirs.sol", style)
    assert words(written(format, "--vertex")) == words(Path("theirs.sol").read_text())


def test_highs_and_iipm_read_an_interior_solution_back():
    highs = highs_with("bakery.lp")
    written("highs")
    assert highs.readSolution("s.sol", 0).name == "kOk"
    assert highs.getSolution().col_value == pytest.approx(list(VALUES.values()))
    assert iipm("solve", "bakery.lp", "-q", "--start", "s.sol").stdout == "optimal 1450\n"


def test_gurobi_reads_the_values():
    gurobipy = pytest.importorskip("gurobipy")
    written("gurobi")
    model = gurobipy.read("bakery.lp")
    model.read("s.sol")
    model.update()
    assert {each.VarName: each.Start for each in model.getVars()} == pytest.approx(VALUES)


def test_the_gurobi_layout_has_two_comments_and_values_only_of_an_optimum():
    lines = words(written("gurobi", "--vertex", "--nonzeros"))
    assert lines[1:] == [["#", "Objective", "value", "=", 1450], ["bread", 40], ["rolls", 30], ["cakes", 10]]
    assert written("gurobi", "--max-iter", 1).endswith("# No solution: the status is iteration_limit\n")


@pytest.mark.parametrize(
    ("model", "flags", "status"),
    [
        ("bakery.lp", [], 1),
        ("overbooked.lp", [], -1),
        ("runaway.lp", [], -2),
        ("bakery.lp", ["--max-iter", 1], 0),
    ],
)
def test_pulp_reads_the_cbc_layout(model, flags, status):
    pulp = pytest.importorskip("pulp")
    written("cbc", *flags, model=model)
    found = pulp.COIN_CMD().readsol_MPS("s.sol", None, [], {name: name for name in VALUES}, {})
    assert found[0] == status
    if status == 1:
        assert (found[1], found[2]["muffins"]) == (pytest.approx(VALUES), pytest.approx(-3))


@pytest.mark.parametrize("format", ["highs", "highs-pretty", "gurobi", "cbc"])
def test_every_status_is_written_in_finite_numbers_and_names_stay_one_word(format):
    for model, flags in (("overbooked.lp", []), ("runaway.lp", []), ("diet.lp", ["--time-limit", 0])):
        assert "nan" not in written(format, *flags, model=model).lower()
    Path("blank.mps").write_text(
        "ROWS\n N  c\nCOLUMNS\n    a b       c         1\n    a_b       c         1\nENDATA\n"
    )
    assert {"a_b", "a_b_2"} <= set(written(format, model="blank.mps").split())


def test_nonzeros_keeps_prices_and_certificates():
    Path("m.lp").write_text("min\n x + 2 y\nst\n balance: x - z = 0\n idle: y <= 4\nbounds\n z = 3\nend\n")
    assert [row[1] for row in csv.reader(written("csv", "--nonzeros", model="m.lp").splitlines())][3:] == [
        "x",
        "z",
        "balance",
    ]
    assert "muffins" not in written("text", "--nonzeros") and "muffins" in written("text")
    assert "chair_order" in written("text", "--nonzeros", model="overbooked.lp")
    assert list(json.loads(written("json", "--nonzeros"))["columns"]) == list(VALUES)


def test_a_name_that_promises_another_format_warns():
    done = iipm("solve", "bakery.lp", "-q", "--solution", "out.xlsx")
    assert (
        done.returncode == 0 and "writes no .xlsx files; end the name in .json, .csv or .txt" in done.stderr
    )
    assert iipm("solve", "bakery.lp", "-q", "--solution", "out.xlsx", "--solution-format", "csv").stderr == ""


@pytest.mark.parametrize(
    "flags", ["--nonzeros", "--solution-format cbc", "--json --solution - --solution-format cbc"]
)
def test_a_layout_needs_a_place_to_go(flags):
    assert iipm("solve", "bakery.lp", *flags.split()).returncode == 2


def start_in(path, model="bakery.lp"):
    return read_start(path, read(model), pytest.fail)


@pytest.mark.parametrize("format", FORMATS)
def test_each_of_our_layouts_is_a_start(format):
    model = read("bakery.lp").replace(col_names=["=a b", "a,b", "é", "z" * 70], row_names=list("pqrs"))
    (early := solve(model, tolerance=1e-2)).write("s.sol", format)
    assert read_start("s.sol", model, pytest.fail).x.tolist() == early.x.tolist()
    solve(model, vertex=True).write("s.sol", format)
    start = read_start("s.sol", model, pytest.fail)
    assert (start.basis is None) == (format in ("gurobi", "cbc"))
    result = solve(model, start="s.sol")
    assert (result.objective, result.iterations) == (1450, 0) and (start.basis is None or not result.pivots)


@pytest.mark.parametrize("style", range(-1, 5))
@pytest.mark.parametrize("crossover", ["on", "off"])
def test_each_of_highs_layouts_is_a_start(style, crossover):
    highs = highs_with("bakery.lp")
    for name, value in {"solver": "ipm", "presolve": "off", "run_crossover": crossover}.items():
        highs.setOptionValue(name, value)
    highs.run()
    highs.writeSolution("theirs.sol", style)
    start = start_in("theirs.sol")
    if crossover == "on" and style in (0, 1):
        assert start.basis.tolist() == [BASIC] * 3 + [AT_LOWER] + [AT_UPPER] * 3 + [BASIC]
    else:
        assert start.x == pytest.approx(list(VALUES.values()), abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "# Objective value = 1450\nbread 40\nrolls 3e+01\n",
        "rolls 30\r\nbread 40",
        "# File\nGRB_ATTR_FILE_VERSION\nSECTION SOLUTION\nbread 40\nrolls 30\nSECTION PI\noven 4\n",
        '{"SolutionInfo": {}, "Vars": [{"VarName": "bread", "X": 40}, {"VarName": "rolls", "X": "30"}]}',
        'Our plan\nName;Kind;Value\n"bread";column;40,0\nrolls;column;30\n;;\n',
    ],
    ids=["sol", "bare", "attr", "json", "spreadsheet"],
)
def test_each_of_gurobis_layouts_and_a_spreadsheet_is_a_start(text):
    Path("theirs").write_bytes(text.encode())
    assert start_in("theirs").x.tolist() == [40, 30, 0, 0]


@pytest.mark.parametrize("format", ["csv", "text", "gurobi"])
def test_a_layout_with_room_names_the_rows_of_a_hair(format):
    Path("m.lp").write_text("min\n x\nst\n least: x + y >= 1.00000003\n most: x + y <= 1\nend\n")
    lines = written(format, model="m.lp").splitlines()
    assert any("widened" in line and "least" in line for line in lines)
    assert start_in("s.sol", "m.lp").x.sum() == pytest.approx(1)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("name", ["bread", "b,r", 'b"r', "=b", "é", "b r"])
def test_the_names_of_a_large_model_are_written_without_being_made_strings(format, name, monkeypatch):
    Path("m.mps").write_text(
        f"ROWS\n N  c\n G  r\nCOLUMNS\n    {name:10}r         3\nRHS\n    b         r         1\nENDATA"
    )
    solve(read("m.mps"), max_iter=0, presolve=False).write("small", format)
    monkeypatch.setattr(scanned, "SMALL_NAMES_BYTES", 0)
    solve(model := read("m.mps"), max_iter=0, presolve=False).write("large", format)
    assert Path("large").read_bytes() == Path("small").read_bytes()
    assert "row_names" not in vars(model) and (name != "bread" or "col_names" not in vars(model))
