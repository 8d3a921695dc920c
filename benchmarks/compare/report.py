"""The figures as Markdown, ready to quote, and as a performance profile."""

from __future__ import annotations

import csv
import math
import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

from benchmarks.compare.comparison import Comparison, yardsticks
from benchmarks.compare.solvers import HIGHS, REFUSED, SOLVERS
from iipm_cli import __version__
from iipm_cli.batch.tally import SHIFT_SECONDS, shifted_geometric_mean
from iipm_cli.data.text import inert
from iipm_cli.formats.atomic import replacing
from iipm_cli.machine.resources import available_cores

# Below this yardstick time a ratio says little about what a user waits for.
NOTICEABLE_SECONDS = 0.1
LOSSES_SHOWN = 10


def hardware() -> str:
    processor, cpuinfo = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if cpuinfo.exists():
        names = (line for line in cpuinfo.read_text().splitlines() if line.startswith("model name"))
        processor = next(names, f": {processor}").partition(": ")[2]
    return f"{processor}, {available_cores()} cores, {platform.system()}"


def machine(packages: Iterable[str]) -> str:
    """The hardware and the versions, in one sentence."""
    versions = [f"{name} {metadata.version(name)}" for name in dict.fromkeys(packages) if name != "iipm"]
    software = ", ".join([f"Python {platform.python_version()}", f"iipm {__version__}", *versions])
    return f"{hardware()}; {software}."


class Table:
    """Printed a row at a time. A heading's width is its column's; a leading `<` aligns it left."""

    def __init__(self, *headings: str) -> None:
        self._formats = [f"<{len(h) - 1}" if h.startswith("<") else f">{len(h)}" for h in headings]
        print()
        self.row(*(heading.lstrip("<").strip() for heading in headings))
        self.row(*("-" * (len(h) - 1) + ("" if h.startswith("<") else ":") for h in headings))

    def row(self, *cells: object) -> None:
        padded = (format(str(cell), spec) for cell, spec in zip(cells, self._formats, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)


def figure(value: float, spec: str) -> str:
    return "" if math.isnan(value) else format(value, spec)


def mean(values: Iterable[float]) -> float:
    """The geometric mean of the values that exist."""
    return shifted_geometric_mean((value for value in values if not math.isnan(value)), shift=0)


def model_table(names: Iterable[str]) -> Table:
    model = "<" + "model".ljust(max(map(len, names)))
    figures = ("  error", "  iter", "  seconds", "  ratio", " read s", "peak MB")
    return Table(model, "<solver       ", "<status        ", *figures)


def print_model(table: Table, comparison: Comparison) -> None:
    for solver, run in comparison.by_solver.items():
        wrong = run.status == "optimal" and not comparison.right(solver)
        late = run.seconds > comparison.settings.time_limit
        table.row(
            comparison.name,
            f"{solver} {run.algorithm}".strip(),
            "time_limit" if late else "wrong optimum" if wrong else run.status,
            figure(comparison.error(solver), ".0e"),
            run.iterations,
            figure(run.seconds, ".4f"),
            figure(comparison.ratio(solver), ".2f"),
            figure(run.read_seconds, ".4f"),
            figure(run.megabytes, ".0f"),
        )


def print_summary(comparisons: Sequence[Comparison]) -> None:
    solvers, settings = list(comparisons[0].by_solver), comparisons[0].settings
    headings = (
        "  right",
        "time ratio",
        "where right",
        "iipm over it",
        "mean seconds",
        "iterations",
        "largest MB",
    )
    table = Table("<solver  ", *headings)
    for solver in solvers:
        right = [each for each in comparisons if each.right(solver)]
        taken = [each for each in comparisons if each.by_solver[solver].status != REFUSED]
        both = [each for each in right if "iipm" in solvers and each.right("iipm")]
        sizes = [each.by_solver[solver].megabytes for each in comparisons]
        table.row(
            solver,
            f"{len(right)}/{len(taken)}",
            figure(mean(each.ratio(solver) for each in comparisons), ".2f"),
            figure(mean(each.ratio(solver) for each in right), ".2f"),
            figure(mean(each.charged("iipm") / each.charged(solver) for each in both), ".2f"),
            figure(shifted_geometric_mean(each.charged(solver) for each in taken), ".3f"),
            figure(mean(max(1, each.by_solver[solver].iterations) for each in right), ".1f"),
            figure(max((size for size in sizes if not math.isnan(size)), default=math.nan), ".0f"),
        )
    print(f"\nMeans are geometric, that of seconds shifted by {SHIFT_SECONDS:g} s.")
    print(f"A failure counts as the limit, {settings.time_limit:g} s. Iterations are of the right answers.")
    print('"iipm over it" is the ratio of times on the models that both get right.')
    if unknown := sum(each.answer is None for each in comparisons):
        print(f"Where no answer is known ({unknown} of the models), errors are against iipm's.")
    if peers := yardsticks(solvers):
        raced = HIGHS if "highs" in peers else peers
        unit = f"the fastest of HiGHS's {', '.join(raced)}" if len(raced) > 1 else peers[0]
        print(f"Ratios are to {unit}, crossover {'on' if settings.vertex else 'off'}, model by model.")
    if "iipm" in solvers:
        if peers:
            _print_standing(comparisons, peers[0])
        _print_phases(comparisons)


def _print_standing(comparisons: Sequence[Comparison], highs: str) -> None:
    reading = mean(c.by_solver["iipm"].read_seconds / c.by_solver[highs].read_seconds for c in comparisons)
    print(f"iipm reads in {reading:.2f} of HiGHS's time.")
    losses = sorted((each for each in comparisons if each.ratio("iipm") > 1), key=lambda c: -c.ratio("iipm"))
    worst = ", ".join(f"{each.name} {each.ratio('iipm'):.2f}" for each in losses[:LOSSES_SHOWN])
    print(f"iipm is slower on {len(losses)} of {len(comparisons)} models{': ' if worst else ''}{worst}.")
    slow = [each for each in comparisons if each.charged("iipm") / each.ratio("iipm") > NOTICEABLE_SECONDS]
    if slow:
        last = max(slow, key=lambda each: each.ratio("iipm"))
        print(
            f"Its worst ratio where HiGHS takes over {NOTICEABLE_SECONDS:g} s "
            f"is {last.ratio('iipm'):.2f}, on {last.name}."
        )


def _print_phases(comparisons: Sequence[Comparison]) -> None:
    runs = [run for each in comparisons if (run := each.by_solver["iipm"]).phase_seconds]
    seconds: Counter[str] = Counter()
    shares: Counter[str] = Counter()
    for run in runs:
        phases = run.phase_seconds | {"(the rest)": max(0.0, run.seconds - sum(run.phase_seconds.values()))}
        seconds.update(phases)
        shares.update({phase: time / run.seconds / len(runs) for phase, time in phases.items()})
    table = Table("<iipm's phase", "total seconds", "share of the total", "mean share per model")
    for phase, time in seconds.most_common():
        table.row(phase, f"{time:.3f}", f"{time / seconds.total():.0%}", f"{shares[phase]:.0%}")


def write_csv(comparisons: Sequence[Comparison], path: str) -> None:
    """Every figure at full precision, a row per model and solver, with a column per phase."""
    rows = []
    for each in comparisons:
        for solver, run in each.by_solver.items():
            figures = {key: value for key, value in vars(run).items() if key != "phase_seconds"}
            judged = {"right": each.right(solver), "error": each.error(solver), "ratio": each.ratio(solver)}
            phases = {f"{phase}_seconds": time for phase, time in run.phase_seconds.items()}
            rows.append({"model": inert(each.name), "solver": solver, **figures, **judged, **phases})
    with replacing(path) as file:
        table = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        table.writeheader()
        table.writerows(rows)


def profile(comparisons: Sequence[Comparison]) -> dict[str, list[float]]:
    """Dolan and Moré's performance ratios, sorted: time over the best time, on each model solved right."""
    factors: dict[str, list[float]] = {solver: [] for solver in comparisons[0].by_solver}
    for each in comparisons:
        times = {solver: each.charged(solver) for solver in factors if each.right(solver)}
        for solver, time in times.items():
            factors[solver].append(time / min(times.values()))
    return {solver: sorted(values) for solver, values in factors.items()}


def draw_profile(comparisons: Sequence[Comparison], title: str, path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FormatStrFormatter, PercentFormatter

    factors, count = profile(comparisons), len(comparisons)
    right_edge = 2 * max((value for values in factors.values() for value in values), default=1.0)
    picture = Figure(figsize=(7, 4.2), layout="constrained")
    axes = picture.subplots()
    for solver, values in factors.items():
        axes.step(
            [1, *values, right_edge],
            [solved / count for solved in (*range(len(values) + 1), len(values))],
            where="post",
            label=f"{SOLVERS[solver].label} ({len(values)}/{count})",
            color=f"C{list(SOLVERS).index(solver)}",
            linewidth=2.6 if solver == "iipm" else 1.4,
        )
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, right_edge), ylim=(0, 1.02), ylabel="models solved right")
    axes.set_xlabel("within this multiple of the fastest solver's time")
    axes.set_title(title, parse_math=False)
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    with replacing(path, "wb") as file:
        picture.savefig(file, format=Path(path).suffix[1:] or "png", dpi=130)
