"""`iipm verify` on the solver's own files, on tampered ones and on malformed ones."""

import csv
import json
import math
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import iipm

pytestmark = pytest.mark.usefixtures("in_examples")
VERSION_1 = Path(__file__).with_name("version_1")


def solved(model, *flags):
    iipm("solve", model, "-q", "--solution", "s.json", *flags)
    return json.loads(Path("s.json").read_text())


def verified(model, solution, *flags):
    return iipm("verify", model, "-", *flags, input=json.dumps(solution))


@pytest.mark.parametrize("flags", [[], ["--ranging"], ["--method", "adaptive"]])
@pytest.mark.parametrize("model", ["bakery.lp", "diet.lp", "transport.mps", "overbooked.lp", "runaway.lp"])
def test_the_solver_proves_its_verdicts(model, flags):
    solution = solved(model, *flags)
    done = verified(model, solution)
    assert (done.returncode, done.stderr) == (0, "")
    assert f"claims: {solution['status']}" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Verified")


def test_the_last_line_claims_only_what_was_shown():
    Path("m.lp").write_text("Maximize\n x\nSubject To\n third: 3 x <= 2\nEnd\n")
    solution = solved("m.lp", "--vertex")
    solution["columns"]["x"]["value"] = 0.66666667
    assert verified("m.lp", solution).stdout.splitlines()[-1] == (
        "Verified to a tolerance of 1e-06, not exactly: the point breaks row third by 1.0e-08 and nothing "
        "by more; it is optimal for a model close to this one."
    )
    assert verified("m.lp", solution, "--tolerance", 0).returncode == 7
    assert verified("m.lp", solved("m.lp", "--exact")).stdout.splitlines()[-1] == (
        "Verified exactly, with no tolerance: the point is optimal."
    )


def test_a_row_that_a_large_term_hides_is_named_with_the_amount():
    text = "Maximize\n x\nSubject To\n cap: x + 1e9 on <= {}\nBounds\n x <= 10\n on = 1\nEnd\n"
    Path("m.lp").write_text(text.format(1000000011))
    solution = solved("m.lp", "--vertex")
    Path("m.lp").write_text(text.format(1000000004))
    done = verified("m.lp", solution)
    assert done.returncode == 7
    assert done.stdout.splitlines()[-1].endswith("at row cap. The point breaks row cap by 6.0e+00.")
    fields = json.loads(verified("m.lp", solution, "--json").stdout)
    assert (fields["violation"], fields["violated"], fields["exact"]) == (6, "row cap", False)


def test_an_exact_file_may_not_be_off_in_any_digit():
    solution = solved("diet.lp", "--exact")
    assert verified("diet.lp", solution, "--tolerance", 0).returncode == 0
    for entry in (solution, *solution["columns"].values(), *solution["rows"].values()):
        for key in [key for key in entry if key.endswith("_exact")]:
            double = key.removesuffix("_exact")
            for field, changed in (
                (key, str(Fraction(entry[key]) + Fraction(1, 10**60))),
                (double, math.nextafter(entry[double], math.inf)),
            ):
                kept, entry[field] = entry[field], changed
                assert verified("diet.lp", solution, "--tolerance", 0).returncode == 7, field
                entry[field] = kept


@pytest.mark.parametrize("model", ["overbooked.lp", "runaway.lp"])
def test_an_exact_ray_needs_no_tolerance(model):
    solution = solved(model, "--exact")
    assert verified(model, solution, "--tolerance", 0).returncode == 0
    (ray,) = (entries for key, entries in solution["certificate"].items() if key.endswith("_exact"))
    ray.popitem()
    assert verified(model, solution, "--tolerance", 0).returncode == 7


@pytest.mark.parametrize("text", [1, "", "1/0", "one", "1e999999999", "0x10", "1/-2"])
def test_a_malformed_fraction_gets_one_clear_line(text):
    done = verified("diet.lp", {**solved("diet.lp"), "objective_exact": text})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "not a fraction" in done.stderr


@pytest.mark.parametrize("folder", ["netlib", "infeasible"])
def test_public_models_verify(folder, public):
    cases = list(csv.DictReader((public / "lp" / folder / "expected.csv").read_text().splitlines()))
    models = sorted(
        (public / "lp" / folder / case["file"] for case in cases), key=lambda path: path.stat().st_size
    )
    assert [path.name for path in models[:15] if verified(path, solved(path)).returncode] == []


@pytest.mark.parametrize(
    ("model", "path", "change", "complaint"),
    [
        ("bakery.lp", "columns bread value", 0.01, "primal violation"),
        ("bakery.lp", "columns bread value", -0.01, "gap"),
        ("bakery.lp", "columns muffins reduced_cost", 0.01, "dual violation"),
        ("bakery.lp", "rows flour dual", -0.01, "dual violation"),
        ("bakery.lp", "rows flour activity", 0.01, "stated activities"),
        ("bakery.lp", "objective", 0.01, "stated objective"),
        ("overbooked.lp", "certificate rows table_order", 5, "stray"),
        ("runaway.lp", "certificate columns export", 0.01, "stray"),
        ("runaway.lp", "columns export value", 1, "primal violation"),
    ],
)
def test_tampering_is_rejected(model, path, change, complaint):
    entry = solution = solved(model)
    *parents, last = path.split()
    for key in parents:
        entry = entry[key]
    entry[last] += change
    done = verified(model, solution)
    assert done.returncode == 7
    assert complaint in done.stdout.splitlines()[-1]


@pytest.mark.parametrize("status", ["infeasible", "unbounded", "stalled"])
def test_a_changed_status_is_rejected(status):
    assert verified("bakery.lp", {**solved("bakery.lp"), "status": status}).returncode == 7


def test_a_solution_of_another_model_is_rejected():
    solution = solved("bakery.lp")
    assert verified("bakery.mps", solution).returncode == 0
    Path("more.lp").write_text(Path("bakery.lp").read_text().replace("<= 290", "<= 291"))
    assert verified("more.lp", solution).returncode == 7
    done = verified("diet.lp", solution)
    assert done.returncode == 7
    assert "another model: the model has no column bread" in done.stdout
    del solution["rows"]["oven"]
    assert "lacks the model's row oven" in verified("bakery.lp", solution).stdout


def test_json_names_the_worst_entry_and_the_tolerance_is_obeyed():
    solution = solved("bakery.lp")
    solution["rows"]["oven"]["activity"] += 0.01
    fields = json.loads(verified("bakery.lp", solution, "--json").stdout)
    assert (fields["verified"], fields["measures"]["stated_activities"]["where"]) == (False, "row oven")
    assert verified("bakery.lp", solution, "--tolerance", "1e-3").returncode == 0
    assert verified("bakery.lp", solution, "--tolerance", "nan").returncode == 2


def test_an_overridden_sense_and_a_relaxation_are_followed_and_said():
    Path("m.lp").write_text("Minimize\n x\nSubject To\n cap: 2 x <= 3\nGeneral\n x\nEnd\n")
    done = verified("m.lp", solved("m.lp", "--maximize", "--relax"))
    assert done.returncode == 0
    assert "against the model's own sense, with integer columns relaxed" in done.stdout


def test_crossed_limits_are_named():
    Path("m.lp").write_text("Minimize\n x\nSubject To\n cap: x <= 9\nBounds\n 3 <= x <= 2\nEnd\n")
    solution = solved("m.lp")
    assert solution["certificate"] == {"rows": {}, "crossed": {"column": "x"}}
    assert verified("m.lp", solution).returncode == 0


def test_the_output_of_a_json_solve_can_be_piped_in():
    printed = iipm("solve", "diet.lp", "--json", "--solution", "-").stdout
    assert iipm("verify", "diet.lp", "-", input=printed).returncode == 0


@pytest.mark.parametrize("solution", sorted(VERSION_1.glob("*.json")), ids=lambda path: path.stem)
def test_version_1_files_always_open(solution):
    assert iipm("verify", solution.with_suffix(".lp"), solution).returncode == 0


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (b'"format_version": 1', b'"format_version": 2', "reads up to 1; upgrade iipm"),
        (b'"format_version": 1', b'"format_version": true', "not a solution file"),
        (b'"format_version": 1,', b"", "not a solution file"),
        (b'"status": "optimal",', b'"status": "optimal"', "s.json:4: not JSON"),
        (b'"optimal"', b'["optimal"]', '"status" is ["optimal"]'),
        (b'"minimize"', b'"min"', '"sense" is "min"'),
        (b"false", b'"no"', '"relaxed" is "no"'),
        (b'"value": 3.0', b'"value": "3"', 'the value of column x is "3", not a number'),
        (b'"value": 3.0', b'"value": NaN', "NaN is not a JSON number"),
        (b'"y": {', b'"x": {', '"x" is given twice'),
        (b'"rows": {', b'"rows": 4, "other": {', "not a JSON object"),
        (b'"rows": {', b'"certificate": {"crossed": {"row": 1}}, "rows": {', "names no row or column"),
        (b"optimal", b"\xff", "not a JSON solution file"),
        (b'"optimal"', b"[" * 100_000, "not a JSON solution file"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_file_gets_one_clear_line(old, new, complaint):
    shutil.copy(VERSION_1 / "optimal.lp", "m.lp")
    Path("s.json").write_bytes((VERSION_1 / "optimal.json").read_bytes().replace(old, new))
    done = iipm("verify", "m.lp", "s.json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert done.stderr.startswith("s.json:")
    assert complaint in done.stderr


@pytest.mark.parametrize("number", ["null", "1e999", "9" * 5000], ids=lambda text: text[:5])
def test_a_number_that_is_not_finite_proves_nothing(number):
    text = (VERSION_1 / "optimal.json").read_text().replace('"value": 3.0', f'"value": {number}')
    assert iipm("verify", VERSION_1 / "optimal.lp", "-", input=text).returncode == 7


def a_little_dear(share, **fields):
    """A file for min x with x ≥ 10, whose point is this share above the optimum."""
    Path("m.lp").write_text("Minimize\n x\nSubject To\n load: x >= 10\nEnd\n")
    solution, value = solved("m.lp"), 10 * (1 + share)
    solution["columns"]["x"]["value"] = solution["rows"]["load"]["activity"] = value
    return solution | {"objective": value, **fields}


def test_a_file_cannot_loosen_its_own_check_and_the_message_names_the_flag():
    solution = a_little_dear(1e-4, tolerance=1e-3, finished_by="tolerance")
    done = verified("m.lp", solution)
    assert done.returncode == 7 and "pass --tolerance 0.001" in " ".join(done.stdout.split())
    assert "pass --tolerance 0.001" in json.loads(verified("m.lp", solution, "--json").stdout)["message"]
    assert verified("m.lp", solution, "--tolerance", 0.001).returncode == 0
    assert (
        "pass --tol" not in verified("m.lp", a_little_dear(0.1, tolerance=1e-3), "--tolerance", 0.01).stdout
    )


def test_what_the_first_objective_gave_up_is_checked_and_said():
    ranked = {"objectives": [11, 0], "then_tolerance": 0.1}
    done = verified("m.lp", a_little_dear(0.1, **ranked))
    assert done.returncode == 0 and "need not be optimal" in " ".join(done.stdout.split())
    assert verified("m.lp", a_little_dear(0.1, **ranked), "--tolerance", 0).returncode == 7
    assert verified("m.lp", a_little_dear(0.101, **ranked)).returncode == 7
    assert verified("m.lp", a_little_dear(0.1, objectives=[11, 0])).returncode == 7
