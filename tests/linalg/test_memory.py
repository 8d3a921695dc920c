import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, grid, system_of

from iipm_cli import control_groups
from iipm_cli._clock import Clock
from iipm_cli.linalg import memory
from iipm_cli.linalg.order._graph import Graph
from iipm_cli.linalg.symbolic._supernodes import Supernodes
from iipm_cli.linalg.symbolic._tree import Tree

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
        "resource.setrlimit(resource.RLIMIT_AS, (2**26, 2**26)); require(2**27)"
    )
    assert (
        "ulimit -v" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


def test_counts_pass_32_bits():
    """A star whose centre goes first fills completely."""
    size = 100_000
    star = sp.vstack([np.ones((1, size - 1)), sp.eye_array(size - 1)])
    tree = Tree(
        Graph(as_matrix(star), np.zeros(0, np.int32), Clock()), np.arange(size, dtype=np.int32), Clock()
    )
    supernodes = Supernodes(tree, 4)
    assert tree.nonzeros == size * (size + 1) // 2
    assert supernodes.bytes > 8 * tree.nonzeros
    assert not supernodes.addressable
