"""What `iipm solve` is asked to solve: the model, its further objectives and its start."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, NamedTuple

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import given_sample, in_flags
from iipm_cli.errors import ModelError, OptionError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.analysis.ranked import Stage
    from iipm_cli.data.observer import Observer
    from iipm_cli.data.progress import Records
    from iipm_cli.data.start import WarmStart
    from iipm_cli.model import Model
    from iipm_cli.options import Options
    from iipm_cli.result import Result

SENSES = {"min:": False, "max:": True}


class Request(NamedTuple):
    file: str
    model: Model
    options: Options
    read_seconds: float
    start: WarmStart | None
    stages: Sequence[Stage]
    stage_names: Sequence[str]

    def solve(self, observer: Observer | None, records: Records | None = None) -> Result:
        from iipm_cli.solver import run

        try:
            return run(self.model, self.options, observer, self.start, self.stages, records)
        except ModelError as error:
            raise ModelError(f"{common.source_name(self.file)}: {error}") from None


def read_request(
    file: str,
    format: str | None,
    options: Options,
    start: str | None,
    then: Sequence[str],
    tolerances: Sequence[float],
) -> Request:
    """Warnings go to standard error."""
    names = [row[4:] if row[:4] in SENSES else row for row in then]
    stages: Sequence[Stage] = ()
    if then or tolerances:
        from iipm_cli.analysis.ranked import Stage, checked_tolerances
        from iipm_cli.formats.reading import load_ranked

        try:
            tolerances = checked_tolerances(tolerances or None, len(then), options)
        except OptionError as error:
            raise click.UsageError(in_flags(str(error))) from None
        started = time.perf_counter()
        model, objectives = load_ranked(file, names, format=format, warn=common.warn, sample=given_sample())
        seconds = time.perf_counter() - started
        stages = [
            Stage(objective.c, objective.offset, SENSES.get(row[:4]), tolerance)
            for objective, row, tolerance in zip(objectives, then, tolerances, strict=True)
        ]
    else:
        model, seconds = common.load_model(file, format)
    origin = None
    if start is not None:
        from iipm_cli.formats.solution.start import read_start

        started = time.perf_counter()
        origin = read_start(start, model, common.warn)
        seconds += time.perf_counter() - started
    return Request(file, model, options, seconds, origin, stages, names)
