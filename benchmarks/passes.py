"""How near the main passes of an iteration come to this machine's memory bandwidth, or to its dgemm."""

import argparse
import cProfile
import pstats
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import iipm_cli
from benchmarks.compare import report
from benchmarks.factor import best_seconds, dgemm_rate
from iipm_cli.driver import method
from iipm_cli.ipm.focused import Focused
from iipm_cli.ipm.tuning import ORDER

STREAMED = 50_000_000
"""Numbers in each of two vectors, which no cache holds."""


class Pass(NamedTuple):
    title: str
    function: str
    """Part of its name in a profile."""
    least_bytes: float
    """What one call cannot avoid reading and writing."""
    flops: float = 0


def bandwidth(threads: int) -> float:
    """Bytes a second, in a dot product."""
    with threadpool_limits(threads):
        return 16 * STREAMED / best_seconds(partial(np.dot, np.ones(STREAMED), np.ones(STREAMED)), 5)


def passes_of(running: Any) -> list[Pass]:
    point, system = running.loop.point, running.loop.point.solver.system
    factor, matrix = 8 * system.factor_nonzeros, 12 * len(running.form.A.data)
    x, y = 8 * point.n, 8 * point.m
    if isinstance(running.loop.rule, Focused):
        directions, searched = 2, 1
        own = Pass("Trial point", "'advance' of 'iipm_cli.ipm._pursuit", 13 * x + 5 * y)
    else:
        directions = searched = ORDER
        own = Pass("Right-hand side", "series_term", (ORDER + 1) * x)
    moved = (2 * directions + 4) * x + (directions + 2) * y
    return [
        Pass("Factor", "'factor' of 'iipm_cli.kkt._newton", factor + matrix + 3 * x, system.flops),
        Pass("Solve", "'solve' of 'iipm_cli.kkt._newton", 2 * factor + 2 * matrix + 6 * x + 2 * y),
        own,
        Pass("Longest step", "longest_step", (2 * searched + 2) * x),
        Pass("Move", "'move' of 'iipm_cli.kkt._point", 2 * matrix + moved),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.passes", description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--threads", type=int, default=2, metavar="N", help="default %(default)s")
    flags = parser.parse_args()
    passes: list[Pass] = []
    profile, follow = cProfile.Profile(), method._Running.follow

    def profiled(running: Any) -> Any:
        passes[:] = passes_of(running)
        return profile.runcall(follow, running)

    with mock.patch.object(method._Running, "follow", profiled):
        iipm_cli.solve(iipm_cli.read(flags.model), relax=True, threads=flags.threads)
    stats: Any = pstats.Stats(profile)
    streaming, dgemm = bandwidth(flags.threads), dgemm_rate(flags.threads, 3)
    print(report.machine([]))
    print(f"Bandwidth {streaming / 1e9:.0f} GB/s, dgemm {dgemm / 1e9:.0f} GFlop/s\n")
    table = report.Table("<pass           ", "of the run", "ms a call", "of bandwidth", "of dgemm")
    for each in passes:
        calls, _, seconds, *_ = next(row for key, row in stats.stats.items() if each.function in key[2])
        rates = (each.least_bytes / streaming, each.flops / dgemm)
        shares = (f"{rate * calls / seconds:.0%}" if rate else "" for rate in rates)
        table.row(each.title, f"{seconds / stats.total_tt:.0%}", f"{1e3 * seconds / calls:.3g}", *shares)


if __name__ == "__main__":
    main()
