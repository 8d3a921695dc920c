"""What the adapters share: refusals and the call to the solver."""

from __future__ import annotations

import sys
import warnings
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO

from iipm_cli import solver
from iipm_cli.data.observer import Observer
from iipm_cli.data.progress import Records
from iipm_cli.data.text import widening_text
from iipm_cli.errors import ModelWarning
from iipm_cli.model import Model

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from os import PathLike

    from iipm_cli.adapters.settings import Settings
    from iipm_cli.data.observer import Iterate
    from iipm_cli.data.start import WarmStart
    from iipm_cli.kept import Solver
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

ONLY_LINEAR = "iipm solves only linear programs"


@contextmanager
def needing(tool: str, package: str) -> Iterator[None]:
    """Goes around a plugin's imports, to say what to install if its tool is missing."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        message = f"{tool} is not installed; run `pip install {package}`"
        raise ModuleNotFoundError(message, name=package) from error


def integer_refusal(variable: str, remedy: str = "pass relax=True") -> str:
    return f"variable {variable} is integer, and {ONLY_LINEAR}; {remedy} to solve the relaxation"


class _Visits(Observer):
    def __init__(self, visit: Callable[[int, Floats], None]) -> None:
        self._visit = visit

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        self._visit(iterate.iteration, x())


def run(
    model: Model | Solver,
    settings: Settings,
    *,
    row_name: Callable[[int], str],
    shown: object = False,
    log_file: str | PathLike[str] | None = None,
    streams: Sequence[TextIO] = (),
    start: WarmStart | None = None,
    visit: Callable[[int, Floats], None] | None = None,
) -> Result:
    """Solve, calling `visit(iteration, x)` at each point. `row_name` is asked only for a warning.

    The log goes to the streams, and to the console and a file as the settings or else the arguments say.
    Ctrl-C raises KeyboardInterrupt: as a mere status, it would let the caller's loop go on to the next model.
    """
    if settings.warning:
        warnings.warn(settings.warning, stacklevel=3)
    shown = shown if settings.console is None else settings.console
    records = Records([*streams, *([sys.stdout] if shown else [])], log_file or settings.log_file)
    present, origin = (model, start) if isinstance(model, Model) else model._recalled(start)
    result = solver.run(present, settings.options, _Visits(visit) if visit else None, origin, (), records)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.widened_rows:
        warnings.warn(hair := widening_text(result, row_name), ModelWarning, stacklevel=3)
        # The tools keep the message with the answer, while a warning is shown once, if at all.
        result = replace(result, message=f"{result.message} Note that {hair}.".lstrip())
    return result
