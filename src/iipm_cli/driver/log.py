"""The plain log of a solve, for `--log`, `verbose=True` and the tools that show or keep a solver's output."""

from __future__ import annotations

import os
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from iipm_cli import __version__
from iipm_cli.data.observer import Observer
from iipm_cli.data.text import bytes_text, counted, objective_text, relative_gap, safe
from iipm_cli.driver.details import size_text
from iipm_cli.formats.atomic import check_writable
from iipm_cli.formats.description import RANGE_NOUNS, ranges_of, scaling_warnings
from iipm_cli.machine.resources import available_cores, default_threads

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Sequence

    from iipm_cli.data.observer import Iterate, Start
    from iipm_cli.data.progress import Records
    from iipm_cli.machine._clock import Clock
    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

FULLY_LOGGED = 1000
"""The log has every iteration up to this one, then every tenth up to ten times as many, and so on."""
TITLES = ("mu", "nu", "delta", "|r_b|", "|r_c|", "theta", "gap")
HEADER = (
    f"{'iter':>6} {'objective':>15} {' '.join(f'{title:>8}' for title in TITLES)} {'reg':>5} {'seconds':>8}"
)


@contextmanager
def opened(records: Records, clock: Clock, other: Observer | None, append: bool) -> Iterator[Log]:
    """The file grows during the solve. An error that ends the solve is its last line."""
    files: list[TextIO] = []
    if records.log is not None:
        check_writable(records.log)
        files.append(open(records.log, "a" if append else "w", encoding="utf-8"))  # noqa: SIM115
    log = Log([*records.streams, *files], clock, other or Observer(), records.warn)
    try:
        yield log
    except Exception as error:
        log.write(f"Ended by {type(error).__name__}: {error}")
        raise
    finally:
        for file in files:
            with suppress(OSError):  # The write that failed has been reported.
                file.close()


class Log(Observer):
    """Passes each event on to another observer. A stream that fails is dropped with a warning."""

    def __init__(
        self, streams: Sequence[TextIO], clock: Clock, other: Observer, warn: Callable[[str], None]
    ) -> None:
        self._streams, self._clock, self._other, self._warn = streams, clock, other, warn
        self._opening = False

    def write(self, line: str) -> None:
        for stream in self._streams:
            # A console that lacks Greek letters must not end the solve.
            encoding = getattr(stream, "encoding", None) or "utf-8"
            try:
                stream.write(safe(line).encode(encoding, "backslashreplace").decode(encoding) + "\n")
                stream.flush()
            except OSError as error:
                self._streams = [each for each in self._streams if each is not stream]
                name, reason = getattr(stream, "name", "the log"), (error.strerror or str(error)).lower()
                self._warn(f"{name}: cannot be written ({reason}); the solve goes on without this log")

    def begin(self, model: Model, options: Options) -> None:
        self.write(f"iipm {__version__}: {size_text(model._matrix)}")
        values = vars(options) | {"direction": options.direction_name}
        given = ((name, value) for name, value in values.items() if value is not None)
        self.write("Options: " + ", ".join(f"{name}={value}" for name, value in given if value is not False))
        off = [name for name in ("presolve", "scale", "maximize") if getattr(options, name) is False]
        if off:
            self.write("Turned off: " + ", ".join(off))
        cores, threads = available_cores(), options.threads or default_threads()
        self.write(f"Threads: up to {threads}, on {counted(cores, 'core')}; pid {os.getpid()}")
        ranges = ranges_of(model)
        for key, sizes in ranges.items():
            if sizes:
                self.write(f"  {RANGE_NOUNS[key]:<14} {sizes[0]:.1e} to {sizes[1]:.1e}")
        for advice in scaling_warnings(ranges):
            self.write(f"Advice: {advice}")

    def details(self, lines: Callable[[], Iterable[str]]) -> None:
        for line in lines():
            self.write(line)

    def phase(self, name: str) -> None:
        self.write(f"{name}... ({self._clock.elapsed:.2f} s)")
        self._other.phase(name)

    def note(self, text: str) -> None:
        self.write(text)
        self._other.note(text)

    def start(self, start: Start) -> None:
        if start.reason:
            self.write(start.reason)
        self.write(f"Working problem: m = {start.m:,}, n = {start.n:,}, xi = {start.xi:.4g}")
        self.write(HEADER)
        self._opening = True
        self._other.start(start)

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        iteration, *measures, primal, dual = iterate
        stride = 1
        while iteration > FULLY_LOGGED * stride:
            stride *= 10
        if self._opening or iteration % stride == 0:
            sizes = " ".join(f"{size:8.2e}" for size in (*measures, relative_gap(primal, dual)))
            replaced = iterate._replaced_pivots
            self.write(f"{iteration:6} {primal:15.8e} {sizes} {replaced:5} {self._clock.elapsed:8.2f}")
        self._opening = False
        self._other.iterate(iterate, x)

    def end(self, result: Result) -> None:
        phases = ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in result.phase_seconds.items())
        self.write(f"Time: {result.solve_seconds:.2f} s ({phases})")
        if result.peak_memory_bytes:
            self.write(f"Peak memory: {bytes_text(result.peak_memory_bytes)}")
        errors = f"primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, gap {result.gap:.1e}"
        self.write(f"Errors on the model: {errors}")
        work = f"{result.iterations} iterations" + (f" and {result.pivots} pivots" if result.pivots else "")
        within = f" within {result.tolerance:g}" if result.finished_by == "tolerance" else ""
        objective = objective_text(result.objective, result.gap)
        self.write(f"{result.status}{within}: objective {objective} after {work}")
        if result.message:
            self.write(result.message)
