"""A solve that is stopped anywhere goes on with the same iterates, and its file is never spoilt."""

import errno
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from command_line import COMMAND, environment, iipm
from random_models import any_status, planted

from iipm_cli import Model, OptionError, read, solve
from iipm_cli.driver.method import FROM_POINT
from iipm_cli.formats import checkpoint
from iipm_cli.ipm.loop import Loop

MODEL = planted(np.random.default_rng(0), 30, 70)[0]
EXAMPLES = Path(__file__).parents[2] / "examples"
FAR = Model([-1, -1], [[1, -1], [1, -2]], -np.inf, [1, 0], col_upper=[1e12, 2e12])


def traced(model, **options):
    points = []
    return solve(model, callback=points.append, threads=1, **options), points


def assert_resumes_anywhere(model, path, **options):
    whole, points = traced(model, **options)
    for limit in range(0, whole.iterations, 1 + whole.iterations // 12):
        path.unlink(missing_ok=True)
        solve(model, checkpoint=path, max_iter=limit, threads=1, **options)
        resumed, later = traced(model, checkpoint=path, **options)
        assert limit - 1 <= resumed.resumed_at <= limit
        assert later == points[-len(later) :], limit
        assert (resumed.status, resumed.iterations, resumed.restarts) == (
            whole.status,
            whole.iterations,
            whole.restarts,
        )
        assert resumed.x.tobytes() == whole.x.tobytes()


@pytest.mark.parametrize("options", [{}, {"method": "adaptive"}, {"xi": 0.01}, {"tolerance": 1e-4}])
def test_the_iterates_are_the_same_to_the_bit(tmp_path, options):
    assert_resumes_anywhere(MODEL, tmp_path / "run", **options)


def test_so_they_are_across_rays_and_far_bounds(tmp_path):
    for model in (FAR, *(any_status(np.random.default_rng(seed), 8) for seed in range(12))):
        assert_resumes_anywhere(model, tmp_path / "run", presolve=False)


def test_an_interruption_loses_only_the_last_step(tmp_path):
    def stop(point):
        if point.iteration == 4:
            raise KeyboardInterrupt

    assert solve(MODEL, checkpoint=tmp_path / "run", callback=stop, threads=1).status == "interrupted"
    resumed, later = traced(MODEL, checkpoint=tmp_path / "run")
    assert resumed.resumed_at == 3 and later == traced(MODEL)[1][3:]


def test_the_limit_counts_from_the_very_start_and_an_early_stop_keeps_the_point(tmp_path):
    first = solve(MODEL, checkpoint=tmp_path / "run", max_iter=5)
    for limit in ({"max_iter": 5}, {"max_iter": 2}, {"time_limit": 0}):
        again = solve(MODEL, checkpoint=tmp_path / "run", **limit)
        assert (again.iterations, again.resumed_at) == (5, 5) and again.objective == pytest.approx(
            first.objective
        )


def test_another_presolve_starts_from_the_point(tmp_path):
    cold = solve(MODEL, presolve=False)
    solve(MODEL, checkpoint=tmp_path / "run", max_iter=cold.iterations - 2)
    resumed = solve(MODEL, checkpoint=tmp_path / "run", presolve=False)
    assert resumed.objective == pytest.approx(cold.objective)
    assert resumed.iterations - resumed.resumed_at < cold.iterations


def test_a_file_of_an_earlier_release_gives_its_point_and_not_its_state(tmp_path, monkeypatch):
    monkeypatch.setattr(Loop, "restore", lambda *_: pytest.fail("it was taken for this release's state"))
    (tmp_path / "run").write_bytes((Path(__file__).parent / "transport-version-1.ckpt").read_bytes())
    model = read(EXAMPLES / "transport.mps")
    cold, result = solve(model), solve(model, checkpoint=tmp_path / "run", log=tmp_path / "log")
    assert (result.status, result.resumed_at) == ("optimal", 2)
    assert result.objective == pytest.approx(cold.objective)
    assert FROM_POINT in (tmp_path / "log").read_text("utf-8")
    assert result.iterations - result.resumed_at < cold.iterations


@pytest.mark.parametrize("run", [None, "new", {"settings": []}])
def test_the_run_of_another_release_is_passed_over(tmp_path, run):
    solve(MODEL, checkpoint=(path := tmp_path / "run"), max_iter=4)
    fields, arrays = checkpoint.read(path, checkpoint.model_digest(MODEL._minimization(False)))
    checkpoint.write(path, checkpoint.Contents(fields | {"run": run}, {name: arrays[name] for name in "xy"}))
    result = solve(MODEL, checkpoint=path)
    assert (result.status, result.resumed_at) == ("optimal", 4)


SPOILT = {
    "damaged": [
        lambda raw: raw[:-1],
        lambda raw: raw[:40],
        lambda raw: raw[:-50] + bytes([raw[-50] ^ 1]) + raw[-49:],
    ],
    "no checkpoint": [lambda raw: b"", lambda raw: b"notes\n"],
    "newer format": [lambda raw: raw.replace(b'"format_version": 1', b'"format_version": 2')],
}


@pytest.mark.parametrize("complaint", [*SPOILT, "another model"])
def test_a_file_that_does_not_fit_is_refused_and_left_alone(tmp_path, complaint):
    path, model = tmp_path / "run", EXAMPLES / "transport.mps"
    assert iipm("solve", model, "--checkpoint", path, "--max-iter", 2).returncode == 5
    whole = path.read_bytes()
    for spoil in SPOILT.get(complaint, [bytes]):
        path.write_bytes(content := spoil(whole))
        done = iipm("solve", model if complaint in SPOILT else EXAMPLES / "diet.lp", "--checkpoint", path)
        assert done.returncode == 1 and complaint in done.stderr and path.read_bytes() == content


def test_a_full_disk_costs_one_warning(tmp_path, monkeypatch):
    solve(MODEL, checkpoint=(path := tmp_path / "run"), max_iter=2)
    before = path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="no space left") as warned:
        assert solve(MODEL, checkpoint=path, checkpoint_every=0).status == "optimal"
    assert len(warned) == 1 and path.read_bytes() == before and os.listdir(tmp_path) == ["run"]


def test_a_file_that_another_model_has_taken_meanwhile_is_not_replaced(tmp_path):
    def other(point):
        if not point.iteration:
            solve(FAR, checkpoint=tmp_path / "run", max_iter=1, presolve=False)

    with pytest.warns(UserWarning, match="another model"):
        solve(MODEL, checkpoint=tmp_path / "run", callback=other)
    assert solve(FAR, checkpoint=tmp_path / "run", presolve=False).resumed_at == 1


@pytest.mark.parametrize(
    "options", [{"checkpoint": True}, {"checkpoint_every": 1}, {"checkpoint": "run", "checkpoint_every": -1}]
)
def test_wrong_options_are_refused(options):
    with pytest.raises(OptionError, match="checkpoint"):
        solve(MODEL, **options)


def started(path, *flags):
    """A run of tens of thousands of steps, once it has saved one more."""
    before = path.exists() and path.read_bytes()
    command = [*COMMAND, "solve", EXAMPLES / "transport.mps", "--method", "theory", "--quiet", *flags]
    job = subprocess.Popen([*command, "--checkpoint", path, "--checkpoint-every", "0"], env=environment())
    while job.poll() is None and (path.exists() and path.read_bytes()) == before:
        time.sleep(0.005)
    return job


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_two_runs_on_one_file_are_killed_at_random_moments(tmp_path):
    path, rng, model = tmp_path / "run", random.Random(0), read(EXAMPLES / "transport.mps")
    for job in [started(path), started(path)]:
        time.sleep(rng.uniform(0, 0.03))
        job.kill()
        job.wait()
    job = started(path, "--solution", tmp_path / "best.json")
    job.terminate()
    assert job.wait(60) == 128 + signal.SIGTERM
    assert json.loads((tmp_path / "best.json").read_text())["status"] == "interrupted"
    limit = solve(model, method="theory", checkpoint=path, max_iter=0).resumed_at + 50
    resumed, whole = (solve(model, method="theory", max_iter=limit, checkpoint=each) for each in (path, None))
    assert resumed.resumed_at and (resumed.iterations, resumed.x.tobytes()) == (
        whole.iterations,
        whole.x.tobytes(),
    )
