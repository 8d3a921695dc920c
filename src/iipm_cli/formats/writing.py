"""Write a model as MPS or CPLEX LP. docs/formats.md says what each keeps."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import IO, Any

from iipm_cli.data.text import safe
from iipm_cli.errors import ModelWarning
from iipm_cli.formats.atomic import StrPath, replacing
from iipm_cli.formats.lp import writer as lp_writer
from iipm_cli.formats.mps import writer as mps_writer
from iipm_cli.formats.printing.fitting import PlainModel

WRITERS = {"mps": mps_writer.write, "lp": lp_writer.write}
COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
# That of the gzip program; the module's own 9 takes several times as long for little gain.
GZIP_LEVEL = 6


def write(
    model: object, path: StrPath, format: str | None = None, warn: Callable[[str], None] | None = None
) -> None:
    """Write a `Model` whole or not at all; "-" is standard output.

    The extension decides the compression, and the format unless that is given. Whatever had to be
    changed to fit the format goes to `warn`, or else becomes a ModelWarning.
    """
    changes: list[str] = []
    writer, plain = WRITERS[format_for(path, format)], PlainModel.of(model)
    if path == "-":
        sys.stdout.flush()
        writer(plain, sys.stdout.buffer.write, changes.append)
    else:
        with replacing(path, "wb", is_model=True) as file, _compressing(file, _extension(path)) as target:
            writer(plain, target.write, changes.append)
    for change in changes:
        message = f"{'<stdout>' if path == '-' else safe(os.fspath(path))}: {change}"
        if warn is None:
            warnings.warn(message, ModelWarning, stacklevel=3)
        else:
            warn(message)


def format_for(path: StrPath, format: str | None = None) -> str:
    """The format that `write` would use. Raises ValueError if there is none."""
    if format is None:
        plain = os.path.splitext(path)[0] if _extension(path) in COMPRESSIONS else path
        format = _extension(plain).removeprefix(".")
        if format not in WRITERS:
            raise ValueError(f"{os.fspath(path)}: the name ends in neither .mps nor .lp; give the format")
    if format.lower() not in WRITERS:
        raise ValueError(f"the format {format!r} is unknown; use 'mps' or 'lp'")
    return format.lower()


def _extension(path: StrPath) -> str:
    return os.path.splitext(path)[1].lower()


def _compressing(file: IO[bytes], extension: str) -> AbstractContextManager[Any]:
    if extension not in COMPRESSIONS:
        return nullcontext(file)
    module = import_module(COMPRESSIONS[extension])
    # Without a name and a time in its header, the same model gives the same gzip file.
    stream: IO[bytes] = (
        module.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0)
        if extension == ".gz"
        else module.open(file, "wb")
    )
    return stream
