"""`iipm batch`: many models, a row each."""

from __future__ import annotations

from contextlib import closing, nullcontext
from typing import TYPE_CHECKING

import click

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.expected import Answer, match, read_answers
from iipm_cli.batch.local import share_cores
from iipm_cli.batch.models import ModelFile, find_models
from iipm_cli.batch.results import EXTENSIONS, ResultsFile
from iipm_cli.batch.running import Batch
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.cli.batch_report import Report
from iipm_cli.cli.common import (
    EXIT_CODES,
    EXIT_NOT_VERIFIED,
    Failure,
    check_outputs,
    format_flag,
    solve_flags,
    warn,
)
from iipm_cli.cli.flags import given_sample
from iipm_cli.data.text import counted
from iipm_cli.machine.resources import available_cores

if TYPE_CHECKING:
    from iipm_cli.options import Options

EPILOG = """\b
Examples:
  iipm batch models/ --jobs 4 --time-limit 60 --output results.csv
  iipm batch models/ --output results.csv --resume
  iipm batch models/ --expected answers.csv
  iipm batch models/ --scheduler tcp://scheduler:8786

\b
Exit codes, the first that applies:
  2 wrong usage     130 Ctrl-C, 143 SIGTERM     7 a verdict differs from --expected
  1 a model, the results file or the cluster failed
  6 a model stalled     5 a model reached a limit     0 all have a verdict
"""


@click.command("batch", epilog=EPILOG)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=click.Path(readable=False))
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Solve N models at once.  [default: one per core]",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Append a row per model to FILE.csv or FILE.jsonl.",
)
@click.option("--resume", is_flag=True, help="Skip the models that --output has, unless changed.")
@click.option(
    "--expected",
    type=click.Path(readable=False),
    metavar="CSV",
    help="Compare with the columns file,status,objective.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, on a trusted network.")
@click.option("-q", "--quiet", is_flag=True, help="Print only the models that failed, and one line.")
@format_flag
@solve_flags
def command(
    paths: tuple[str, ...],
    jobs: int | None,
    output: str | None,
    resume: bool,
    expected: str | None,
    scheduler: str | None,
    quiet: bool,
    format: str | None,
    options: Options,
) -> None:
    """Solve many models. A PATH is a model, or a folder to search for .mps, .lp, .smps and .nl files."""
    _check_usage(output, resume, scheduler)
    try:
        models = find_models(paths)
        answers = {} if expected is None else _answers(expected, models)
        check_outputs([output], [*filter(None, [expected]), *(model.file for model in models)])
        with ResultsFile(output, resume) if output else nullcontext() as results:
            batch = Batch(models, results, options, format, given_sample())
            _warn_of_changes(batch)
            if scheduler is None:
                _warn_if_oversubscribed(*share_cores(len(batch.left), jobs, options.threads))
            report = Report(batch, answers, quiet)
            try:
                with report, closing(batch.run(jobs, scheduler)) as rows:
                    for row in rows:
                        report.finished(row)
            except (KeyboardInterrupt, BatchError):
                if batch.rows:
                    report.summarise()
                    if output:
                        warn(f"{output} has the finished models; add --resume to solve the rest")
                raise
    except BatchError as error:
        raise Failure(str(error)) from None
    report.summarise()
    raise click.exceptions.Exit(_exit_code(batch, answers))


def _check_usage(output: str | None, resume: bool, scheduler: str | None) -> None:
    if resume and output is None:
        raise click.UsageError("--resume needs --output, the file to go on with")
    if output is not None and not output.lower().endswith(EXTENSIONS):
        raise click.UsageError(f"--output is {output!r}; give a name that ends in {' or '.join(EXTENSIONS)}")
    if scheduler is not None and not scheduler.strip():
        raise click.UsageError("--scheduler is empty; give an address such as tcp://scheduler:8786")


def _answers(name: str, models: list[ModelFile]) -> dict[str, Answer]:
    listed = read_answers(name)
    answers = match(listed, name, models)
    if not answers:
        raise BatchError(f"{name}: it lists none of these models; give paths from its own folder")
    used = {answer.file for answer in answers.values()}
    if unused := [answer.file for answer in listed if answer.file not in used]:
        warn(f"{name}: the batch lacks {len(unused)} of the models listed, such as {unused[0]}")
    if unlisted := [model.file for model in models if model.path not in answers]:
        warn(f"{name}: it has no answer for {len(unlisted)} of the models, such as {unlisted[0]}")
    return answers


def _warn_of_changes(batch: Batch) -> None:
    for reason in dict.fromkeys(batch.changed.values()):
        files = [file for file, why in batch.changed.items() if why == reason]
        warn(f"solving {counted(len(files), 'model')} again, such as {files[0]}: {reason}")


def _warn_if_oversubscribed(processes: int, threads: int) -> None:
    if processes * threads > (cores := available_cores()):
        warn(f"{processes * threads} threads will share {cores} cores; lower --jobs or --threads")


def _exit_code(batch: Batch, answers: dict[str, Answer]) -> int:
    for path, row in batch.rows.items():
        if row["status"] in VERDICTS and path in answers and answers[path].difference(row):
            return EXIT_NOT_VERIFIED
    failures = {row["status"] for row in batch.rows.values()} - set(VERDICTS)
    if failures - {"stalled", "iteration_limit", "time_limit"}:
        return Failure.exit_code
    return max((EXIT_CODES[status] for status in failures), default=0)
