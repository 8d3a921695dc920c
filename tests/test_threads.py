"""Solves from several Python threads share nothing, and each takes only the cores that it may."""

import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse

from iipm_cli import Model, read, solve
from iipm_cli.linalg.system import analyse
from iipm_cli.machine import resources
from iipm_cli.machine.resources import available_cores


def packing(seed, rows):
    rng = np.random.default_rng(seed)
    A = sparse.random_array((rows, 2 * rows), density=5 / rows, random_state=rng)
    return Model(-rng.random(2 * rows), A, row_upper=rng.uniform(1, 2, rows), col_upper=3)


def bits(task):
    source, options = task
    result = solve(source if isinstance(source, Model) else read(source), **options)
    arrays = (result.x, result.duals, result.reduced_costs, result.certificate)
    return result.status, result.iterations, [array is None or array.tobytes() for array in arrays]


def staged(periods):
    """Stores that are filled and drawn on over time, with every kind of column and a few long ones."""
    rng, same = np.random.default_rng(0), sparse.eye_array(periods)
    shared = sparse.csc_array(-np.ones((periods, 1)))
    levels = same - 0.9 * sparse.eye_array(periods, k=-1)
    A = sparse.block_array([[levels, -same, same, None], [same, None, -same, shared]])
    demand = -rng.uniform(1, 2, periods)
    costs = np.r_[np.zeros(periods), rng.uniform(1, 9, periods), np.zeros(periods), 100]
    rows = np.r_[demand, np.full(periods, -np.inf)], np.r_[demand, np.zeros(periods)]
    lower = np.r_[np.where(rng.random(periods) < 0.1, -np.inf, 0), np.zeros(2 * periods + 1)]
    return Model(costs, A, *rows, lower, np.repeat([np.inf, 5, 1, np.inf], [periods] * 3 + [1]))


@pytest.mark.parametrize("threads", [2, 5])
def test_shared_passes_follow_the_path_of_one_thread_and_repeat_bit_for_bit(threads):
    model, paths, results = staged(12_000), [], []
    for count in (1, threads, threads):
        paths.append([])
        results.append(solve(model, threads=count, presolve=False, callback=paths[-1].append))
    assert paths[1] == paths[2] and paths[1] != paths[0]
    np.testing.assert_allclose(paths[1][:3], paths[0][:3], rtol=0.05)
    assert results[1].objective == pytest.approx(results[0].objective, rel=1e-8)


def test_concurrent_solves_give_the_bits_of_lone_ones(tmp_path):
    small, large = packing(0, 30), packing(1, 500)
    small.write(tmp_path / "small.mps")
    small.write(tmp_path / "small.lp")
    tasks = [
        (small, {"method": "adaptive"}),
        (small, {"vertex": True}),
        (small.replace(row_lower=small.row_upper, col_upper=0.6), {}),
        (small.replace(col_lower=-np.inf, col_upper=np.inf), {}),
        (large, {"threads": 1}),
        (large, {"threads": 2}),
        (tmp_path / "small.mps", {}),
        (tmp_path / "small.lp", {}),
    ]
    alone = list(map(bits, tasks))
    assert [status for status, _, _ in alone] == ["optimal"] * 2 + ["infeasible", "unbounded"] + [
        "optimal"
    ] * 4
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(bits, tasks * 4)) == alone * 4
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize(
    ("line", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/jobs/7", {"jobs/cpu.max": "250000 100000", "jobs/7/cpu.max": "800000 100000"}, 3),
        (
            "3:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            1,
        ),
        (
            "3:cpuacct,cpu:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "200", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            2,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_the_default_count_of_threads_obeys_a_containers_quota(tmp_path, monkeypatch, line, files, cores):
    for name, text in {"cgroup": line, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    for place in ("PROCESS", "CGROUPS"):
        monkeypatch.setattr(f"iipm_cli.machine.control_groups.{place}", str(tmp_path))
    monkeypatch.setattr(resources, "_cpu_quota", resources._cpu_quota.__wrapped__)
    monkeypatch.setattr(resources, "_usable_cores", lambda: 64)
    assert available_cores() == cores


@pytest.mark.parametrize(
    ("omp", "slurm", "threads"),
    [("", "", 8), ("3", "2", 3), ("4,2", "", 4), ("", "2", 2), ("0", "5", 5), ("many", "", 8), ("99", "", 8)],
)
def test_the_default_count_of_threads_obeys_openmp_and_else_slurm(monkeypatch, capsys, omp, slurm, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    monkeypatch.setattr(resources, "available_cores", lambda: 8)
    monkeypatch.setattr("iipm_cli.kkt.setup.analyse", spy := Mock(wraps=analyse))
    solve(Model([1, 2], [[1, 1]], 1), presolve=False, verbose=True)
    assert spy.call_args.args[1] == threads and f"Threads: up to {threads}," in capsys.readouterr().out
