"""What the commands share. Importing this loads neither NumPy nor Rich.

A command may let ModelError, OptionError, OSError, MemoryError and KeyboardInterrupt escape:
the group turns each into its message and exit code.
"""

from __future__ import annotations

import errno
import os
import time
from typing import IO, TYPE_CHECKING, Any, NoReturn

import click

from iipm_cli.cli import signals
from iipm_cli.cli.flags import format_flag, given_format, given_sample, solve_flags
from iipm_cli.cli.screen import Screen
from iipm_cli.cli.streams import shown, warn
from iipm_cli.data.text import safe

if TYPE_CHECKING:
    from collections.abc import Iterable

    from iipm_cli.data.result import Status
    from iipm_cli.model import Model

__all__ = [
    "EXIT_CLOSED_PIPE",
    "EXIT_CODES",
    "EXIT_NOT_VERIFIED",
    "Failure",
    "Screen",
    "check_outputs",
    "exit_with",
    "format_flag",
    "load_model",
    "print_json",
    "safe",
    "say",
    "shown",
    "solve_flags",
    "source_name",
    "suggestion",
    "warn",
]

EXIT_CODES: dict[Status, int] = {
    "optimal": 0,
    "infeasible": 3,
    "unbounded": 4,
    "iteration_limit": 5,
    "time_limit": 5,
    "stalled": 6,
    "interrupted": 130,
}
EXIT_NOT_VERIFIED = 7
EXIT_CLOSED_PIPE = 141
"""What a shell reports for any program whose reader has gone."""
READING_ADVICE = {errno.EISDIR: "give the name of a file", errno.EACCES: "check its permissions"}
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Failure(click.ClickException):
    """Ends the command with exit code 1 and one line on standard error: `FILE: what is wrong; what to do`."""

    @classmethod
    def of(cls, error: Exception) -> Failure:
        if isinstance(error, MemoryError):
            # NumPy's own kind names an array's shape, which helps no user.
            said = str(error) if type(error) is MemoryError else ""
            said = said or "use a machine with more memory, or raise the process's cap"
            return cls(f"out of memory: {said}")
        if not (isinstance(error, OSError) and error.strerror):
            return cls(str(error))
        # Output files explain their own faults, which leaves the inputs and standard output.
        reason, code = error.strerror.lower(), error.errno
        if error.filename is not None:
            if code == errno.EACCES and os.path.isdir(error.filename):  # As Windows puts it.
                reason, code = "is a directory", errno.EISDIR
            advice = READING_ADVICE.get(code or 0, "check the path")
            return cls(f"{error.filename or repr('')}: cannot be read ({reason}); {advice}")
        if error.errno in NO_ROOM:
            return cls(f"<stdout>: cannot be written ({reason}); free some space or redirect it elsewhere")
        return cls(error.strerror)

    def show(self, file: IO[Any] | None = None) -> None:
        warn(self.message)


def exit_with(status: Status) -> NoReturn:
    raise click.exceptions.Exit(signals.exit_code() if status == "interrupted" else EXIT_CODES[status])


def source_name(path: str) -> str:
    return "<stdin>" if path == "-" else path


def suggestion(command: str, file: str, model: Model, maximize: bool) -> str:
    """A command line that takes the model as this one did."""
    import shlex

    words = ["iipm", command, "FILE" if file == "-" else file]
    if format := given_format():
        words += ["--format", format]
    if sample := given_sample():
        words += ["--sample", str(sample.scenarios), "--seed", str(sample.seed)]
    if model.integer.any():
        words.append("--relax")
    if maximize != model.maximize:
        words.append("--maximize" if maximize else "--minimize")
    return shlex.join(words)


def load_model(path: str, format: str | None = None) -> tuple[Model, float]:
    """The model and the seconds that reading took. Warnings go to standard error."""
    from iipm_cli.formats.reading import load

    started = time.perf_counter()
    model = load(path, format=format, warn=warn, sample=given_sample())
    return model, time.perf_counter() - started


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str], *, are_models: bool = False) -> None:
    """Raise OSError unless each output can be written without replacing an input or another output."""
    paths = [path for path in outputs if path is not None and path != "-"]
    if not paths:
        return
    from iipm_cli.formats.atomic import check_writable
    from iipm_cli.formats.files import companions

    protected = [each for path in inputs for each in (path, *companions(path, given_format()))]
    taken = set()
    for path in paths:
        check_writable(path, protect=protected, is_model=are_models)
        if (place := os.path.normcase(os.path.realpath(path))) in taken:
            raise OSError(f"{path}: two outputs would go to this file; give each its own")
        taken.add(place)


def print_json(fields: dict[str, Any]) -> None:
    """One strict JSON object on standard output; what is not finite must already be None."""
    import json

    print(json.dumps(fields, allow_nan=False))


def say(console: Screen, text: str, style: str | None = None) -> None:
    """One line of any text. The terminal wraps it, so a path or command in it can be copied whole."""
    console.print(shown(text), style)
