"""The table of iterates, printed row by row while the solver runs."""

from __future__ import annotations

import math
import textwrap
import time
from typing import TYPE_CHECKING

from iipm_cli.cli.activity import Activity
from iipm_cli.cli.common import say, shown
from iipm_cli.cli.forecast import FASTER_METHODS, LONG_RUN, lying_ahead, run_length
from iipm_cli.data.observer import Iterate, Observer, Start
from iipm_cli.data.text import relative_gap

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.cli.screen import Screen
    from iipm_cli.options import Options
    from iipm_cli.problem import Floats

# With a blank between columns these make 80, and hold any double in the formats of `_cells`.
WIDTHS = {"iter": 8, "μ": 9, "ν": 9, "δ(v)": 8, "‖r_b‖": 8, "‖r_c‖": 8, "θ": 8, "objective": 15}
LONG_WIDTHS = {"gap": 8, "seconds": 9}
"""A long run adds these. On a narrow terminal they take the place of ν and δ(v)."""
LONG_SECONDS = 5.0
ROWS_IN_FULL = 60
"""A run shows this many rows before it thins them; nearly all runs of `arc` are shorter."""
ROWS_IN_FULL_WITH_TAU = 10
"""A ceiling on δ(v) makes the steps small and many."""
ROWS_AT_FIXED_THETA = 25
"""With a fixed θ the run's length is known, and at most this many rows are spread over it."""


class IterationTable(Observer):
    """Prints each run's first and last iterate, and a readable number between. Call `close` at the end."""

    def __init__(self, console: Screen, options: Options) -> None:
        self._console = console
        self._options = options
        self._start: Start | None = None
        self._first = 0
        """The iteration at which this run began."""
        self._ahead: int | None = None
        """This run's length, where θ is fixed."""
        self._next_row = -1
        self._unshown: Iterate | None = None
        self._began, self._widths = time.monotonic(), WIDTHS
        self._activity = Activity(console)

    def start(self, start: Start) -> None:
        self._show_latest()
        if start.reason:
            say(self._console, "")
            self.note(start.reason)
        settings = {"ξ": start.xi, "θ": start.theta, "τ": start.tau}
        given = ", ".join(f"{name} = {value:.4g}" for name, value in settings.items() if value is not None)
        say(self._console, f"Working problem: m = {start.m:,}, n = {start.n:,}; {given}")
        self._start, self._next_row = start, -1

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        # A run can make a hundred thousand calls a second, and most must end after this test.
        if iterate.iteration >= self._next_row:
            self._show(iterate)
        else:
            self._unshown = iterate
        self._activity.phase, self._activity.iteration = None, iterate.iteration

    def note(self, text: str) -> None:
        self._show_latest()
        for line in textwrap.wrap(shown(text), self._console.width):
            say(self._console, line, "yellow")

    def phase(self, name: str) -> None:
        self._show_latest()
        self._activity.phase = name

    def close(self) -> None:
        self._activity.close()
        self._show_latest()

    def _show_latest(self) -> None:
        if self._unshown is not None:
            self._show(self._unshown)

    def _show(self, iterate: Iterate) -> None:
        assert self._start is not None
        opening = self._next_row < 0
        if opening:
            self._first = iterate.iteration
            self._ahead = run_length(self._start, iterate, self._options)
            self._activity.span = self._first, self._ahead
            self._announce(self._start)
        self._unshown = None
        stride = self._stride(self._start, iterate.iteration - self._first)
        self._next_row = (iterate.iteration // stride + 1) * stride
        seconds = time.monotonic() - self._began
        if seconds >= LONG_SECONDS and self._widths is WIDTHS:
            self._widths, opening = _long_widths(self._console), True
        if opening:
            heading = _row(dict(zip(self._widths, map(shown, self._widths), strict=True)), self._widths)
            self._console.print(heading, "bold")
            self._console.print(("─" if shown("─") == "─" else "-") * len(heading))
        cells = dict(zip(WIDTHS | LONG_WIDTHS, _cells(iterate, seconds), strict=True))
        self._console.print(_row(cells, self._widths))

    def _announce(self, start: Start) -> None:
        if self._ahead is not None and self._ahead >= LONG_RUN:
            say(self._console, f"{lying_ahead(start, self._ahead)}.", "yellow")
            say(self._console, f"{FASTER_METHODS}.", "yellow")
        say(self._console, "")

    def _stride(self, start: Start, done: int) -> int:
        if self._ahead is not None:
            return 1 if self._ahead <= ROWS_IN_FULL else _round_up(self._ahead / ROWS_AT_FIXED_THETA)
        in_full = ROWS_IN_FULL if start.tau is None else ROWS_IN_FULL_WITH_TAU
        if start.tau is None and self._widths is not WIDTHS:
            return 1
        return 1 if done < in_full else int(10 ** (len(str(done)) - 1))


def _round_up(count: float) -> int:
    """The next of 1, 2, 5, 10, 20, 50 and so on."""
    power = int(10 ** math.floor(math.log10(count)))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= count)


def _long_widths(console: Screen) -> dict[str, int]:
    widths = WIDTHS | LONG_WIDTHS
    if console.width >= sum(widths.values()) + len(widths) - 1:
        return widths
    return {title: width for title, width in widths.items() if title not in ("ν", "δ(v)")}


def _row(cells: dict[str, str], widths: dict[str, int]) -> str:
    return " ".join(cells[title].rjust(width) for title, width in widths.items())


def _cells(iterate: Iterate, seconds: float) -> tuple[str, ...]:
    return (
        str(iterate.iteration),
        f"{iterate.mu:.2e}",
        f"{iterate.nu:.2e}",
        _moderate(iterate.delta),
        f"{iterate.rb:.1e}",
        f"{iterate.rc:.1e}",
        _moderate(iterate.theta) if iterate.theta else "",
        f"{iterate.primal_objective + 0:.7e}",
        f"{relative_gap(iterate.primal_objective, iterate.dual_objective):.1e}",
        f"{seconds:.1f}",
    )


def _moderate(value: float) -> str:
    return f"{value:.4f}" if value == 0 or 1e-3 <= value < 100 else f"{value:.1e}"
