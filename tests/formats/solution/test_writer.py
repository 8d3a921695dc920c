import csv
import dataclasses
import json
import math
from fractions import Fraction

import numpy as np
import pytest

from iipm_cli import Model, Result
from iipm_cli.formats.solution.claim import read_claim
from iipm_cli.formats.solution.writer import summary, write_solution

NAMES = ["=1+1", "-x", "@y", "+z", "'a", 'a,"%s"\\', "crème", "\x1b[2J", "a\rb"]
VALUES = [0.1 + 0.2, -0.0, 5e-324, 1.7e308, 1 / 3, -7.0, 1e22, 2.0, 3.0]
MODEL = Model(np.ones(9), np.ones((1, 9)), col_names=NAMES, row_names=["cap"], objective_name="=cost")
RESULT = Result(
    status="optimal",
    message="",
    objective=2 / 3,
    x=np.array(VALUES),
    activities=np.array([1 / 7]),
    duals=np.array([-1 / 9]),
    reduced_costs=-np.array(VALUES),
    primal_residual=0.0,
    dual_residual=0.0,
    gap=0.0,
    iterations=3,
    method="arc",
    xi=10.0,
    maximize=True,
    solve_seconds=0.5,
    phase_seconds={},
)
RANGED = {
    "col_basis": ("basic", *["lower"] * 8),
    "row_basis": ("upper",),
    "cost_ranges": np.tile([-np.inf, 2.0], (9, 1)),
    "rhs_ranges": np.array([[1.0, np.inf]]),
}


@pytest.fixture
def written(tmp_path):
    def write(name, **changes):
        write_solution(MODEL, dataclasses.replace(RESULT, **changes), tmp_path / name)
        with open(tmp_path / name, encoding="utf-8", newline="") as file:
            if name.lower().endswith(".json"):
                return json.load(file, parse_constant=pytest.fail)
            return list(csv.reader(file)) if name.endswith(".csv") else file.read()

    return write


def test_json_reads_back_to_the_last_bit(written):
    claim = read_claim(json.dumps(written("s.JSON")).encode(), "s", MODEL)
    assert (claim.status, claim.objective, claim.maximize, claim.relaxed) == ("optimal", 2 / 3, True, False)
    for field in ("x", "reduced_costs", "activities", "duals"):
        assert getattr(claim, field).tolist() == getattr(RESULT, field).tolist()


def test_json_in_the_models_order_is_not_read_entry_by_entry(written, monkeypatch):
    document, searched = written("s.json"), []
    monkeypatch.setattr(
        "iipm_cli.formats.solution.claim._known", lambda _, kind, names: searched.append(kind)
    )
    in_order = read_claim(json.dumps(document).encode(), "s", MODEL)
    assert not searched
    document["columns"] = dict(reversed(document["columns"].items()))
    assert read_claim(json.dumps(document).encode(), "s", MODEL).x.tolist() == in_order.x.tolist() == VALUES
    assert searched == ["column"]


def test_json_with_a_basis_and_ranges(written):
    solution = written("s.json", **RANGED)
    assert solution["rows"] == {
        "cap": {"activity": 1 / 7, "dual": -1 / 9, "basis": "upper", "rhs_range": [1, None]}
    }
    assert solution["columns"]["-x"] == {
        "value": 0,
        "reduced_cost": 0,
        "basis": "lower",
        "cost_range": [None, 2],
    }


@pytest.mark.parametrize(
    ("changes", "certificate"),
    [
        ({"status": "infeasible", "certificate": np.array([-1.0])}, {"rows": {"cap": -1}}),
        ({"status": "unbounded", "certificate": np.eye(9)[1]}, {"columns": {"-x": 1}}),
        ({"status": "infeasible", "crossed": ("row", 0)}, {"rows": {}, "crossed": {"row": "cap"}}),
    ],
)
def test_certificates(changes, certificate, written):
    solution = written("s.json", objective=math.inf, **changes)
    assert (solution["objective"], solution["certificate"]) == (None, certificate)
    header, *rows = written("s.csv", **changes)
    assert header[-1] == "certificate"
    assert [row[1] for row in rows if row[-1] not in ("", "0.0")] in (["cap"], ["'-x"])


def test_what_is_not_finite_is_null(written):
    assert written("s.json", x=np.full(9, np.nan))["columns"]["-x"]["value"] is None
    fields = summary(MODEL, dataclasses.replace(RESULT, objective=math.nan, gap=math.inf), 0.25)
    assert (fields["objective"], fields["gap"], fields["read_seconds"]) == (None, None, 0.25)


def test_csv_keeps_names_from_being_formulas(written):
    header, status, objective, *columns, row = written("s.csv", **RANGED)
    assert header == ["kind", "name", "value", "dual", "basis", "range_low", "range_high"]
    assert (status[:2], objective[:3]) == (["status", "optimal"], ["objective", "'=cost", repr(2 / 3)])
    assert [column[1] for column in columns[:6]] == ["'=1+1", "'-x", "'@y", "'+z", "''a", NAMES[5]]
    assert [float(column[2]) for column in columns] == VALUES
    assert row == ["row", "cap", repr(1 / 7), repr(-1 / 9), "upper", "1.0", "inf"]


def test_text_has_full_precision_and_no_control_characters(written):
    lines = written("s.txt").split("\n")
    assert all(line.isprintable() for line in lines)
    assert [float(line.split()[1]) for line in lines[5:14]] == VALUES
    assert lines[-2].split() == ["cap", repr(1 / 7), repr(-1 / 9)]


EXACT = {
    "objective_exact": Fraction(2, 3),
    "x_exact": (Fraction(-1, 10**5000), *map(Fraction, range(8))),
    "reduced_costs_exact": (Fraction(1, 21),) * 9,
    "activities_exact": (Fraction(1, 7),),
    "duals_exact": (Fraction(-1, 9),),
}


def test_fractions_of_any_length(written):
    solution = written("s.json", **EXACT)
    assert solution["objective_exact"] == "2/3"
    assert [entry["value_exact"] for entry in solution["columns"].values()][:3] == [
        "-1/1" + "0" * 5000,
        "0",
        "1",
    ]
    assert solution["columns"]["-x"]["reduced_cost_exact"] == "1/21"
    assert solution["rows"]["cap"] == {
        "activity": 1 / 7,
        "dual": -1 / 9,
        "activity_exact": "1/7",
        "dual_exact": "-1/9",
    }
    header, _, objective, *_, column, row = (line[4:] for line in written("s.csv", **EXACT))
    assert header == ["value_exact", "dual_exact"]
    assert (objective, column, row) == (["2/3", ""], ["7", "1/21"], ["1/7", "-1/9"])
    lines = written("s.txt", **EXACT).splitlines()
    assert lines[3].split() == ["exactly", "2/3"] and lines[-1].split()[-2:] == ["1/7", "-1/9"]


def test_an_exact_ray_stands_beside_the_rounded_one(written):
    exact = (Fraction(0), Fraction(1, 3), *[Fraction(0)] * 7)
    solution = written("s.json", status="unbounded", certificate=np.eye(9)[1] / 3, certificate_exact=exact)
    assert solution["certificate"] == {"columns": {"-x": 1 / 3}, "columns_exact": {"-x": "1/3"}}


def test_rows_are_named_in_the_summary_and_the_file(written):
    numbers = {"violation": 1e-8, "widening": 2e-8, "finished_by": "pivots", "pivots": 4}
    changes = {**numbers, "violated_row": 0, "widened_rows": (0,), "objectives": (1.0, 2.0)}
    wanted = {**numbers, "violated_row": "cap", "widened_rows": ["cap"], "objectives": [1, 2]}
    for fields in (written("s.json", **changes), summary(MODEL, dataclasses.replace(RESULT, **changes), 0)):
        assert {key: fields[key] for key in wanted} == wanted and fields["objective_exact"] is None
