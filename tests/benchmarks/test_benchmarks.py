"""The benchmarks run, and their arithmetic is right. No time is judged here."""

import bz2
import gzip
import math
import os
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from batches import optimal, rows_of, write
from command_line import environment

from iipm_cli import Model, solve
from iipm_cli.batch.expected import Answer, read_answers
from iipm_cli.batch.models import find_models

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT))

from benchmarks import sets, spread  # noqa: E402
from benchmarks.compare import report  # noqa: E402
from benchmarks.compare.comparison import Comparison  # noqa: E402
from benchmarks.compare.measure import Measurement, measure  # noqa: E402
from benchmarks.compare.solvers import SOLVERS, Iipm, Settings  # noqa: E402
from benchmarks.compare.store import Store  # noqa: E402
from benchmarks.growth import distribution_plan  # noqa: E402
from iipm_cli.linalg.dense._dense import LANES  # noqa: E402

EXAMPLES = ROOT / "examples"
MPS = (EXAMPLES / "transport.mps").read_bytes()
SETTINGS = Settings(time_limit=100.0, threads=1, vertex=False)


def run(module, *arguments, folder):
    variables = environment()
    variables["PYTHONPATH"] += f"{os.pathsep}{ROOT}"
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("name", [name for name in SOLVERS if name != "highs"])
def test_each_peer_is_given_the_same_model(name, tmp_path, request):
    solver = SOLVERS[name]
    if name == "iipm-gpu":
        request.getfixturevalue("gpu")
    if solver.package != "iipm" and not find_spec(solver.package):
        pytest.skip(f"{solver.package} is not installed")
    if name == "hipo":
        pytest.importorskip("highspy_extras")
    plan = distribution_plan(periods=2)
    model = plan.replace(c=-plan.c, maximize=True, offset=1000, row_lower=plan.row_lower.clip(1))
    model.write(tmp_path / "model.mps")
    # In a process of its own, since HiGHS fixes its number of threads for a whole process.
    outcome = measure(name, str(tmp_path / "model.mps"), SETTINGS)
    assert outcome.status == "optimal" and outcome.iterations > 0 and outcome.megabytes > 10
    assert outcome.objective == pytest.approx(solve(model).objective, rel=1e-6)


def test_failures_cost_the_limit_but_an_inaccurate_yardstick_keeps_its_time():
    runs = {
        "iipm": Measurement("optimal", 5.0, seconds=1.0),
        "ipx": Measurement("optimal", 5.1, seconds=2.0),
        "hipo": Measurement("crashed"),
        "simplex": Measurement("optimal", 5.0, seconds=0.5),
        "piqp": Measurement("optimal", 5.0, seconds=101.0),
    }
    for answer in (Answer("m", "optimal", 5.0, 2), None):
        comparison = Comparison("m", answer, SETTINGS, runs)
        assert list(map(comparison.ratio, runs)) == [2, 200, 200, 1, 200]
        assert report.profile([comparison]) == {
            "iipm": [2],
            "ipx": [],
            "hipo": [],
            "simplex": [1],
            "piqp": [],
        }
    del runs["simplex"]
    assert Comparison("m", None, SETTINGS, runs).ratio("iipm") == 0.5
    assert math.isnan(Comparison("m", None, SETTINGS, runs | {"copt": Measurement("refused")}).ratio("copt"))
    assert math.isnan(Comparison("m", None, SETTINGS, {"iipm": runs["iipm"]}).ratio("iipm"))


def test_each_of_highs_solvers_gets_only_the_time_of_the_best_before_it(monkeypatch):
    runs = {"ipx": ("optimal", 8.0), "hipo": ("infeasible", 1.0), "simplex": ("optimal", 3.0)}
    limits = []

    def one(algorithm, path, settings):
        limits.append(settings.time_limit)
        return Measurement(runs[algorithm][0], seconds=runs[algorithm][1])

    monkeypatch.setattr("benchmarks.compare.measure.measure", one)
    best = measure("highs", "model.mps", SETTINGS, "optimal")
    assert (best.algorithm, best.seconds, limits) == ("simplex", 3.0, [100, 8.1, 8.1])


def test_a_stored_run_is_reused_only_where_it_would_be_the_same(tmp_path):
    write({tmp_path / "a.lp": optimal(2), tmp_path / "same.lp": optimal(2), tmp_path / "b.lp": optimal(3)})

    def seconds(new, file="a.lp", solver="ipx", hardware="here", status="optimal", **changes):
        store, measured = Store(str(tmp_path / "s.json"), hardware), Measurement(status, seconds=new)
        return store.recall(solver, tmp_path / file, SETTINGS._replace(**changes), lambda: measured).seconds

    assert [seconds(1), seconds(2), seconds(3, "same.lp"), seconds(4, time_limit=500)] == [1, 1, 1, 1]
    others = [{"file": "b.lp"}, {"hardware": "there"}, {"threads": 2}, {"vertex": True}]
    assert [seconds(k, **change) for k, change in enumerate(others, 5)] == [5, 6, 7, 8]
    hipo = partial(seconds, solver="hipo")
    assert [hipo(9, status="crashed"), hipo(100, status="time_limit"), hipo(10)] == [9, 100, 100]
    assert hipo(150, time_limit=200) == 150
    with pytest.raises(OSError, match="not written by --store"):
        Store(str(tmp_path / "a.lp"), "here")


def test_the_variations_change_the_rounding_but_not_the_optimum():
    rng = np.random.default_rng(0)
    A = rng.random((40, 90))
    model = Model(rng.random(90), A, A @ rng.random(90), col_upper=rng.uniform(1, 2, 90), offset=3)
    runs = spread.vary(model, permutations=2, threads=[2], time_limit=60)
    assert runs.agreeing() == len(runs.all()) == 3 + len(LANES)
    assert not any(np.array_equal(run.x, runs.given.x) for run in runs.permuted)
    assert np.array_equal(solve(model, threads=1).x, runs.given.x)
    wrong = [replace(runs.given, objective=0.0), replace(runs.given, status="stalled", iterations=1000)]
    runs = spread.Runs(replace(runs.given, iterations=10), [runs.given], wrong, [])
    assert runs.agreeing() == 2 and runs.spread() == 1000 / min(10, runs.permuted[0].iterations)


def test_the_writers_benchmark_runs(tmp_path):
    done = run("writers", "--entries", 20000, "--runs", 1, folder=tmp_path)
    sizes = [line.split("|")[-3:-1] for line in done.stdout.splitlines() if line.startswith("|")][2:]
    assert len(sizes) == 5 and np.array(sizes, float).min() > 0.1, done.stderr


def test_the_catalogue_has_the_models_that_were_measured(public):
    for name, catalogue in sets.SETS.items():
        files = {f"{model}.mps.gz" for model in (*catalogue, *sets.IN_GAMS_FORMAT.get(name, "").split())}
        assert files == {path.name for path in (public / "lp" / name).glob("*.mps.gz")}


def test_a_folder_is_compared_with_its_answers(tmp_path):
    write({tmp_path / "m/expected.csv": "file,status,objective\na.lp.gz,optimal,3\n"})
    (tmp_path / "m/a.lp.gz").write_bytes(gzip.compress(optimal(2).encode()))
    done = run(
        "compare",
        "m",
        "--solvers",
        "iipm,ipx",
        "--store",
        "s.json",
        "--output",
        "r.csv",
        "--plot",
        "p.png",
        folder=tmp_path,
    )
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.count("wrong optimum") == 2
    assert [float(row["error"]) for row in rows_of(tmp_path / "r.csv")] == pytest.approx([1 / 3, 1 / 3])
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "m/expected.csv").unlink()
    done = run("compare", "m", "--solvers", "ipx", "--store", "s.json", folder=tmp_path)
    assert done.returncode == 0 and "1 of the peers' runs were stored" in done.stdout


def test_the_growth_benchmark_runs(tmp_path):
    done = run("growth", 0.1, "--solvers", "iipm", folder=tmp_path)
    assert done.returncode == 0 and "1,000" in done.stdout


def test_the_published_optima_are_those_of_the_public_models(public):
    known = {answer.file: answer for answer in read_answers(str(public / "lp/netlib/expected.csv"))}
    for answer in read_answers(str(sets.NETLIB_OPTIMA)):
        assert answer.error(known.pop(f"{answer.file}.gz").objective) < 1e-9
    assert not known


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A function that puts a file on a local server, and one that downloads a set from it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "served").mkdir()

    def serve(place, content):
        (path := folder / place.repository / "raw/HEAD" / place.path).parent.mkdir(
            parents=True, exist_ok=True
        )
        path.write_bytes(content)

    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield serve, partial(run, "download", "--folder", "got", "--source", address, folder=tmp_path)
        server.shutdown()


def test_the_download_keeps_only_whole_models_and_goes_on_where_it_stopped(mirror, tmp_path):
    (serve, fetch), places, got = mirror, sets.SETS["netlib"], tmp_path / "got/netlib"
    serve(places["afiro"][0], bz2.compress(MPS))
    serve(places["agg"][1], MPS)
    serve(places["vtp.base"][2], gzip.compress(MPS)[:-9])
    done = fetch("netlib")
    assert done.returncode == 1 and "/vtpbase.mps.gz: " in done.stderr and "Traceback" not in done.stderr
    assert sorted(path.name for path in got.iterdir()) == ["afiro.mps.gz", "agg.mps.gz"]

    serve(places["afiro"][0], b"not asked for again")
    serve(places["vtp.base"][2], gzip.compress(MPS))
    done = fetch("netlib")
    assert done.returncode == 1 and "3 of 95 models" in done.stdout and "lacks 25fv47, " in done.stdout
    assert [gzip.decompress(path.read_bytes()) for path in got.glob("*.gz")] == [MPS] * 3
    assert len(read_answers(str(got / "expected.csv"))) == 95


def test_the_download_takes_models_from_archives_and_names_those_left_out(mirror, tmp_path):
    py7zr, (serve, fetch) = pytest.importorskip("py7zr"), mirror
    places = {name: place for name, (place,) in sets.SETS["delicate"].items()}
    for archive in {place.path: place for place in places.values()}.values():
        with py7zr.SevenZipFile(tmp_path / "archive.7z", "w") as file:
            for name, place in places.items():
                if place.path == archive.path:
                    file.writestr(MPS + name.encode(), f"folder/{place.member}")
        serve(archive, (tmp_path / "archive.7z").read_bytes())
    done = fetch("delicate")
    assert done.returncode == 0 and "16 of 32 models" in done.stdout and "left out: delf022" in done.stdout
    for name in places:
        assert gzip.decompress((tmp_path / f"got/delicate/{name}.mps.gz").read_bytes()) == MPS + name.encode()


@pytest.mark.skipif(shutil.which("esolver") is None, reason="QSopt_ex is not installed")
def test_exact_answers_agree_with_those_of_qsopt_ex(tmp_path):
    done = run("exact", EXAMPLES, folder=tmp_path)
    assert done.returncode == 0 and done.stdout.count("| yes") == len(find_models([str(EXAMPLES)]))


def test_a_rehearsal_finds_jobs_only_in_a_large_model(tmp_path):
    from benchmarks import huge

    huge.FAMILIES["capacity"](20_000, 0).write(tmp_path / "large.mps")
    done = run("cores", EXAMPLES / "diet.lp", tmp_path / "large.mps", folder=tmp_path)
    jobs = {
        cells[1].strip(): int(cells[6])
        for line in done.stdout.splitlines()[-2:]
        if (cells := line.split("|"))
    }
    assert done.returncode == 0 and jobs["diet"] == 0 and jobs["large"] > 100


def test_a_rehearsal_overlaps_steps_on_its_own_clock(monkeypatch):
    from benchmarks import cores

    passed = []
    monkeypatch.setattr(cores, "time", SimpleNamespace(perf_counter=lambda: sum(passed)))
    overlap = cores.Overlap()
    (thread := overlap.thread(lambda: passed.append(5), True)).start()
    passed.append(2)
    assert overlap.now() == 2 and not thread.is_alive() and overlap.now() == 5
    overlap.deal([lambda _, took=took: passed.append(took) for took in (3, 1, 1, 4)], 2, None)
    assert overlap.now() == 5 + 6


def test_each_pass_is_timed(device, monkeypatch, capsys, tmp_path):
    pytest.importorskip("threadpoolctl")
    from benchmarks import huge, passes

    huge.FAMILIES["capacity"](2000, 0).write(tmp_path / "model.mps")
    monkeypatch.setattr(passes, "STREAMED", 1000)
    monkeypatch.setattr("benchmarks.factor.DGEMM_SIZE", 10)
    peak = ["--peak", "1", "1"] * (device == "gpu")
    monkeypatch.setattr("sys.argv", ["passes", str(tmp_path / "model.mps"), "--device", device, *peak])
    passes.main()
    printed = capsys.readouterr().out
    assert ("On cpu" in printed) == (device == "cpu")
    assert all(float(row.split("|")[2]) > 0 for row in printed.splitlines()[-6:])


def test_an_optimum_without_the_basis_asked_for_is_no_verdict(monkeypatch):
    model = Model([1, 1], [[1, 2]], row_lower=1)
    call = partial(Iipm().prepare, model, Settings(time_limit=60, threads=1, vertex=True))
    assert call()().status == "optimal"
    monkeypatch.setattr("iipm_cli.solve", lambda *_, **__: replace(solve(model), col_basis=None))
    assert call()().status == "no_basis"
