"""How much of a solve still runs on one thread, and so bounds the gain from more cores."""

import argparse
import os
import re
import sys
import time
from typing import Any
from unittest import mock

from benchmarks.compare import report
from benchmarks.sets import located
from iipm_cli import Model, ModelError, Result, solve
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.data.text import safe
from iipm_cli.formats.reading import load
from iipm_cli.linalg.system import Analysis
from iipm_cli.machine._clock import Clock
from iipm_cli.machine.background import Background

MANY = 16
"""The count of cores for which a speed-up is predicted."""
SOLVES = 7
"""In an iteration, about."""


def shared_solve(model: Model, threads: int) -> tuple[Result, float, float]:
    """The result, the seconds in which work was dealt to threads, and the factor's critical path on MANY."""
    teams, spans, analyses = [], [], []
    make_system, run_job = Analysis.system, Background._run

    def system(analysis: Analysis, *given: Any) -> Any:
        teams.append((made := make_system(analysis, *given)).device.team)
        analyses.append(analysis)
        return made

    def job(background: Background[Any]) -> None:
        started = time.perf_counter()
        run_job(background)
        spans.append((started, time.perf_counter()))

    with mock.patch.object(Analysis, "system", system), mock.patch.object(Background, "_run", job):
        result = solve(model, relax=True, threads=threads)
    shared, counted = sum(team.shared_seconds for team in teams), 0.0
    for start, end in sorted(spans):
        shared, counted = shared + max(end - max(start, counted), 0), max(end, counted)
    if not analyses:
        return result, shared, 0.0
    system = analyses[0]._replace(threads=MANY).system(Clock())
    iteration = system.factor_cost + SOLVES * system.solve_cost
    return result, shared, system.critical_path()[1] / iteration


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.serial", description=__doc__)
    parser.add_argument("paths", nargs="+", metavar="PATH", help="models, folders or downloaded sets")
    parser.add_argument("--threads", type=int, default=2, metavar="N", help="default %(default)s")
    flags = parser.parse_args()
    files = [model.file for model in find_models(map(located, flags.paths))]
    names = [safe(re.sub(MODEL_EXTENSION, "", os.path.basename(file))) for file in files]
    print(report.machine([]))
    heading = "<" + "model".ljust(max(map(len, names)))
    table = report.Table(
        heading,
        "one thread s",
        f"{flags.threads} threads s",
        "serial s",
        "serial share",
        "critical path",
        f"gain on {MANY}",
    )
    for name, file in zip(names, files, strict=True):
        model = load(file, warn=lambda text: None)
        alone = solve(model, relax=True, threads=1).solve_seconds
        result, shared, path = shared_solve(model, flags.threads)
        serial = result.solve_seconds - shared
        share = min(serial / alone, 1)
        gain = 1 / (share + (1 - share) * (path + (1 - path) / MANY))
        seconds = (f"{each:.2f}" for each in (alone, result.solve_seconds, serial))
        table.row(name, *seconds, f"{share:.0%}", f"{path:.1%}", f"{gain:.1f}")


if __name__ == "__main__":
    try:
        main()
    except (BatchError, ModelError, OSError) as error:
        sys.exit(str(error))
