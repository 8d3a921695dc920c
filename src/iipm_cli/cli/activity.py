"""A sign of life under the table, kept up by a thread of its own while the solver is in compiled code."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from iipm_cli.cli.common import say

if TYPE_CHECKING:
    from rich.progress import Progress

    from iipm_cli.cli.screen import Screen

BAR_DELAY = 0.3
"""Seconds before a terminal gets the progress bar, and so the shortest solve that pays for importing it."""
LINE_DELAY = 2.0
"""Where output goes to a file or a pipe, a phase that has lasted this many seconds is named in a line."""
INTERVAL = 0.2
"""Seconds between two looks at what the solver is doing."""


class Activity:
    """The solver's thread only assigns to the three public fields. Call `close` at the end."""

    def __init__(self, console: Screen) -> None:
        self.phase: str | None = None
        """What the solver is doing, or None while it iterates."""
        self.iteration = 0
        self.span: tuple[int, int | None] = (0, None)
        """The iteration at which this run began, and its length where that is known."""
        self._console, self._closed = console, threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        with suppress(RuntimeError):  # A solve needs no sign of life, if the system has no thread to spare.
            self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        # The solver's thread meets a broken output at its own next line, and reports it.
        with suppress(OSError, SystemExit):
            if not self._console.is_interactive:
                self._name_long_phases()
            elif not self._closed.wait(BAR_DELAY):
                with _progress_bar(self._console) as bar:
                    self._keep_up(bar)

    def _name_long_phases(self) -> None:
        current, due = None, 0.0
        while not self._closed.wait(INTERVAL):
            if self.phase != current:
                current, due = self.phase, time.monotonic() + LINE_DELAY - INTERVAL
            elif current and time.monotonic() >= due:
                say(self._console, f"{current}...", "dim")
                due = float("inf")

    def _keep_up(self, bar: Progress) -> None:
        task, shown = None, None
        while True:
            phase, (first, length) = state = self.phase, self.span
            if task is None or state != shown:
                if task is not None:
                    bar.remove_task(task)
                task, shown = bar.add_task("", total=None if phase else length), state
            description = phase or f"iteration {self.iteration:,}"
            bar.update(task, description=description, completed=self.iteration - first, refresh=True)
            if self._closed.wait(INTERVAL):
                return


def _progress_bar(console: Screen) -> Progress:
    from rich import progress

    return progress.Progress(
        progress.TextColumn("{task.description}"),
        # Short of the right edge, or the echo of Ctrl-C would wrap the line and leave the bar behind.
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console.rich(),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
