"""A batch from start to end: which models are left, where they run, and where their rows go."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing

from iipm_cli.batch.job import Job, Row
from iipm_cli.batch.local import run_locally, share_cores
from iipm_cli.batch.models import ModelFile, identity
from iipm_cli.batch.results import ResultsFile, complete
from iipm_cli.batch.resuming import digest, options_text, outdated
from iipm_cli.formats.smps.shape import Sample
from iipm_cli.options import Options


class Batch:
    """`rows` holds each finished model's row by its `path`: first those of `results`, then the new ones.

    `changed` says, by `file`, why a model that has a row in `results` is solved again.
    """

    def __init__(
        self,
        models: Sequence[ModelFile],
        results: ResultsFile | None,
        options: Options,
        format: str | None,
        sample: Sample | None = None,
    ) -> None:
        self.models, self._results, self._options, self._format = models, results, options, format
        self._sample, self._options_text = sample, options_text(options, format, sample)
        self._stored: dict[str, list[Row]] = {model.path: [] for model in models}
        for row in results.rows if results else ():
            # If the recorded path is gone, the project may have moved, and the relative one still hold.
            moved = row["path"] not in self._stored and not os.path.lexists(row["path"])
            if (path := identity(row["file"]) if moved else row["path"]) in self._stored:
                self._stored[path].append(row)
        self.rows: dict[str, Row] = {}
        self.changed: dict[str, str] = {}
        for file, path in models:
            if results and (rows := self._stored[path]):
                results.discard(rows[:-1])
                if reason := outdated(rows[-1], digest(file, format), self._options_text):
                    self.changed[file] = reason
                else:
                    self.rows[path] = rows[-1]

    @property
    def left(self) -> list[ModelFile]:
        return [model for model in self.models if model.path not in self.rows]

    def run(self, jobs: int | None, scheduler: str | None) -> Generator[Row, None, None]:
        """Solve the models that are left, and yield each row once it is stored.

        Those that do not fit in a job's share of the memory come last, one at a time, with all of it.
        """
        for at_once in (jobs, 1):
            if not (paths := dict(self.left)):
                return
            # Taken first, so that a file which changes during its solve is solved again on resuming.
            digests = {file: digest(file, self._format) for file in paths} if self._results else {}
            with closing(self._outcomes(list(paths), at_once, scheduler)) as outcomes:
                for job, outcome in outcomes:
                    if outcome.pop("needs_all_memory", False):
                        continue
                    outcome |= {"options": self._options_text, "sha256": digests.get(job.file)}
                    row = complete(outcome, job.file, paths[job.file])
                    if self._results:
                        self._results.append(row)
                        self._results.discard(self._stored[paths[job.file]])
                    self.rows[paths[job.file]] = row
                    yield row

    def _outcomes(
        self, files: list[str], at_once: int | None, scheduler: str | None
    ) -> Generator[tuple[Job, Row], None, None]:
        jobs = [Job(file, self._options, self._format, self._sample) for file in files]
        if scheduler is None:
            return run_locally(jobs, *share_cores(len(jobs), at_once, self._options.threads))
        from iipm_cli.batch.cluster import run_on_cluster

        return run_on_cluster(jobs, scheduler, min(len(jobs), at_once or len(jobs)))
