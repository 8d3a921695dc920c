"""What many cores would make of a solve, measured on one: the gaps between jobs, and each job itself."""

import argparse
import os
import re
import sys
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.compare import report
from benchmarks.sets import located
from iipm_cli import Model, ModelError, solve
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.data.text import safe
from iipm_cli.formats.reading import load
from iipm_cli.linalg.cholesky._cholesky import PANEL_TASK
from iipm_cli.linalg.system import Analysis
from iipm_cli.machine._rehearsal import Rehearsal

HANDOVER = 3e-6
"""The seconds that it takes to start a job on waiting threads and to see it end. This is assumed."""


class Forecast(NamedTuple):
    """In seconds, with the jobs of the iteration, the start and the finish shared out."""

    before: float
    """Presolve, scaling and the analysis, as they ran on this machine."""
    gaps: float
    jobs: float
    count: int


def rehearsed(model: Model, threads: int) -> Forecast:
    chains, make_system = [], Analysis.system

    def system(analysis: Analysis, *given: Any) -> Any:
        made = make_system(analysis, *given)
        total, chain = made.critical_path()
        chains.append(chain / (total or 1))
        return made

    with mock.patch.object(Analysis, "system", system), Rehearsal() as rehearsal:
        result = solve(model, relax=True, threads=threads, device="cpu")
    task, _, _, alone, shared = np.reshape(rehearsal.jobs, (-1, 5)).T
    # The factor's panels wait for each other, which tasks that run in turn cannot show.
    shared = np.maximum(shared, alone * (task == PANEL_TASK) * max(chains, default=0))
    before = sum(result.phase_seconds.get(phase, 0) for phase in ("presolve", "scale", "analyse"))
    gaps = result.solve_seconds - before - alone.sum()
    return Forecast(before, gaps, shared.sum() + HANDOVER * len(shared), len(shared))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cores", description=__doc__)
    parser.add_argument("paths", nargs="+", metavar="PATH", help="models, folders or downloaded sets")
    parser.add_argument("--threads", type=int, default=16, metavar="N", help="default %(default)s")
    flags = parser.parse_args()
    files = [model.file for model in find_models(map(located, flags.paths))]
    names = [safe(re.sub(MODEL_EXTENSION, "", os.path.basename(file))) for file in files]
    print(report.machine([]))
    heading = "<" + "model".ljust(max(map(len, names)))
    table = report.Table(
        heading, "one thread s", "before s", "gaps s", "in jobs s", "    jobs", f"gain on {flags.threads}"
    )
    for name, file in zip(names, files, strict=True):
        model = load(file, warn=lambda text: None)
        alone = solve(model, relax=True, threads=1, device="cpu").solve_seconds
        *parts, count = rehearsed(model, flags.threads)
        table.row(name, *(f"{each:.2f}" for each in (alone, *parts)), str(count), f"{alone / sum(parts):.1f}")


if __name__ == "__main__":
    try:
        main()
    except (BatchError, ModelError, OSError) as error:
        sys.exit(str(error))
