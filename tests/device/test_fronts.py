"""The GPU's factor on each kind of front, its memory, and its kernels as NVRTC sees them."""

import ctypes
import re
from importlib.metadata import PackageNotFoundError, files

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, grid, scattered, system_in_order, system_of, with_slacks

from iipm_cli.device.sources import FRONTS, PASSES
from iipm_cli.linalg._couplings import Couplings
from iipm_cli.linalg.frontal.analysis import for_card
from iipm_cli.linalg.frontal.pool import placed
from iipm_cli.linalg.symbolic.machines import CARD
from iipm_cli.linalg.system import planned
from iipm_cli.machine._clock import Clock


def two_stage(rng, count=300, linking=20):
    blocks = sp.block_diag([sp.csc_array(rng.normal(size=(14, 18)))] * count)
    return sp.hstack([blocks, sp.csc_array(rng.normal(size=(14 * count, linking)))], format="csc")


# Each has the kernels that it is there for.
SHAPES = {
    "small fronts": (lambda rng: with_slacks(grid(12)), {"factor_small"}),
    "a tree of large ones": (lambda rng: with_slacks(grid(70)), {"factor_small", "sum_column", "update"}),
    "wide panels": (lambda rng: with_slacks(scattered(rng, 420, 1500, 6)), {"factor_panel", "update"}),
    "long columns": (lambda rng: with_slacks(scattered(rng, 150, 400, 45)), {"factor_panel"}),
    "many children": (two_stage, {"factor_small", "sum_column", "collect"}),
}


def schedule_of(A):
    matrix = as_matrix(A)
    return for_card(matrix, planned(matrix, CARD, 1, Clock()).supernodes, 0, 0, Clock()).schedule


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gpu_solves_and_gives_the_same_bits_again(gpu, shape):
    rng, (make, kernels) = np.random.default_rng(0), SHAPES[shape]
    A, answers = make(rng), []
    d, u, g = 10 ** rng.uniform(-1, 1, A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    assert kernels <= {batch.kernel for batch in schedule_of(A).factor}
    system = system_of(as_matrix(A), 1, Clock())
    assert system.drop_dependent_rows() == 0
    for _ in range(2):
        system.factor(d)
        answers.append(x_and_y := system.solution(u, g)[:2])
    assert abs(A @ x_and_y[0] - g).max() < 1e-8 and abs(u + d * (A.T @ x_and_y[1]) - x_and_y[0]).max() < 1e-8
    assert all(np.array_equal(*pair) for pair in zip(*answers, strict=True))

    columns = rng.choice(A.shape[1], 5).astype(np.int32)
    (couplings := Couplings(system)).clear(5)
    expected = [system.solution(None, A[:, [j]].toarray().ravel())[2][columns] for j in columns]
    np.testing.assert_allclose(couplings.extend(columns), expected, atol=1e-8)


def test_a_column_with_many_items_is_summed_in_parts():
    sums = [
        batch.tasks
        for batch in schedule_of(two_stage(np.random.default_rng(0))).factor
        if batch.kernel == "sum_column"
    ]
    assert max(tasks["partials"].max() for tasks in sums) > 1
    assert max((tasks["end"] - tasks["begin"]).max() for tasks in sums) <= 32


def test_dependent_rows_in_a_large_front_of_the_gpu_are_those_of_the_cpu(gpu, monkeypatch):
    rng = np.random.default_rng(0)
    first = rng.normal(size=(70, 120))
    seeming = rng.normal(size=(5, 70)) @ first + np.eye(5, 120)
    A = sp.csc_array(np.vstack([first, seeming, rng.normal(size=(30, 70)) @ first]) / 10)
    assert system_in_order(A, range(5)).drop_dependent_rows() == 30
    monkeypatch.setenv("IIPM_DEVICE", "cpu")
    assert system_in_order(A, range(5)).drop_dependent_rows() == 30


def test_the_updates_reuse_their_memory():
    schedule = schedule_of(with_slacks(grid(120)))
    below = (schedule.structure.fronts["height"] - schedule.structure.fronts["width"]).astype(np.int64)
    assert schedule.values - schedule.structure.entries < 0.5 * (below * (below + 1) // 2).sum()


@pytest.mark.parametrize("seed", range(5))
def test_things_that_live_at_once_never_overlap(seed):
    rng = np.random.default_rng(seed)
    sizes, born = rng.integers(0, 50, 300), rng.integers(0, 40, 300)
    at, room = placed(sizes, born, last := born + rng.integers(0, 6, 300))
    for step in range(46):
        used = np.zeros(room, int)
        for k in np.flatnonzero((born <= step) & (step <= last)):
            used[at[k] : at[k] + sizes[k]] += 1
        assert used.max() <= 1 and used.sum() == sizes[(born <= step) & (step <= last)].sum()
    assert room < sizes.sum() / 3


@pytest.mark.parametrize("module", [PASSES, FRONTS], ids=["passes", "fronts"])
@pytest.mark.parametrize("capability", [70, 90])
def test_nvrtc_compiles_the_kernels_with_no_array_or_struct_in_local_memory(module, capability):
    try:
        paths = [file.locate() for file in files("nvidia-cuda-nvrtc-cu12")]
    except PackageNotFoundError:
        pytest.skip("needs the extra `nvrtc`; run make test-kernels")
    named = {path.name: str(path) for path in paths}
    ctypes.CDLL(next(path for name, path in named.items() if name.startswith("libnvrtc-builtins.so")))
    nvrtc, program, size = ctypes.CDLL(named["libnvrtc.so.12"]), ctypes.c_void_p(), ctypes.c_size_t()
    options = [each.encode() for each in (f"-arch=sm_{capability}", "--ptxas-options=-v", *module.options)]
    assert not nvrtc.nvrtcCreateProgram(
        ctypes.byref(program), module.text.encode(), b"kernels.cu", 0, None, None
    )
    failed = nvrtc.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    nvrtc.nvrtcGetProgramLog(program, log := ctypes.create_string_buffer(size.value))
    text = log.value.decode()
    assert not failed, text
    frames = list(map(int, re.findall(r"(\d+) bytes stack frame", text)))
    assert len(frames) > 8 and max(frames) < 64, text
