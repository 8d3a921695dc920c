"""A batch from start to end: which models are left, where they run, and where their rows go."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing

from iipm_cli.batch.job import Job, Row
from iipm_cli.batch.local import run_locally, share_cores
from iipm_cli.batch.models import ModelFile, identity
from iipm_cli.batch.results import ResultsFile, complete
from iipm_cli.options import Options


class Batch:
    """`rows` holds each finished model's row by its `path`: first those of `results`, then the new ones."""

    def __init__(self, models: Sequence[ModelFile], results: ResultsFile | None) -> None:
        self.models, self._results = models, results
        wanted = {model.path for model in models}
        self.rows: dict[str, Row] = {}
        for row in results.rows if results else ():
            # If the recorded path is gone, the project may have moved, and the relative one still hold.
            moved = row["path"] not in wanted and not os.path.lexists(row["path"])
            if (path := identity(row["file"]) if moved else row["path"]) in wanted:
                self.rows[path] = row

    @property
    def left(self) -> list[ModelFile]:
        return [model for model in self.models if model.path not in self.rows]

    def run(
        self, options: Options, format: str | None, jobs: int | None, scheduler: str | None
    ) -> Generator[Row, None, None]:
        """Solve the models that are left, and yield each row once it is stored."""
        paths = {model.file: model.path for model in self.left}
        if not paths:
            return
        todo = [Job(file, options, format) for file in paths]
        if scheduler is None:
            outcomes = run_locally(todo, *share_cores(len(todo), jobs, options.threads))
        else:
            from iipm_cli.batch.cluster import run_on_cluster

            outcomes = run_on_cluster(todo, scheduler, jobs)
        with closing(outcomes):
            for job, outcome in outcomes:
                row = complete(outcome, job.file, paths[job.file])
                if self._results:
                    self._results.append(row)
                self.rows[paths[job.file]] = row
                yield row
