"""`mpiexec -n 2 iipm solve`, and every way in which it can end. `make test-distributed` sets it up."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from command_line import environment

MPIEXEC = shutil.which("mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]))
pytestmark = pytest.mark.skipif(
    not (MPIEXEC and find_spec("petsc4py")), reason="needs the extra `distributed`; run make test-distributed"
)

OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,sm",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# The command, with a fault at the fourth factorisation of one process.
FAULTY = """
import itertools, os, signal, time
from iipm_cli.cli.main import main
from iipm_cli.linalg.mumps import factor
from mpi4py import MPI

calls, factorise = itertools.count(1), factor.factorise
def faulty(*given):
    if next(calls) == 4 and MPI.COMM_WORLD.rank == {rank}:
        {fault}
    factorise(*given)
factor.factorise = faulty
main()
"""
MODEL = "examples/transport.mps"


def solve(*arguments, program=("-m", "iipm_cli")):
    command = [MPIEXEC, "-n", "2", sys.executable, *program, "solve", *map(str, arguments)]
    command += ["--linear-solver", "mumps", "--no-presolve", "--json"]
    return subprocess.run(command, env=environment(**OPEN_MPI), capture_output=True, text=True, timeout=120)


def with_fault(rank, fault, *arguments):
    return solve(MODEL, *arguments, program=("-c", FAULTY.format(rank=rank, fault=fault)))


def test_two_processes_give_one_answer_and_leave_no_files(tmp_path):
    done = solve(MODEL, "--out-of-core", tmp_path)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["processes"], summary["finished_by"]) == (0, 2, "iteration")
    assert summary["objective"] == pytest.approx(37220)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["examples/overbooked.lp"], 3, '"status": "infeasible"'),
        (["missing.mps"], 1, "missing.mps: cannot be read"),
        ([MODEL, "--eps", "2"], 2, "--eps is 2.0"),
    ],
)
def test_the_first_process_speaks_for_both(arguments, code, said):
    done = solve(*arguments)
    assert (done.returncode, (done.stdout + done.stderr).count(said)) == (code, 1)


@pytest.mark.parametrize("rank", [0, 1])
def test_ctrl_c_on_either_ends_both_within_a_factorisation(rank, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    fault = "os.kill(os.getpid(), signal.SIGINT); time.sleep(600)"
    done = with_fault(rank, fault, "--out-of-core", disk, "--solution", tmp_path / "best.json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "interrupted")
    assert json.loads((tmp_path / "best.json").read_text())["status"] == "interrupted"
    assert list(disk.iterdir()) == []


def test_the_time_limit_ends_both_within_a_factorisation():
    done = with_fault(1, "time.sleep(600)", "--time-limit", 2)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (5, "time_limit")


def test_lack_of_memory_on_the_first_alone_ends_both_with_the_best_point():
    done = with_fault(0, "raise MemoryError")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (6, "stalled")


@pytest.mark.parametrize("rank", [0, 1])
def test_an_error_on_either_ends_both(rank):
    done = with_fault(rank, "raise factor.PETSc.Error(55)")
    assert done.returncode == 1
    assert "55" in done.stderr
    assert "Traceback" not in done.stderr
