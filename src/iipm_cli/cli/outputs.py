"""The files that a solve writes: checked before it, recorded during it, and saved after it."""

from __future__ import annotations

import dataclasses
import sys
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from iipm_cli.cli import common
from iipm_cli.cli.recorders import Recorder, Trace
from iipm_cli.data.observer import Iterate, Observer, Start
from iipm_cli.data.progress import Records
from iipm_cli.formats.solution import writer

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result


class Outputs:
    """One output that fails, standard output included, costs none of the others: its error comes last."""

    def __init__(
        self,
        source: str,
        start: str | None,
        solution: str | None,
        trace: str | None,
        plot: str | None,
        basis: str | None,
        solution_format: str | None = None,
        nonzeros: bool = False,
        method: str = "method arc",
        log: str | None = None,
        checkpoint: str | None = None,
        checkpoint_every: float | None = None,
    ) -> None:
        """Raise now if an output could not be written later. A solution or basis may replace the start."""
        files = {"--trace": trace, "--plot": plot, "--basis": basis, "--log": log, "--checkpoint": checkpoint}
        for flag, path in files.items():
            if path == "-":
                raise click.UsageError(f"{flag} cannot go to standard output; give it a file name")
        if solution is not None and solution.lower().endswith((".gz", ".bz2", ".xz")):
            raise click.UsageError("--solution does not compress; end the name in .json, .csv or .txt")
        if checkpoint_every is not None and checkpoint is None:
            raise click.UsageError("--checkpoint-every needs --checkpoint, the file to save the run in")
        if checkpoint_every is not None and not checkpoint_every >= 0:
            raise click.UsageError(f"--checkpoint-every is {checkpoint_every:g}; give a number of at least 0")
        self.records = Records((), log, checkpoint, checkpoint_every, common.warn)
        self.prints_solution = solution == "-"
        self._solution = None if self.prints_solution else solution
        self._format, self._nonzeros = _solution_format(solution, solution_format, nonzeros), nonzeros
        self._basis = basis
        self._threads: int | None = None
        self._recorders: list[Recorder] = []
        self._failures: list[OSError] = []
        if plot is not None:
            from iipm_cli.cli.plot import Plot

            self._recorders.append(Plot(plot, title=f"{common.source_name(source)}, by {method}"))
        if trace is not None:
            self._recorders.append(Trace(trace))
        common.check_outputs([solution, *files.values()], [source])
        if start is not None:
            common.check_outputs([trace, plot, log, checkpoint], [start])

    def completed(self, options: Options) -> Options:
        """The options with what the outputs imply."""
        self._threads = options.threads
        return options if self._basis is None else dataclasses.replace(options, vertex=True)

    def observer(self, *others: Observer) -> Observer | None:
        followers = [*self._recorders, *others]
        return _Followers(followers, self._defer) if followers else None

    def write(self, model: Model, result: Result) -> None:
        if self._solution is not None:
            with self.deferring_failure():
                writer.write_solution(
                    model,
                    result,
                    self._solution,
                    self._format,
                    nonzeros=self._nonzeros,
                    threads=self._threads,
                )
        if self._basis is not None and result.col_basis is None:
            why = (
                "crossover did not finish" if result.status == "optimal" else f"the status is {result.status}"
            )
            common.warn(f"{self._basis}: not written, as there is no optimal basis; {why}")
        elif self._basis is not None:
            from iipm_cli.formats.solution.basis import write_basis

            with self.deferring_failure():
                write_basis(model, result, self._basis)
        for recorder in self._recorders:
            with self.deferring_failure():
                recorder.save()

    def print_solution(self, model: Model, result: Result) -> None:
        writer.write_as(self._format, model, result, sys.stdout, self._nonzeros, self._threads)

    @contextmanager
    def deferring_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._defer(error)

    def _defer(self, error: OSError, follower: Observer | None = None) -> None:
        if self._solution is None and self._basis is None and not self._recorders:
            # Standard output was the only output, so nobody would see the rest of the solve.
            raise error
        self._recorders = [recorder for recorder in self._recorders if recorder is not follower]
        self._failures.append(error)

    def raise_failure(self) -> None:
        """Report the outputs that failed. A reader that stopped reading is the least of them."""
        faults = [error for error in self._failures if not isinstance(error, BrokenPipeError)]
        if faults:
            *others, last = dict.fromkeys(common.Failure.of(error).message for error in faults)
            for message in others:
                common.warn(message)
            raise common.Failure(last)
        if self._failures:
            raise BrokenPipeError


def _solution_format(path: str | None, format: str | None, nonzeros: bool) -> str:
    if path is None:
        if format or nonzeros:
            flag = "--solution-format" if format else "--nonzeros"
            raise click.UsageError(f"{flag} needs --solution, a file or - for standard output")
        return "text"
    if format is None and (warning := writer.misnamed(path)):
        common.warn(f"{warning} with --solution-format")
    format = writer.format_for(path, format)
    if nonzeros and format in writer.WHOLE_FORMATS:
        common.warn(
            f"--nonzeros is ignored, as readers of the {format} format need every value; use csv or text"
        )
    return format


class _Followers(Observer):
    """Passes a solve's events on, and drops a follower that can no longer write."""

    def __init__(self, followers: list[Observer], failed: Callable[[OSError, Observer], None]) -> None:
        self._followers = followers
        self._failed = failed

    def start(self, start: Start) -> None:
        for follower in self._followers:
            try:
                follower.start(start)
            except OSError as error:
                self._drop(follower, error)

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        for follower in self._followers:
            try:
                follower.iterate(iterate, x)
            except OSError as error:
                self._drop(follower, error)

    def note(self, text: str) -> None:
        for follower in self._followers:
            try:
                follower.note(text)
            except OSError as error:
                self._drop(follower, error)

    def phase(self, name: str) -> None:
        for follower in self._followers:
            try:
                follower.phase(name)
            except OSError as error:
                self._drop(follower, error)

    def _drop(self, follower: Observer, error: OSError) -> None:
        self._followers = [other for other in self._followers if other is not follower]
        self._failed(error, follower)
