"""`iipm STUB -AMPL`: solve STUB.nl and answer in STUB.sol, as AMPL, Pyomo and JuMP expect of a solver."""

from __future__ import annotations

import os
import re
import shlex
import sys
import time
from typing import TYPE_CHECKING, NamedTuple

from iipm_cli import __version__
from iipm_cli.adapters.settings import Settings, settings_from
from iipm_cli.cli import common
from iipm_cli.cli.request import Request
from iipm_cli.data.text import counted, objective_text, widening_text
from iipm_cli.errors import ModelError, OptionError

if TYPE_CHECKING:
    from iipm_cli.model import Model
    from iipm_cli.result import Result

VARIABLE = "iipm_options"
# What AMPL's own solvers call these.
SYNONYMS = {"timelim": "time_limit", "lim:time": "time_limit", "maxit": "max_iter", "iterlim": "max_iter"}
SYNONYMS |= {"lim:iter": "max_iter", "outlev": "output_flag", "tech:outlev": "output_flag", "obj:no": "objno"}


class Wishes(NamedTuple):
    settings: Settings
    objective: int | None
    """Counted from 1, and 0 for none."""


def answer(stub: str, arguments: list[str]) -> None:
    """The exit code is 0 once STUB.sol is written, since callers read it only then. It holds the outcome."""
    from iipm_cli.formats.files import gather
    from iipm_cli.formats.nl.answer import write_answer
    from iipm_cli.formats.nl.header import read_header
    from iipm_cli.formats.nl.reader import read_nl
    from iipm_cli.formats.reading import model_text
    from iipm_cli.formats.scanning.caps import from_environment

    settings, objective = read_wishes(os.environ.get(VARIABLE, ""), arguments)
    stub = stub if os.path.isfile(f"{stub}.nl") else stub.removesuffix(".nl")
    source, target = f"{stub}.nl", f"{stub}.sol"
    started, files, caps = time.perf_counter(), gather(source, "nl"), from_environment()
    text = model_text(files, caps)
    with text.located():
        header = read_header(text.data)
    common.check_outputs([target, os.fspath(settings.log_file) if settings.log_file else None], [source])
    notes, result = [settings.warning], None
    try:
        with text.located():
            model = read_nl(text, files, caps, notes.append, objective)
        del text
        request = Request(source, model, settings.options, time.perf_counter() - started, None, (), ())
        result = _solve(request, settings)
        outcome, *details = _outcome(model, result)
    except (ModelError, MemoryError) as error:
        outcome, details = (
            "failure",
            [
                common.Failure.of(error).message.replace(
                    "--relax (relax=True in Python)", "the option relax=1"
                )
            ],
        )
        common.warn(details[0])
    message = [f"iipm {__version__}: {outcome}", *details, *filter(None, notes)]
    write_answer(target, header, message, result, max((objective or 1) - 1, 0))


def read_wishes(variable: str, arguments: list[str]) -> Wishes:
    """Each option is `name=value` or `name value`. The command line overrides the variable."""
    try:
        words = shlex.split(variable.replace("\\", "\\\\") if os.name == "nt" else variable) + arguments
    except ValueError as error:
        raise OptionError(f"{VARIABLE} cannot be read ({error}); check its quotes") from None
    given: dict[str, str] = {}
    rest = iter(words)
    for word in rest:
        # One argument may hold both the name and the value, with blanks between.
        name, equals, value = re.sub(r"^\s*([^\s=]+)(?:\s*=\s*|\s+(?=\S))", r"\1=", word).partition("=")
        value = value or next(rest, "")
        if not equals and value.startswith("="):
            value = value[1:] or next(rest, "")
        if not value:
            raise OptionError(f"option {name!r} has no value; write each as name=value")
        given[SYNONYMS.get(name, name)] = value.strip('"')
    given.pop("wantsol", None)  # With -AMPL the answer is always wanted.
    if (objective := given.pop("objno", None)) and not (objective.isdecimal() and len(objective) < 10):
        raise OptionError(f"objno is {objective!r}; give the objective's number from 1, or 0 for none")
    return Wishes(settings_from(given), int(objective) if objective else None)


def _solve(request: Request, settings: Settings) -> Result:
    from iipm_cli.data.progress import Records

    return request.solve(
        None, Records([sys.stdout] if settings.console else [], settings.log_file, warn=common.warn)
    )


def _outcome(model: Model, result: Result) -> list[str]:
    outcome = result.status.replace("_", " ")
    if result.status == "optimal":
        within = f" within {result.tolerance:g}" if result.finished_by == "tolerance" else ""
        outcome = f"optimal solution{within}; objective {objective_text(result.objective, result.gap)}"
    lines = [
        outcome,
        counted(result.iterations, "iteration")
        + (f", {counted(result.pivots, 'pivot')}" if result.pivots else ""),
    ]
    if result.status == "stalled":
        lines.append(result.message)
    if result.widened_rows:
        lines.append(widening_text(result, model.row_names.__getitem__))
    return lines
