"""Which model files a batch holds, and when two paths mean the same one."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn

from iipm_cli.batch.errors import BatchError
from iipm_cli.data.text import safe

COMPRESSION = r"(\.(gz|bz2|xz))?$"
MODEL_EXTENSION = re.compile(r"\.(mps|lp|smps|nl)" + COMPRESSION, re.IGNORECASE)


class ModelFile(NamedTuple):
    file: str
    """The path as the user spelled it."""
    path: str
    """Its `identity`."""


def identity(file: str) -> str:
    """The same printable text for every spelling of a path, from any current folder.

    Links among the folders are followed. A link to the file itself is not, since it gives the model a name.
    """
    folder, name = os.path.split(file)
    return safe(os.path.normcase(os.path.join(os.path.realpath(folder), name)))


def find_models(paths: Iterable[str]) -> list[ModelFile]:
    """Each named file, and the models in and below each named folder: in order, and each once."""
    found: dict[str, ModelFile] = {}
    for path in paths:
        if os.path.isdir(path):
            files = list(_models_below(path))
            if not files:
                raise BatchError(
                    f"{path}: no .mps, .lp, .smps or .nl file is in it; name files of other kinds one by one"
                )
        elif path == "-":
            raise BatchError("a batch cannot read standard input; give files or folders")
        elif os.path.lexists(path):
            files = [path]
        else:
            raise BatchError(f"{path}: no such file or folder; check the path")
        for file in files:
            model = ModelFile(file, identity(file))
            found.setdefault(model.path, model)
    return list(found.values())


def _models_below(top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(top, onerror=_refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if MODEL_EXTENSION.search(name) and not name.startswith("."):
                yield os.path.join(folder, name)


def _refuse(error: OSError) -> NoReturn:
    """Passing over a folder would let a batch succeed without its models."""
    raise BatchError(f"{error.filename}: cannot be listed ({error.strerror}); check its permissions")
