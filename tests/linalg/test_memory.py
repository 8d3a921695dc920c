import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from iipm_cli.linalg.symbolic._layout import Layout
from sparse_matrices import as_matrix, grid, system_of, with_slacks

from iipm_cli.linalg import memory, system
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.symbolic import _supernodes
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic._tree import Tree
from iipm_cli.machine import control_groups
from iipm_cli.machine._clock import Clock

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses the limits of Linux")


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Call it with the line of /proc/self/cgroup, and the limit's file and text."""

    def limit(line, file, text):
        (tmp_path / "cgroup").write_text(line + "\n")
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(text + "\n")

    monkeypatch.setattr(control_groups, "PROCESS", tmp_path)
    monkeypatch.setattr(control_groups, "CGROUPS", tmp_path)
    return limit


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/jobs/7", "jobs/memory.max"),
        ("4:memory:/a", "memory/a/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_control_group_or_its_parent_is_obeyed(container, line, file):
    container(line, file, str(100 * 2**20))
    memory.require(99 * 2**20)
    with pytest.raises(MemoryError, match="about 101 MiB, but the container's memory cap leaves 100 MiB"):
        memory.require(101 * 2**20)


def test_jobs_share_the_memory_of_a_container(container, monkeypatch):
    container("0::/", "memory.max", str(400 * 2**20))
    monkeypatch.setattr(memory, "_processes", 1)
    memory.share_among(4)
    assert memory.shortfall(99 * 2**20) is None
    assert "this job's share of the container's memory cap leaves 100 MiB" in memory.shortfall(101 * 2**20)


def test_an_unlimited_group_leaves_the_machine_as_the_limit(container):
    container("0::/", "memory.max", "max")
    with pytest.raises(MemoryError, match=r"about 1,048,576\.0 GiB, but this machine's memory"):
        memory.require(2**50)


def test_a_factor_that_will_not_fit_is_refused_with_its_size(container):
    container("0::/", "memory.max", str(2**20))
    with pytest.raises(MemoryError, match=r"needs about \d\d MiB"):
        system_of(as_matrix(grid(300)), 1, Clock())


def test_normal_equations_of_a_huge_dense_column_are_refused_before_they_are_built():
    with pytest.raises(MemoryError, match="GiB"):
        system_of(as_matrix(np.ones((2_000_000, 1))), 1, Clock(), form="normal")


def test_the_address_space_limit_is_obeyed():
    script = (
        "import resource; from iipm_cli.linalg.memory import require;"
        "resource.setrlimit(resource.RLIMIT_AS, (2**26, 2**26));"
        "print(resource.getrlimit(resource.RLIMIT_AS)[0]); require(2**27)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if int(done.stdout) != 2**26:
        pytest.skip("an emulator ignores the cap")
    assert "ulimit -v" in done.stderr


def dense_factor(size):
    """A star whose centre goes first fills completely."""
    star = sp.vstack([np.ones((1, size - 1)), sp.eye_array(size - 1)])
    graph = Graph(as_matrix(star), np.zeros(0, np.int32), Clock())
    return Supernodes(Tree(graph, np.arange(size, dtype=np.int32), Clock()), 4)


def test_counts_pass_32_bits():
    size = 100_000
    supernodes = dense_factor(size)
    assert supernodes.tree.nonzeros == size * (size + 1) // 2
    assert supernodes.bytes > 8 * supernodes.tree.nonzeros
    assert not supernodes.addressable


def test_positions_pass_31_bits():
    """The 16 GiB of this factor are reserved, but never touched."""
    size = 66_000
    try:
        layout = Layout(dense_factor(size), Clock())
    except MemoryError:
        pytest.skip("this machine will not reserve 16 GiB of addresses")
    positions = []
    for j in [*range(0, size, 1000), size - 2]:
        position, again = layout.locate(size - 1, j)
        assert position == again
        assert position >= j * size - j * (j - 1) // 2  # The entries of the columns before it.
        positions.append(position)
    assert positions == sorted(set(positions))
    assert 2**31 < positions[-1] < layout.entries


@pytest.mark.parametrize("form", system.FORMS)
@pytest.mark.parametrize("threads", [1, 4])
def test_a_factor_too_large_for_32_bit_positions_does_without_them(monkeypatch, form, threads):
    A, rng = with_slacks(grid(70)), np.random.default_rng(0)
    assert system.analyse(as_matrix(A), threads, Clock(), form=form).supernodes.thin > 0
    monkeypatch.setattr(_supernodes, "NARROW_ENTRIES", 1000)
    analysis = system.analyse(as_matrix(A), threads, Clock(), form=form)
    assert (analysis.supernodes.thin, analysis.supernodes.addressable) == (0, False)
    solver, d, g = analysis.system(Clock()), rng.uniform(0.1, 10, A.shape[1]), rng.normal(size=A.shape[0])
    solver.factor(d)
    x, y, _ = solver.solution(None, g)
    np.testing.assert_allclose(A @ x, g, atol=1e-9)
    np.testing.assert_allclose(x, d * (A.T @ y), atol=1e-9)


def test_too_many_rows_and_columns_are_refused_by_count(monkeypatch):
    monkeypatch.setattr(system, "MOST_ROWS_AND_COLUMNS", 1000)
    assert system.analyse(as_matrix(np.ones((2, 998))), 1, Clock()).fits
    with pytest.raises(MemoryError, match=r"1,001 rows and columns together, .* at most 1,000"):
        system_of(as_matrix(np.ones((2, 999))), 1, Clock())
