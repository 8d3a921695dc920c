"""The peers' measurements, kept between runs: they take long, and do not change with iipm."""

from __future__ import annotations

import datetime
import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import asdict
from importlib import metadata

from benchmarks.compare.measure import Measurement
from benchmarks.compare.solvers import SOLVERS, Settings
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.formats.atomic import replacing


class Store:
    """A run is reused only for the same model text, solver, version, hardware, threads and crossover."""

    def __init__(self, path: str, hardware: str) -> None:
        self._path, self._hardware = path, hardware
        self._runs: dict[str, tuple[str, float, Measurement]] = {}
        """The day, the time limit and the figures."""
        self.reused: list[str] = []
        """The day of each run that was reused."""
        if os.path.exists(path):
            try:
                with open(path, encoding="utf-8") as file:
                    for key, (day, limit, figures) in json.load(file).items():
                        self._runs[key] = day, limit, Measurement(**figures)
            except (ValueError, TypeError, AttributeError):
                raise OSError(f"{path}: it was not written by --store; choose another path") from None

    def recall(
        self, solver: str, model: str, settings: Settings, measure: Callable[[], Measurement]
    ) -> Measurement:
        """The stored run, or else `measure()`, which is then stored."""
        with open(model, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        version = metadata.version(SOLVERS[solver].package)
        key = f"{digest}, {solver} {version}, {self._hardware}, {settings.threads=}, {settings.vertex=}"
        if key in self._runs:
            day, limit, run = self._runs[key]
            # A run that was stopped says nothing about a longer limit.
            if run.status in VERDICTS or settings.time_limit <= limit:
                self.reused.append(day)
                return run
        if (run := measure()).status != "crashed":
            self._runs[key] = datetime.date.today().isoformat(), settings.time_limit, run
            with replacing(self._path) as file:
                json.dump(self._runs, file, default=asdict, indent=1)
        return run
