"""Time and the largest process's memory: the built-in factor, MUMPS on 1, 2 and 4 processes, and on disk."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Each way's processes and flags. The built-in factor runs without mpiexec.
MUMPS = ["--linear-solver", "mumps"]
WAYS = {
    "built-in": ("Built-in factor, 1 thread", 0, ["--linear-solver", "cholesky"]),
    "1": ("MUMPS, 1 process", 1, MUMPS),
    "2": ("MUMPS, 2 processes", 2, MUMPS),
    "4": ("MUMPS, 4 processes", 4, MUMPS),
    "disk": ("MUMPS, 1 process, out of core", 1, [*MUMPS, "--out-of-core", "."]),
}
# Runs the command as a child, and adds a line with its peak memory to a file. Linux counts in KiB.
MEASURED = """
import resource, subprocess, sys
code = subprocess.call([sys.executable, "-m", "iipm_cli", *sys.argv[1:]], close_fds=False)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
with open("peaks", "a") as file:
    print(peak, file=file)
sys.exit(0 if code == 5 else code)
"""


def cells(model: Path, processes: int, flags: list[str], iterations: int) -> list[str]:
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    command = [*([mpiexec, "-n", str(processes)] if processes else []), sys.executable, "-c", MEASURED]
    command += ["solve", str(model.resolve()), "--relax", "--json", "--threads", "1", *flags]
    # Open MPI starts no more processes than there are cores unless it is told to.
    variables = {"PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", **os.environ}
    variables["PYTHONPATH"] = str(Path(__file__).resolve().parents[1] / "src")
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [*command, "--max-iter", str(iterations)],
            cwd=scratch,
            env=variables,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{model.name} with {' '.join(flags)} exited with {done.returncode}\n{done.stderr}")
        peak = max(map(int, Path(scratch, "peaks").read_text().split()))
    return [f"{json.loads(done.stdout)['solve_seconds']:.1f}", f"{peak / 2**20:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.distributed", description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument(
        "--max-iter", type=int, default=0, metavar="N", help="default 0: the analysis and one factorisation"
    )
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    flags = parser.parse_args()
    names = [model.name.partition(".")[0] for model in flags.models]
    print("| Solver |", " | ".join(f"{name}, s | {name}, MiB" for name in names), "|")
    print("| --- |" + " ---: |" * 2 * len(names), flush=True)
    for way in flags.ways:
        title, processes, more = WAYS[way]
        row = [cell for model in flags.models for cell in cells(model, processes, more, flags.max_iter)]
        print(f"| {title} |", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
