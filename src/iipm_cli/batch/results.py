"""The results file: CSV or JSON Lines, a line per model, appended as each finishes.

A row is one whole line, written by one call. After a kill only the last line can be incomplete, and it then
lacks its line end, which is how a resumed batch knows it. Any other change replaces the file as a whole.
"""

import csv
import io
import json
import os
import stat
import sys
from collections.abc import Iterable
from typing import Any, Self

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.job import Row
from iipm_cli.data.text import inert, safe
from iipm_cli.formats.atomic import replacing

FORMAT_VERSION = 1
"""Rises only when a reader of the old version would misread a file. Added fields leave it as it is."""
FIELDS: dict[str, type] = {
    "file": str,
    "status": str,
    "objective": float,
    "iterations": int,
    "method": str,
    "xi": float,
    "primal_residual": float,
    "dual_residual": float,
    "gap": float,
    "rows": int,
    "columns": int,
    "nonzeros": int,
    "read_seconds": float,
    "solve_seconds": float,
    "sense": str,
    "restarts": int,
    "iteration_bound": int,
    "message": str,
    "warnings": str,
    "path": str,
    "format_version": int,
    "violation": float,
    "violated_row": str,
    "widened_rows": str,
    "widening": float,
    "finished_by": str,
    "pivots": int,
    "objective_exact": str,
    "options": str,
    "sha256": str,
    "tolerance": float,
    "stages": int,
    "scenarios": int,
    "sample": int,
    "seed": int,
    "processes": int,
    "version": str,
    "peak_memory_bytes": int,
    "factor_nonzeros": int,
    "device": str,
    "device_memory_bytes": int,
}
"""New fields go last, for the readers that count columns."""
REQUIRED = ("file", "status", "path", "format_version")
EXTENSIONS = (".csv", ".jsonl")
# Messages quote the model's text. A CSV reader refuses a cell of more than 131,072 characters.
LONGEST_TEXT = 20_000
# A lock on Windows also keeps readers out, so it is on a byte far past the end.
LOCKED_BYTE = 2**31 - 2


def complete(row: Row, file: str, path: str) -> Row:
    """The row with every field, None where there is no value, and with text that is printable."""
    whole = {key: row.get(key) for key in FIELDS} | {
        "file": file,
        "path": path,
        "format_version": FORMAT_VERSION,
    }
    whole |= {key: " | ".join(row.get(key, ())) for key in ("warnings", "widened_rows")}
    if len(row.get("objective_exact") or "") > LONGEST_TEXT:
        whole["objective_exact"] = None  # Cut short, it would be another number.
    return {
        key: safe(value)[:LONGEST_TEXT] if isinstance(value, str) else value for key, value in whole.items()
    }


def cell_text(cell: str) -> str:
    """Undoes `inert`."""
    return cell.removeprefix("'")


class ResultsFile:
    """Open for appending, and locked against a second batch. `rows` are those that it holds."""

    def __init__(self, name: str, resume: bool) -> None:
        self._name = name
        self._is_csv = name.lower().endswith(".csv")
        self._columns: list[str] = []
        self.rows: list[Row] = []
        self._discarded: set[int] = set()
        self._created = not os.path.lexists(name)
        if os.path.exists(name) and not stat.S_ISREG(os.stat(name).st_mode):
            raise BatchError(f"{name}: it is not an ordinary file; choose another path")
        self._file = open(name, "a+b", buffering=0)  # noqa: SIM115 (closed by __exit__)
        try:
            self._lock()
            self._load(resume)
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if self._discarded:
                self._rewrite()
        finally:
            unused = self._created and self._file.seek(0, os.SEEK_END) == 0
            self._file.close()
        if unused:
            os.unlink(self._name)

    def discard(self, rows: Iterable[Row]) -> None:
        """Remove these of `rows` when the file is closed. Until then, a model's last row counts."""
        self._discarded.update(map(id, rows))

    def append(self, row: Row) -> None:
        header = ""
        if self._is_csv and (missing := [field for field in FIELDS if field not in self._columns]):
            if self._columns:
                self._columns += missing
                self._rewrite()
            else:
                self._columns, header = missing, _csv_line(missing)
        self._write(header + self._line(row))
        self.rows.append(row)

    def _line(self, row: Row) -> str:
        if self._is_csv:
            return _csv_line(row.get(column) for column in self._columns)
        return json.dumps(row) + "\n"

    def _rewrite(self) -> None:
        try:
            with replacing(self._name) as file:
                file.write(_csv_line(self._columns) if self._is_csv else "")
                file.writelines(self._line(row) for row in self.rows if id(row) not in self._discarded)
                if sys.platform == "win32":
                    self._file.close()  # An open file cannot be replaced there.
        finally:
            self._file.close()
            self._file = open(self._name, "a+b", buffering=0)  # noqa: SIM115 (closed by __exit__)
        self._lock()

    def _write(self, text: str) -> None:
        data = text.encode()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise BatchError(f"{self._name}: cannot be written ({error.strerror}); free some space") from None

    def _lock(self) -> None:
        if not _try_lock(self._file.fileno()):
            raise BatchError(f"{self._name}: another batch is writing to it; wait for that one")

    def _load(self, resume: bool) -> None:
        self._file.seek(0)
        content = self._file.readall()
        if content and not resume:
            raise BatchError(
                f"{self._name}: it exists already; add --resume to go on with it, or remove it to start again"
            )
        whole, end, torn = content.rpartition(b"\n")
        if not end and not self._opens_like_ours(torn):
            raise self._foreign(1)
        for number, line in enumerate(whole.split(b"\n"), 1):
            try:
                if text := line.decode("utf-8-sig").strip("\r"):
                    self._take(text)
            except (ValueError, csv.Error, RecursionError):
                raise self._foreign(number) from None
        if torn:
            self._file.truncate(len(content) - len(torn))

    def _opens_like_ours(self, fragment: bytes) -> bool:
        """Whether this could be a first line cut short, and not someone's only line."""
        opening = b"file,status,objective,iterations," if self._is_csv else b'{"file": "'
        return fragment.rstrip(b"\0")[: len(opening)] == opening[: len(fragment.rstrip(b"\0"))]

    def _take(self, line: str) -> None:
        if not self._is_csv:
            row = json.loads(line)
        elif self._columns:
            row = dict(zip(self._columns, next(csv.reader([line], strict=True)), strict=True))
            row = {key: _parsed(cell, FIELDS.get(key, str)) for key, cell in row.items()}
        else:
            self._columns = next(csv.reader([line]))
            if not set(REQUIRED) <= set(self._columns):
                raise ValueError
            return
        if not isinstance(row, dict) or not isinstance(row.get("format_version"), int):
            raise ValueError
        if row["format_version"] > FORMAT_VERSION:
            raise BatchError(f"{self._name}: a newer iipm wrote it; upgrade iipm, or choose another path")
        row = dict.fromkeys(FIELDS) | row
        for key, kind in FIELDS.items():
            absent = row[key] is None and key not in REQUIRED
            if not (absent or isinstance(row[key], (int, float) if kind is float else kind)):
                raise ValueError
        self.rows.append(row)

    def _foreign(self, number: int) -> BatchError:
        return BatchError(
            f"{self._name}:{number}: this is not a line of iipm's batch results; "
            "remove the line, or choose another path"
        )


def _try_lock(descriptor: int) -> bool:
    """False if another process holds the lock. Some network file systems have no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, PermissionError if sys.platform == "win32" else BlockingIOError)
    return True


def _csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(inert(v) if isinstance(v, str) else v for v in values)
    return line.getvalue()


def _parsed(cell: str, kind: type) -> Any:
    if kind is str:
        return cell_text(cell)
    return kind(cell) if cell else None
