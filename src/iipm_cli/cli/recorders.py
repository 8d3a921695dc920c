"""Observers that follow a solve, and write a file when it is over."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from iipm_cli.data.observer import Iterate, Observer

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.problem import Floats

# A longer trace waits for the end of the solve on disk.
TRACE_BYTES_IN_MEMORY = 2**25


class Recorder(Observer):
    """Follows the solve, to write a file when it is over."""

    def save(self) -> None:
        raise NotImplementedError


class Trace(Recorder):
    """Every iterate as a row of CSV, at full precision."""

    _ROW = ",".join(["%s"] * len(Iterate._fields)) + "\n"

    def __init__(self, path: str) -> None:
        from tempfile import SpooledTemporaryFile

        self._path = path
        self._rows = SpooledTemporaryFile(TRACE_BYTES_IN_MEMORY, "w+", newline="")  # noqa: SIM115
        self._rows.write(self._ROW % Iterate._fields)
        click.get_current_context().call_on_close(self._rows.close)

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        try:
            self._rows.write(self._ROW % iterate)
        except OSError as error:
            raise OSError(
                f"{self._path}: its rows cannot be kept in the temporary folder ({error.strerror}); "
                "free some space there, or set TMPDIR"
            ) from error

    def save(self) -> None:
        from shutil import copyfileobj

        from iipm_cli.formats.atomic import replacing

        with replacing(self._path) as file:
            self._rows.seek(0)
            copyfileobj(self._rows, file)
