"""Exact answers, against QSopt_ex. It needs the program `esolver`, which Debian has in `qsopt-ex`."""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gmpy2 import mpq
from scipy import sparse

from benchmarks.compare import report
from benchmarks.sets import located
from iipm_cli import Model, ModelError, read, solve
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.data.text import safe
from iipm_cli.formats.reading import load

Answer = tuple[str, object]
"""The status, and the optimum as a fraction if there is one."""


def _plain(file: str) -> Model:
    """A minimisation with simple names, no constant and no ranges, on whose file two readers agree."""
    model = load(file, warn=lambda text: None)
    lower, upper = model.row_lower, model.row_upper
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    slacks = -sparse.eye_array(model.rows, format="csc")[:, np.flatnonzero(ranged)]
    return Model(
        np.r_[-model.c if model.maximize else model.c, np.zeros(ranged.sum())],
        sparse.hstack([model.A, slacks]),
        *(np.where(ranged, 0, lower), np.where(ranged, 0, upper)),
        *(np.r_[model.col_lower, lower[ranged]], np.r_[model.col_upper, upper[ranged]]),
        name="M",
    )


def by_iipm(path: Path, time_limit: float) -> Answer:
    result = solve(read(path), exact=True, time_limit=time_limit)
    return result.status, result.objective_exact


def by_qsopt(path: Path, time_limit: float) -> Answer:
    solution = path.with_suffix(".sol")
    solution.unlink(missing_ok=True)
    try:
        subprocess.run(["esolver", "-O", solution, path], capture_output=True, timeout=time_limit)
    except subprocess.TimeoutExpired:
        return "time_limit", None
    text = solution.read_text() if solution.exists() else ""
    status, value = re.search(r"status = (\w+)", text), re.search(r"Value = (\S+)", text)
    return status[1].lower() if status else "failed", value and mpq(value[1])


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exact", description=__doc__)
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", default=["netlib"], help="models, folders or sets"
    )
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="S", help="default %(default)g")
    flags = parser.parse_args()
    if not shutil.which("esolver"):
        sys.exit("esolver is not installed; install QSopt_ex, as with `apt-get install qsopt-ex`")
    files = [model.file for model in find_models(map(located, flags.paths))]
    names = [safe(re.sub(MODEL_EXTENSION, "", os.path.basename(file))) for file in files]
    solve(Model([1], [[3]], 1), exact=True)  # Loads the modules.

    print(report.machine(["gmpy2"]))
    heading = "<" + "model".ljust(max(map(len, names)))
    table = report.Table(heading, "<iipm      ", "<QSopt_ex  ", " iipm s", "QSopt_ex s", "  ratio", "<same")
    times, finished, differing = [], [0, 0], 0
    with tempfile.TemporaryDirectory() as folder:
        for name, file in zip(names, files, strict=True):
            _plain(file).write(path := Path(folder, "model.mps"))
            answers, seconds = [], []
            for k, solver in enumerate((by_iipm, by_qsopt)):
                started = time.perf_counter()
                answers.append(solver(path, flags.time_limit))
                done = answers[-1][0] in VERDICTS
                seconds.append(time.perf_counter() - started if done else flags.time_limit)
                finished[k] += done
            both = all(status in VERDICTS for status, _ in answers)
            differing += both and answers[0] != answers[1]
            same = ("yes" if answers[0] == answers[1] else "NO") if both else ""
            figures = (f"{figure:.3f}" for figure in (*seconds, seconds[0] / seconds[1]))
            table.row(name, answers[0][0], answers[1][0], *figures, same)
            times.append(seconds)
    ratio, totals = (
        report.mean(ours / theirs for ours, theirs in times),
        map(math.fsum, zip(*times, strict=True)),
    )
    print("\niipm finishes {} and QSopt_ex {} of {}; {} differ.".format(*finished, len(files), differing))
    print("iipm's time over QSopt_ex's: {:.2f}; in all {:.0f} s and {:.0f} s.".format(ratio, *totals))
    print(f"iipm is behind on {sum(ours > theirs for ours, theirs in times)}.")
    return int(differing > 0 or finished[0] < len(files))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BatchError, ModelError, OSError) as error:
        sys.exit(str(error))
