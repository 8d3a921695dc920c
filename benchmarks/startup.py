"""Start-up: the whole process `iipm solve MODEL --json` against a Python script that uses highspy."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.compare import report
from benchmarks.compare.measure import unpacked

EXAMPLE = Path(__file__).parents[1] / "examples" / "transport.mps"
HIGHSPY_SCRIPT = """
import sys, highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.readModel(sys.argv[1])
highs.run()
print(highs.getObjectiveValue())
sys.exit(highs.getModelStatus() != highspy.HighsModelStatus.kOptimal)
"""


def seconds_of(command: list[str]) -> float:
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{command[0]} exited with {done.returncode}; give a model with an optimum\n{done.stderr}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.startup", description=__doc__)
    parser.add_argument("model", nargs="?", default=str(EXAMPLE), help="default %(default)s")
    parser.add_argument("--runs", type=int, default=30, metavar="N", help="default %(default)s")
    flags = parser.parse_args()
    iipm = str(Path(sys.executable).with_name("iipm"))
    # As installed, both would have their compiled bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with unpacked(flags.model) as model:
        commands = {
            "highspy script": [sys.executable, "-c", HIGHSPY_SCRIPT, model],
            "iipm solve --json": [iipm, "solve", model, "--json"],
            "iipm solve": [iipm, "solve", model],
            "iipm --help": [iipm, "--help"],
        }
        # Taken in turns, so that a slow spell of the machine falls on all alike. The first round warms up.
        rounds = [[seconds_of(command) for command in commands.values()] for _ in range(flags.runs + 1)][1:]

    print(f"{Path(flags.model).name}, {flags.runs} runs each.")
    print(report.machine(["highspy"]))
    table = report.Table("<whole process    ", "median ms", "least ms", "ratio of medians")
    columns = list(zip(*rounds, strict=True))
    for name, times in zip(commands, columns, strict=True):
        median = statistics.median(times)
        ratio = median / statistics.median(columns[0])
        table.row(name, f"{1000 * median:.0f}", f"{1000 * min(times):.0f}", f"{ratio:.2f}")


if __name__ == "__main__":
    main()
