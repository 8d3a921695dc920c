"""What the adapters share: options, refusals, and the call to the solver."""

from __future__ import annotations

import ast
import shlex
import warnings
from contextlib import contextmanager, suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TextIO

from iipm_cli import solver
from iipm_cli.adapters._log import Log
from iipm_cli.errors import ModelWarning, OptionError
from iipm_cli.options import Options

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Mapping, Sequence

    from iipm_cli.model import Model
    from iipm_cli.problem import Floats
    from iipm_cli.result import Iterate, Result
    from iipm_cli.start import WarmStart

OPTION_NAMES = frozenset(field.name for field in fields(Options)) - {"maximize", "ranging"}
"""The keywords of `solve` that an adapter passes on: the sense is the model's, and ranges have no place."""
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


def checked_options(given: Mapping[str, Any]) -> Options:
    for name in given:
        if name not in OPTION_NAMES:
            raise OptionError(f"option {name!r} is unknown; use one of {', '.join(sorted(OPTION_NAMES))}")
    return Options(**given)


def options_in(text: str) -> dict[str, Any]:
    """The options in a text such as "method=theory eps=1e-6 vertex=true"."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise OptionError(f"the options {text!r} cannot be read: {error}") from None
    options: dict[str, Any] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise OptionError(f"option {word!r} has no value; write each as name=value")
        options[name] = value
        with suppress(ValueError, SyntaxError):
            options[name] = ast.literal_eval(value.capitalize())
    return options


def integer_refusal(variable: str, remedy: str = "pass relax=True") -> str:
    return f"variable {variable} is integer, and {ONLY_LINEAR}; {remedy} to solve the relaxation"


class _Visits(Log):
    def __init__(self, streams: Sequence[TextIO], visit: Callable[[int, Floats], None]) -> None:
        super().__init__(streams)
        self._visit = visit

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        super().iterate(iterate, x)
        self._visit(iterate.iteration, x())


def run(
    model: Model,
    options: Options,
    *,
    row_name: Callable[[int], str],
    logs: Sequence[TextIO] = (),
    start: Result | WarmStart | None = None,
    visit: Callable[[int, Floats], None] | None = None,
) -> Result:
    """Solve, calling `visit(iteration, x)` at each point. `row_name` is asked only for a warning.

    Ctrl-C raises KeyboardInterrupt: as a mere status, it would let the caller's loop go on to the next model.
    """
    log = _Visits(logs, visit) if visit else Log(logs) if logs else None
    if log:
        log.begin(model)
    result = solver.run(model, options, log, start)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if log:
        log.end(result)
    if result.widened_rows:
        warnings.warn(solver.widening_text(result, row_name), ModelWarning, stacklevel=3)
    return result
