"""The plain log of a solve, for tools that show or keep their solver's output."""

from __future__ import annotations

import sys
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from iipm_cli import __version__
from iipm_cli.result import Observer
from iipm_cli.text import objective_text, safe

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from os import PathLike

    from iipm_cli.model import Model
    from iipm_cli.problem import Floats
    from iipm_cli.result import Iterate, Result, Start

# The log has every iteration up to this one, then every tenth up to ten times as many, and so on.
FULLY_LOGGED = 100


@contextmanager
def console_and_file(shown: object, path: str | PathLike[str] | None) -> Iterator[list[TextIO]]:
    """The file is opened before the solve and grows during it, so that it can be watched."""
    console = [sys.stdout] if shown else []
    if path is None:
        yield console
    else:
        with open(path, "w", encoding="utf-8") as file:
            yield [*console, file]


class Log(Observer):
    def __init__(self, streams: Sequence[TextIO]) -> None:
        self._streams = streams

    def _write(self, line: str) -> None:
        for stream in self._streams:
            # A console that lacks Greek letters must not end the solve.
            encoding = getattr(stream, "encoding", None) or "utf-8"
            stream.write(safe(line).encode(encoding, "backslashreplace").decode(encoding) + "\n")
            stream.flush()

    def begin(self, model: Model) -> None:
        size = f"{model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros"
        self._write(f"iipm {__version__}: {size}")

    def phase(self, name: str) -> None:
        self._write(f"{name}...")

    def note(self, text: str) -> None:
        self._write(text)

    def start(self, start: Start) -> None:
        if start.reason:
            self._write(start.reason)
        self._write(f"{'iter':>6} {'objective':>16} {'mu':>9} {'|r_b|':>9} {'|r_c|':>9} {'theta':>9}")

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        stride = 1
        while iterate.iteration > FULLY_LOGGED * stride:
            stride *= 10
        if iterate.iteration % stride == 0:
            sizes = " ".join(f"{size:9.2e}" for size in (iterate.mu, iterate.rb, iterate.rc, iterate.theta))
            self._write(f"{iterate.iteration:6} {iterate.primal_objective:16.8e} {sizes}")

    def end(self, result: Result) -> None:
        work = f"{result.iterations} iterations" + (f" and {result.pivots} pivots" if result.pivots else "")
        status = result.status + (
            f" within {result.tolerance:g}" if result.finished_by == "tolerance" else ""
        )
        self._write(f"{status}: objective {objective_text(result.objective, result.gap)} after {work}")
        if result.message:
            self._write(result.message)
