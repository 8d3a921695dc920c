"""`iipm solve` from flags to output and exit code."""

import csv
import gzip
import json
import re
import sys
from pathlib import Path

import pytest
from command_line import iipm, link

from iipm_cli import solver

pytestmark = pytest.mark.usefixtures("in_examples")

# Minimise x + 2y: 5 at (3, 1). Maximised, it is 15 at (3, 6).
PLAN = "Minimize\n x + 2 y\nSubject To\n need: x + y >= 4\nBounds\n x <= 3\n y <= 6\nEnd\n"
INTEGER = "Maximize\n x\nSubject To\n cap: 2 x <= 3\nGeneral\n x\nEnd\n"


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def summary(*flags, input=PLAN):
    return strict(iipm("solve", "-", "--json", *flags, input=input).stdout)


def test_the_report_of_a_small_model():
    done = iipm("solve", "-", "--no-presolve", input=PLAN)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("<stdin>: 1 row, 2 columns, 2 nonzeros\nMinimising by method arc\n")
    assert re.search(r"iter +μ +ν +δ\(v\) +‖r_b‖ +‖r_c‖ +θ +objective", done.stdout)
    assert re.search(r"^Status +optimal$", done.stdout, re.M)
    printed = {
        name: float(re.search(rf"^ *{name} +(\S+)", done.stdout, re.M)[1]) for name in ("Objective", "x", "y")
    }
    assert printed == pytest.approx({"Objective": 5, "x": 3, "y": 1})
    assert "\x1b" not in done.stdout
    assert all(len(line) <= 80 and line == line.rstrip() for line in done.stdout.splitlines())


@pytest.mark.parametrize(
    ("arguments", "status", "code"),
    [
        (["bakery.lp"], "optimal", 0),
        (["overbooked.lp"], "infeasible", 3),
        (["runaway.lp"], "unbounded", 4),
        (["transport.mps", "--max-iter", 1], "iteration_limit", 5),
        (["transport.mps", "--time-limit", 0], "time_limit", 5),
        (["transport.mps", "--method", "theory", "--xi", 1e-3], "stalled", 6),
    ],
)
def test_each_status_in_each_form(arguments, status, code):
    aloud = iipm("solve", *arguments, "--solution", "s.json", "--trace", "t.csv")
    quiet, as_json = iipm("solve", *arguments, "-q"), iipm("solve", *arguments, "--json")
    assert aloud.returncode == quiet.returncode == as_json.returncode == code
    assert re.search(rf"^Status +{status}$", aloud.stdout, re.M)
    assert (quiet.stdout.split()[0], quiet.stdout.count("\n")) == (status, 1)
    assert strict(as_json.stdout)["status"] == strict(Path("s.json").read_text())["status"] == status


def test_json_has_the_promised_fields():
    fields = summary()
    assert fields["objective"] == pytest.approx(5)
    assert [fields[key] for key in ("method", "rows", "columns", "nonzeros")] == ["arc", 1, 2, 2]
    assert max(fields[key] for key in ("primal_residual", "dual_residual", "gap")) <= 1e-8
    assert {"iterations", "xi", "read_seconds", "solve_seconds"} <= fields.keys()


@pytest.mark.parametrize("flags", [["-q"], ["--solution", "-"], ["--ranging"], ["--basis", "b.bas"]])
def test_json_stays_alone_on_standard_output(flags):
    fields = summary(*flags)
    assert fields["status"] == "optimal"
    if flags[0] in ("--solution", "--ranging"):
        assert fields["solution"]["columns"]["x"]["value"] == pytest.approx(3)


def test_the_solution_can_be_printed():
    quiet = iipm("solve", "-", "-q", "--vertex", "--solution", "-", input=PLAN).stdout
    assert re.search(r"^x +3\.0 +-1\.0 +upper$", quiet, re.M)
    assert iipm("solve", "-", "--vertex", "--solution", "-", input=PLAN).stdout.endswith(quiet)


def test_flags_reach_the_solver(monkeypatch):
    seen, run = [], solver.run
    monkeypatch.setattr(solver, "run", lambda model, options, *_: seen.append(options) or run(model, options))
    summary()
    flags = (
        "--method theory --xi 50 --eps 1e-3 --theta 1/40 --tau 1/8 --max-iter 7 --time-limit 9 --threads 1"
    )
    summary(*flags.split(), "--presolve", "--no-scale", "--relax", "--minimize", "--ranging")
    assert seen == [
        solver.Options(),
        solver.Options("theory", 50, 1e-3, 1 / 40, 1 / 8, 7, 9, 1, True, False, True, False, True, True),
    ]


def test_the_sense_can_be_overridden():
    assert summary("--maximize")["objective"] == pytest.approx(15)
    assert summary("--minimize", input=Path("bakery.lp").read_text())["objective"] == pytest.approx(
        0, abs=1e-7
    )


def test_compressed_standard_input():
    assert summary(input=gzip.compress(PLAN.encode()))["objective"] == pytest.approx(5)


def test_integer_columns_need_relax():
    refused = iipm("solve", "-", "--json", input=INTEGER)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert re.fullmatch(r"<stdin>: .*--relax.*\n", refused.stderr)
    assert summary("--relax", input=INTEGER)["objective"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--theta 0.1", "no use for theta"),
        ("--method adaptive --theta 0.1", "no use for theta"),
        ("--tau 1/12", "no use for tau"),
        ("--method theory --theta 1/0", "not a number"),
        ("--xi big", "or auto"),
        ("--xi -1", "--xi is -1"),
        ("--eps nan", "--eps is nan"),
        ("--max-iter -1", "--max-iter is -1"),
        ("--time-limit nan", "--time-limit is nan"),
        ("--threads 0", "--threads is 0"),
        ("--maximize --minimize", "contradict"),
        ("--plot run.gif", ".png"),
        ("--trace -", "standard output"),
    ],
)
def test_wrong_usage(flags, complaint):
    done = iipm("solve", "bakery.lp", *flags.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_a_missing_or_malformed_model_gets_one_line():
    Path("bad.lp").write_text(PLAN.replace(">= 4", ">= four +"))
    for file, start in (("none.mps", "none.mps: "), (".", ".: "), ("bad.lp", "bad.lp:4: ")):
        done = iipm("solve", file)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
        assert done.stderr.startswith(start)


@pytest.mark.parametrize(
    "flags",
    [
        "--solution bakery.lp",
        "--trace ./link.csv",
        "--solution nowhere/s.json",
        "--basis .",
        "--plot nowhere/p.png",
        "--solution same.csv --trace ./same.csv",
    ],
)
def test_outputs_are_checked_before_solving(flags, monkeypatch):
    monkeypatch.setattr(solver, "run", pytest.fail)
    if "link" in flags:
        link("bakery.lp", "link.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = iipm("solve", "bakery.lp", *flags.split())
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(flags.split()[-1] + ": ")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (MemoryError("the factor needs 900 GB; use a larger machine"), "the factor needs 900 GB"),
        (MemoryError(), "more memory"),
        (ImportError("libblas.so: failed to map segment from shared object"), "more memory"),
    ],
)
def test_running_out_of_memory(error, advice, monkeypatch):
    def run(*_):
        raise error

    monkeypatch.setattr(solver, "run", run)
    done = iipm("solve", "bakery.lp", "--json")
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch(f"out of memory: .*{advice}.*\n", done.stderr)


def test_the_trace_has_every_iterate_to_the_last_digit():
    from iipm_cli import read, solve

    iterates = []
    solve(read("transport.mps"), callback=iterates.append)
    iipm("solve", "transport.mps", "--trace", "t.csv")
    header, *rows = csv.reader(Path("t.csv").read_text().splitlines())
    assert ",".join(header) == "iteration,mu,nu,delta,rb,rc,theta,primal_objective,dual_objective"
    assert rows[0][0] == "0"
    assert [tuple(map(float, row)) for row in rows] == iterates


def test_a_ray_is_summarised():
    infeasible, unbounded = (iipm("solve", file).stdout for file in ("overbooked.lp", "runaway.lp"))
    assert "saw_hours" in infeasible
    assert re.search("iipm explain overbooked.lp\n.*iipm repair overbooked.lp\n$", infeasible)
    assert re.search(r"^ +export +\S+$", unbounded, re.M)


def test_crossed_limits_are_named():
    done = iipm("solve", "-", input=PLAN.replace("x <= 3", "4 <= x <= 3"))
    assert done.stdout.endswith("The column x must be at least 4.0 and at most 3.0.\n")


def test_zeros_print_as_zeros_and_small_values_do_not():
    assert re.search(r"muffins +0 +-3$", iipm("solve", "bakery.lp").stdout)
    tiny = "Minimize\n x\nSubject To\nBounds\n x = 2e-12\nEnd\n"
    assert re.search(r"x +2e-12 +1$", iipm("solve", "-", input=tiny).stdout)


def test_theory_reports_its_bound_and_warns_of_its_length():
    arguments = ["solve", "bakery.lp", "--method", "theory", "--eps", 1e-6]
    fields, report = strict(iipm(*arguments, "--json").stdout), iipm(*arguments).stdout
    bound = f"{fields['iteration_bound']:,}"
    assert f"Up to {bound} iterations lie ahead" in report
    assert "--method arc" in report
    assert re.search(rf"^Iterations +{fields['iterations']:,}.*bound.* is {bound}$", report, re.M)


def test_a_very_long_run_is_announced_even_without_a_table():
    done = iipm("solve", "bakery.lp", "--json", "--method", "theory", "--theta", 1e-7, "--time-limit", 0.5)
    assert strict(done.stdout)["status"] == "time_limit"
    assert re.fullmatch(r"\D+ [\d,]+ iterations lie ahead; --method arc .*\n", done.stderr)


def test_a_basis_is_written_only_if_there_is_one():
    assert iipm("solve", "bakery.lp", "--basis", "b.bas").returncode == 0
    assert Path("b.bas").read_text().endswith("ENDATA\n")
    done = iipm("solve", "overbooked.lp", "--basis", "none.bas")
    assert (done.returncode, Path("none.bas").exists()) == (3, False)
    assert done.stderr.startswith("none.bas: not written")


@pytest.mark.parametrize("flags", [[], ["--solution", "-"], ["--ranging"]])
def test_names_print_as_text(flags):
    model = "ROWS\n N c\n G [/r]\nCOLUMNS\n [bold]:cat:\x1b[2J c 1 [/r] 1\nRHS\n b [/r] 1\nENDATA\n"
    done = iipm("solve", "-", *flags, input=model)
    assert done.returncode == 0
    assert r"[bold]:cat:\x1b[2J" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_a_plot_without_matplotlib_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setattr(solver, "run", pytest.fail)
    done = iipm("solve", "bakery.lp", "--plot", "run.png")
    assert done.returncode == 1
    assert "pip install matplotlib" in done.stderr


@pytest.mark.parametrize("command", [["solve"], ["info"], ["explain"], ["verify", "bakery.lp"]])
@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("absent", "absent: cannot be read (no such file or directory); check the path"),
        ("", "'': cannot be read (no such file or directory); check the path"),
        (".", ".: cannot be read (is a directory); give the name of a file"),
    ],
)
def test_an_input_that_cannot_be_opened_gets_advice(command, path, said):
    done = iipm(*command, path)
    assert (done.returncode, done.stderr) == (1, said + "\n")


def test_a_trace_with_no_temporary_space_is_named(monkeypatch):
    monkeypatch.setattr("iipm_cli.cli.recorders.TRACE_BYTES_IN_MEMORY", 100)
    monkeypatch.setattr("tempfile.tempdir", "absent")
    done = iipm("solve", "bakery.lp", "--quiet", "--trace", "t.csv")
    assert (done.returncode, done.stdout.split()[0]) == (1, "optimal")
    assert done.stderr.startswith("t.csv: its rows cannot be kept in the temporary folder")


def test_an_array_that_does_not_fit_gets_advice(monkeypatch):
    import numpy as np

    monkeypatch.setattr("iipm_cli.solver.run", lambda *_: np.empty(2**58))
    done = iipm("solve", "bakery.lp", "--quiet")
    assert done.returncode == 1
    assert done.stderr.startswith("out of memory: use a machine with more memory")


def test_a_solution_file_that_would_seem_compressed_is_refused():
    done = iipm("solve", "bakery.lp", "--solution", "answer.json.gz")
    assert done.returncode == 2 and "does not compress" in done.stderr


def test_a_stated_tolerance_is_shown_and_stored():
    done = iipm("solve", "transport.mps", "--tolerance", "1e-3", "--solution", "s.json")
    assert re.search(r"^Status +optimal, within 0.001$", done.stdout, re.M) and "Pivots" not in done.stdout
    for fields in strict(Path("s.json").read_text()), summary("--tolerance", "1e-3", "--no-presolve"):
        assert (fields["finished_by"], fields["tolerance"]) == ("tolerance", 1e-3)
    assert summary()["tolerance"] is None


def test_a_batch_stores_its_tolerance():
    assert iipm("batch", "transport.mps", "--tolerance", "1e-3", "-o", "r.jsonl").returncode == 0
    row = strict(Path("r.jsonl").read_text())
    assert (row["finished_by"], row["tolerance"]) == ("tolerance", 1e-3)


@pytest.mark.parametrize("flag", ["--vertex", "--ranging", "--exact", "--basis=b.bas", "--then=cost"])
def test_a_tolerance_excludes_what_needs_a_vertex(flag):
    done = iipm("solve", "bakery.lp", "--tolerance", "1e-3", flag)
    assert done.returncode == 2 and f"but {flag.partition('=')[0]} needs a vertex" in done.stderr


def test_an_exact_solve_keeps_long_numbers_or_warns():
    window = "min\n b - a\nst\n b - a >= 1\n"
    window += "bounds\n a >= 9007199254740992\n b <= 9007199254740993\nend\n"
    assert summary("--exact", input=window)["objective_exact"] == "1"
    summed = iipm(
        "solve", "-", "-q", "--exact", input=window.replace("min\n", "min\n 1 + 9007199254740993 +")
    )
    assert "9007199254740993 became 9007199254740992.0" in summed.stderr
