"""What `iipm batch` shows: a line per model under a progress bar, then the summary."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Self

from iipm_cli.batch.expected import STATUSES
from iipm_cli.batch.tally import SHIFT_SECONDS, VERDICTS, shifted_geometric_mean
from iipm_cli.cli.common import Screen, shown, warn
from iipm_cli.data.text import objective_text

if TYPE_CHECKING:
    from rich.progress import Progress

    from iipm_cli.batch.expected import Answer
    from iipm_cli.batch.job import Row
    from iipm_cli.batch.running import Batch

LINE = "{:<15} {:>17} {:>6} {:>9}  {}"


class Report:
    """Inside `with`, a terminal shows the progress bar."""

    def __init__(self, batch: Batch, answers: dict[str, Answer], quiet: bool) -> None:
        self._batch, self._answers, self._quiet = batch, answers, quiet
        self._resumed = len(batch.rows)
        self._started = time.monotonic()
        self._console = Screen().rich()
        self._progress: Progress | None = None

    def __enter__(self) -> Self:
        if self._quiet:
            return self
        if self._resumed:
            self._print(f"{self._resumed} of {len(self._batch.models)} models are done already")
        if unchecked := sum(not row["options"] for row in self._batch.rows.values()):
            self._print(
                f"An earlier iipm solved {unchecked} of them; changes to their files or flags go unnoticed"
            )
        if sys.stdout.isatty():
            from rich import progress

            self._progress = progress.Progress(
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                console=self._console,
                transient=True,
                redirect_stderr=sys.stderr.isatty(),
            )
            self._progress.add_task("", total=len(self._batch.models), completed=self._resumed)
            self._progress.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._progress:
            self._progress.stop()

    def finished(self, row: Row) -> None:
        if row["warnings"]:
            warn(row["warnings"])
        if not self._quiet:
            if len(self._batch.rows) == self._resumed + 1:
                self._print(LINE.format("status", "objective", "iter", "seconds", "file"), "bold")
            objective = objective_text(row["objective"], row["gap"]) if row["status"] == "optimal" else ""
            iterations = "" if row["iterations"] is None else row["iterations"]
            seconds = "" if row["solve_seconds"] is None else f"{row['solve_seconds']:.3f}"
            line = LINE.format(row["status"], objective, iterations, seconds, row["file"])
            self._print(line, "red" if self._fault(row["path"]) else None)
        if self._progress:
            self._progress.advance(self._progress.task_ids[0])

    def summarise(self) -> None:
        rows, total = self._batch.rows, len(self._batch.models)
        if not self._quiet:
            self._print_table()
        for model in self._batch.models:
            if model.path in rows and (fault := self._fault(model.path)):
                # A reader's message starts with the file's name already.
                warn(fault if fault.startswith(rows[model.path]["file"]) else f"{model.file}: {fault}")
        line = f"{sum(row['status'] in VERDICTS for row in rows.values())} of {total} models have a verdict"
        if answers := self._answers:
            right = sum(
                path in rows and not answer.difference(rows[path]) for path, answer in answers.items()
            )
            line += f", {right} of {len(answers)} as expected"
        self._print(f"{line}; {time.monotonic() - self._started:.1f} s", "bold")

    def _fault(self, path: str) -> str | None:
        row = self._batch.rows[path]
        difference = self._answers[path].difference(row) if path in self._answers else None
        if row["status"] in VERDICTS:
            return difference and f"{row['status']}, {difference}"
        if row["status"] == "error":
            return str(row["message"])
        return f"{row['status']}: {row['message']}" if row["message"] else str(row["status"])

    def _print_table(self) -> None:
        from rich import box
        from rich.table import Table

        table = Table(box=box.SIMPLE, pad_edge=False)
        table.add_column("status")
        for heading in ("models", "total seconds", f"geometric mean (shift {SHIFT_SECONDS:g} s)"):
            table.add_column(heading, justify="right")
        rows = list(self._batch.rows.values())
        for status in dict.fromkeys([*STATUSES, *(row["status"] for row in rows)]):
            if group := [row for row in rows if row["status"] == status]:
                table.add_row(shown(status), *_figures(group))
        table.add_row("all", *_figures(rows), style="bold")
        self._console.print(table)

    def _print(self, line: str, style: str | None = None) -> None:
        self._console.print(shown(line), style=style, soft_wrap=True)


def _figures(rows: list[Row]) -> list[str]:
    seconds = [row["solve_seconds"] for row in rows if row["solve_seconds"] is not None]
    times = [f"{sum(seconds):.3f}", f"{shifted_geometric_mean(seconds):.3f}"] if seconds else ["", ""]
    return [str(len(rows)), *times]
