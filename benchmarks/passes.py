"""How near the factor, the solves and the passes come to a device's bandwidth or arithmetic."""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import iipm_cli
from benchmarks.compare import report
from benchmarks.factor import best_seconds, dgemm_rate
from iipm_cli.driver import method
from iipm_cli.finish.schedule import Move
from iipm_cli.ipm import tuning
from iipm_cli.ipm._curve import longest_step
from iipm_cli.ipm._pursuit import Pursuit
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Point, Step

STREAMED = 50_000_000
"""Numbers in each of two vectors, which no cache holds."""
STEPS = 2
"""Taken first, so that the point is no longer the start."""
REPEATS = 5


class Timed(NamedTuple):
    title: str
    seconds: float
    least_bytes: float
    """What one call cannot avoid reading and writing."""
    flops: float = 0


def bandwidth(threads: int) -> float:
    """Bytes a second, in a dot product."""
    with threadpool_limits(threads):
        return 16 * STREAMED / best_seconds(partial(np.dot, np.ones(STREAMED), np.ones(STREAMED)), 5)


def timed_at(point: Point) -> Iterator[Timed]:
    system, newton = point.solver.system, Newton(point, 3)
    newton.absolute_error = np.inf  # No refinement.
    pursuit = Pursuit(newton, tuning.ARC_FLOOR, 100, 1)

    def seconds(action: Callable[[], object], *before: Callable[[], object]) -> float:
        times = []
        for _ in range(REPEATS):
            for each in (*before, point.device.wait):
                each()
            start = time.perf_counter()
            action()
            point.device.wait()
            times.append(time.perf_counter() - start)
        return min(times)

    factor, matrix, x, y = 8 * system.factor_nonzeros, 12 * len(system.matrix.data), 8 * point.n, 8 * point.m
    centre, solve = partial(newton.centre, 1, -1), partial(newton.solve, 0)
    first = newton.factor, centre, partial(newton.solve, 1)
    yield Timed("Factor", seconds(newton.factor, system.forget), factor + matrix + 3 * x, system.flops)
    yield Timed("Right-hand side", seconds(centre), 3 * x)
    yield Timed("Solve", seconds(solve, *first), 2 * factor + 2 * matrix + 6 * x + 2 * y)
    search = partial(longest_step, newton, 1, tuning.ARC_FLOOR, tuning.LEAST_THETA, tuning.MOST_THETA)
    yield Timed("Longest step", seconds(search, *first), 4 * x)
    yield Timed(
        "Trial point", seconds(pursuit.advance, *first, partial(pursuit.start, 0, 0.5), solve), 13 * x + 5 * y
    )
    yield Timed("Move", seconds(partial(point.move, newton, Step(0, [0, 0]))), 2 * matrix + 8 * x + 4 * y)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.passes", description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--threads", type=int, default=2, metavar="N", help="default %(default)s")
    parser.add_argument("--device", default="cpu", help="cpu, gpu or gpu:N")
    parser.add_argument(
        "--peak",
        type=float,
        nargs=2,
        metavar=("GB/s", "GFlop/s"),
        help="the device's rates; the CPU's are measured if they are not given",
    )
    flags = parser.parse_args()
    if flags.device != "cpu" and not flags.peak:
        parser.error("give the card's rates with --peak")
    passes: list[Timed] = []

    def measured(running: Any) -> Move:
        for _ in range(STEPS):
            running.loop.step()
        running.loop.rest()
        passes[:] = timed_at(running.loop.point)
        return Move.LIMIT

    with mock.patch.object(method._Running, "follow", measured):
        options = {"threads": flags.threads, "device": flags.device}
        result = iipm_cli.solve(iipm_cli.read(flags.model), relax=True, max_iter=STEPS, **options)
    rates = [1e9 * rate for rate in flags.peak or ()] or (
        bandwidth(flags.threads),
        dgemm_rate(flags.threads, 3),
    )
    print(report.machine([]))
    print(f"On {result.device}: bandwidth {rates[0] / 1e9:.0f} GB/s, dgemm {rates[1] / 1e9:.0f} GFlop/s\n")
    table = report.Table("<pass           ", "ms a call", "of bandwidth", "of dgemm")
    for each in passes:
        shares = (work / rate / each.seconds for work, rate in zip(each[2:], rates, strict=True))
        table.row(
            each.title, f"{1e3 * each.seconds:.3g}", *(f"{share:.0%}" if share else "" for share in shares)
        )


if __name__ == "__main__":
    main()
