"""Whole solves on a GPU, through each way in, and what happens when there is none or it fails."""

import csv
import gc
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import iipm, iipm_process
from iterating import metabolic, mixed
from judging import verified
from random_models import any_status, planted

from iipm_cli import DeviceError, Model, OptionError, read, solve
from iipm_cli.adapters.settings import settings_from
from iipm_cli.kkt import placement

EXAMPLES = Path(__file__).parents[2] / "examples"
MODEL = mixed(np.random.default_rng(0), 25, 60)


@pytest.fixture
def card(gpu):
    if gpu is None:
        pytest.skip("only the card that the host plays can be told to fail")
    return gpu


@pytest.mark.parametrize("seed", range(25))
def test_it_gives_the_cpus_verdict_and_proves_it(gpu, seed):
    model = any_status(np.random.default_rng(seed))
    on_gpu, on_cpu = (solve(model, presolve=False, device=device) for device in ("gpu", "cpu"))
    assert on_gpu.status == on_cpu.status and verified(model, on_gpu).proved
    assert on_gpu.objective == pytest.approx(on_cpu.objective, rel=1e-7, abs=1e-7, nan_ok=True)
    assert (on_cpu.device, on_cpu.device_memory_bytes) == ("cpu", None)


@pytest.mark.parametrize(
    "options", [{"method": "theory", "max_iter": 60}, {"method": "adaptive", "tau": 0.5}]
)
def test_the_rules_with_no_choice_of_correctors_take_the_cpus_steps(gpu, options):
    model, runs = planted(np.random.default_rng(0), 4, 10)[0], {"cpu": [], "gpu": []}
    for device, points in runs.items():
        solve(
            model, device=device, callback=lambda at, points=points: points.append([*at.x, at.mu]), **options
        )
    np.testing.assert_allclose(runs["gpu"][:50], runs["cpu"][:50], rtol=1e-7)


@pytest.mark.parametrize("model", [Model([1.0]), Model([], np.zeros((2, 0))), Model([1, 2], [[1, 1]], 1)])
def test_it_is_the_gpu_however_small_the_model(gpu, model):
    result = solve(model)
    assert result.status == "optimal" and result.device != "cpu" and result.device_memory_bytes > 0


def test_two_solves_give_the_same_bits(gpu):
    first, second = (solve(metabolic(0), presolve=False) for _ in range(2))
    assert (first.x.tobytes(), first.duals.tobytes()) == (second.x.tobytes(), second.duals.tobytes())


def test_no_long_vector_crosses_in_an_ordinary_iteration(gpu):
    rng, n, crossed = np.random.default_rng(0), 200_000, []
    model = Model(rng.uniform(1, 2, n), rng.uniform(0, 1, (3, n)), row_lower=[1e3, 2e3, 1.5e3])
    solve(
        model, presolve=False, max_iter=3, callback=lambda at: crossed.append(at._point.device.crossed_bytes)
    )
    assert len(crossed) == 4 and np.diff(crossed).max() < 8 * n / 2


def test_the_memory_is_as_predicted_and_is_given_back(card, capsys):
    rng = np.random.default_rng(0)
    gc.disable()
    try:
        result = solve(planted(rng, 300, 3000, 0.01)[0], verbose=True)
        assert card.used == 0
    finally:
        gc.enable()
    predicted = float(capsys.readouterr().out.partition("Memory: about ")[2].split()[0]) * 2**20
    assert result.status == "optimal" and result.device_memory_bytes < predicted + 2**19


@pytest.mark.parametrize("devices", [("cpu", "gpu"), ("gpu", "cpu")])
def test_a_checkpoint_from_either_device_goes_on_on_the_other(gpu, devices, tmp_path):
    whole = solve(MODEL, device=devices[0])
    solve(MODEL, device=devices[0], max_iter=4, checkpoint=tmp_path / "run")
    points = []
    result = solve(MODEL, device=devices[1], checkpoint=tmp_path / "run", callback=points.append)
    assert (result.status, result.resumed_at, points[0].iteration) == ("optimal", 4, 4) and points[0].nu < 0.1
    assert result.objective == pytest.approx(whole.objective) and result.iterations <= whole.iterations + 3


def test_the_time_limit_and_ctrl_c_give_the_point_reached(gpu):
    def interrupt(at):
        if at.iteration == 4:
            raise KeyboardInterrupt

    stopped, limited = solve(MODEL, callback=interrupt), solve(MODEL, max_iter=4)
    assert stopped.status == "interrupted" and np.array_equal(stopped.x, limited.x)
    assert solve(MODEL, time_limit=0).status == "time_limit"


def test_a_cuda_error_is_named_and_loses_neither_the_point_nor_the_checkpoint(card, tmp_path, monkeypatch):
    def fail(at):
        card.calls_left = 20 if at.iteration == 4 else card.calls_left

    expected = solve(MODEL, max_iter=4).x
    for options in {"checkpoint": tmp_path / "run"}, {}:
        result, card.calls_left = solve(MODEL, callback=fail, **options), np.inf
        assert result.status == "stalled" and "cudaErrorIllegalAddress" in result.message
        assert np.array_equal(result.x, expected)
        monkeypatch.setattr("iipm_cli.driver.method.SECONDS_BETWEEN_COPIES", 0)
    assert solve(MODEL, device="cpu", checkpoint=tmp_path / "run").resumed_at == 4


def test_a_cuda_error_at_any_moment_is_a_message(card):
    card.calls_left = 10**9
    solve(model := read(EXAMPLES / "diet.lp"))
    outcomes = set()
    for calls in np.linspace(0, 10**9 - card.calls_left - 1, 60).astype(int):
        card.calls_left = calls
        try:
            outcomes.add("Illegal" in (result := solve(model)).message and result.status)
        except DeviceError as error:
            outcomes.add("Illegal" in str(error) and "raised")
    assert outcomes == {"stalled", "raised"}


@pytest.mark.parametrize(
    ("setting", "device", "said"),
    [
        ({"status": 35}, "gpu", "no NVIDIA driver"),
        ({"status": 100}, "gpu", "no GPU is visible"),
        ({"status": 999}, "gpu", "CUDA does not start"),
        ({}, "gpu:1", "no GPU 1"),
        ({"capability": (6, 1)}, "gpu", "capability 6.1"),
        ({"bytes": 1000}, "gpu", "needs about .* on the GPU"),
    ],
)
def test_a_card_that_cannot_be_used_is_refused_with_the_way_out(card, setting, device, said):
    vars(card).update(setting)
    with pytest.raises((DeviceError, MemoryError), match=f"{said}.*--device cpu"):
        solve(MODEL, device=device)


def test_without_cupy_the_command_names_the_extras(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    done = iipm("solve", EXAMPLES / "diet.lp", "--device", "gpu")
    assert done.returncode == 1 and "cuda12 or cuda13" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"device": "cuda"}, "use cpu, gpu, gpu:N or auto"),
        ({"device": 0}, "is unknown"),
        ({"device": "gpu", "linear_solver": "basis"}, "no use with the linear solver basis"),
    ],
)
def test_wrong_devices_are_usage_errors(options, said):
    with pytest.raises(OptionError, match=said):
        solve(MODEL, **options)


def test_auto_leaves_a_small_model_on_the_cpu_without_loading_cupy(monkeypatch, capsys):
    monkeypatch.setattr("iipm_cli.device.card._cupy", lambda: pytest.fail("CuPy was loaded"))
    for options, why in ({}, "before a GPU has started"), ({"linear_solver": "basis"}, "basis runs"):
        assert solve(MODEL, device="auto", verbose=True, **options).device == "cpu"
        assert why in capsys.readouterr().out


@pytest.mark.parametrize(
    ("setting", "cores", "why"),
    [
        ({}, 1e9, "predicted to take"),
        ({"count": 0}, 1e9, "no GPU is visible"),
        ({"bytes": 9}, 1e9, "needs about"),
        ({}, 8, "the CPU; the iteration is predicted"),
    ],
)
def test_auto_takes_a_card_that_is_there_has_room_and_wins(card, monkeypatch, capsys, setting, cores, why):
    vars(card).update(setting)
    monkeypatch.setattr(placement, "START", 0)
    monkeypatch.setattr(placement, "CORES_PER_CARD", np.inf)
    monkeypatch.setattr(placement, "CORE", type("Core", (), {"entry_cost": cores}))
    result = solve(MODEL, device="auto", verbose=True)
    assert result.status == "optimal" and (result.device != "cpu") == (why == "predicted to take")
    assert why in capsys.readouterr().out


def test_the_commands_and_the_plugins_options_take_a_gpu(gpu, monkeypatch, tmp_path):
    monkeypatch.delenv("IIPM_DEVICE")
    shown = iipm("solve", EXAMPLES / "bakery.lp", "--device", "gpu:0").stdout
    assert "δ(v)" in shown and "of its memory" in shown and "1450" in shown
    summary = json.loads(iipm("solve", EXAMPLES / "bakery.lp", "--device", "gpu", "--json").stdout)
    assert summary["device"] != "cpu" and summary["device_memory_bytes"] > 0
    assert settings_from({"device": "gpu"}).options.card == 0
    models, table = [EXAMPLES / "bakery.lp", EXAMPLES / "diet.lp"], tmp_path / "results.csv"
    iipm_process("batch", *models, "--device", "gpu", "--jobs", 2, "--output", table)
    assert [row["status"] for row in csv.DictReader(table.open())] == ["optimal"] * 2
    iipm_process("batch", *models, "--device", "gpu:999", "--output", other := tmp_path / "other.csv")
    assert other.read_text().count("no GPU 999") == 2


@pytest.mark.filterwarnings("ignore::iipm_cli.ModelWarning")
@pytest.mark.parametrize(("name", "stride"), [("netlib", 4), ("infeasible", 1), ("reports", 1)])
def test_public_models_get_their_verdicts(gpu, public, name, stride):
    with open(public / "lp" / name / "expected.csv") as file:
        cases = list(csv.DictReader(file))[:: 1 if gpu is None else stride]
    for case in cases:
        model = read(public / "lp" / name / case["file"])
        on_gpu, on_cpu = (solve(model, relax=True, device=device) for device in ("gpu", "cpu"))
        assert on_gpu.status == on_cpu.status, case["file"]
        assert on_gpu.objective == pytest.approx(on_cpu.objective, rel=1e-6, abs=1e-6, nan_ok=True), case[
            "file"
        ]
