"""Whether a stored row still answers what a resumed batch asks."""

import hashlib
import os
from dataclasses import fields

from iipm_cli.batch.job import Row
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.formats.files import companions
from iipm_cli.formats.smps.shape import Sample
from iipm_cli.options import Options

# These decide when a solve gives up, so that a verdict holds whatever they are.
LIMITS = ("time_limit=", "max_iter=")


def options_text(options: Options, format: str | None, sample: Sample | None) -> str:
    """The method, and whatever else differs from the defaults and can change a row. Threads cannot."""
    given = {
        field.name: value
        for field in fields(options)
        if (value := getattr(options, field.name)) != field.default
        and field.name not in ("threads", "device")
    }
    given = {"method": options.method, **given, **({"format": format.lower()} if format else {})}
    if sample:
        given |= {"sample": sample.scenarios, "seed": sample.seed}
    return " ".join(f"{key}={value}" for key, value in given.items())


def digest(file: str, format: str | None) -> str | None:
    """The SHA-256 of an ordinary, readable file, followed by the model's other files.

    A pipe can be read only once, by the worker.
    """
    try:
        if os.path.isfile(file):
            running = hashlib.sha256()
            for part in (file, *companions(file, format)):
                with open(part, "rb") as content:
                    hashlib.file_digest(content, lambda: running)
            return running.hexdigest()
    except OSError:
        pass
    return None


def outdated(row: Row, sha256: str | None, options: str) -> str | None:
    """What has changed since the row was written, or None if it stands."""
    if not row["options"]:
        # Of the flags, an earlier release recorded only the method.
        is_same = not row["method"] or f"method={row['method']}" in options.split()
        return None if is_same else "the flags have changed"
    differences = set(row["options"].split()) ^ set(options.split())
    if any(row["status"] not in VERDICTS or not each.startswith(LIMITS) for each in differences):
        return "the flags have changed"
    return None if (row["sha256"] or None) == sha256 else "the file has changed"
