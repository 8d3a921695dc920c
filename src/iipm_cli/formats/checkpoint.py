"""A checkpoint file: a line that names the format, a line of JSON, arrays of doubles, and their SHA-256.

docs/large-models.md has the layout.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.atomic import StrPath, replacing
from iipm_cli.problem import Floats, Problem

MAGIC = b"iipm checkpoint\n"
FORMAT_VERSION = 1
"""Rises only when `model`, `iterations`, `x` or `y` changes its meaning."""
LONGEST_HEADER = 1 << 20
DIGEST_BYTES = 32
AFRESH = "delete it to start afresh, or choose another path"


class Contents(NamedTuple):
    fields: dict[str, Any]
    arrays: Mapping[str, Floats]


def digest(arrays: Iterable[NDArray[Any]]) -> str:
    """The same on every platform."""
    total = hashlib.sha256()
    for array in arrays:
        total.update(len(array).to_bytes(8, "little"))
        total.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return total.hexdigest()


def model_digest(problem: Problem) -> str:
    """Of the numbers alone, so that the file's format and the names do not matter."""
    A, c, offset, *bounds = problem
    doubles: list[Any] = [A.data, c, np.array([offset]), *bounds]
    return digest([A.indptr, A.indices, *(values + 0.0 for values in doubles)])


def write(path: StrPath, contents: Contents) -> None:
    """Whole or not at all. Raises OSError."""
    lengths = {name: len(array) for name, array in contents.arrays.items()}
    header = json.dumps({"format_version": FORMAT_VERSION, **contents.fields, "arrays": lengths})
    arrays = (np.ascontiguousarray(array, "<f8").data for array in contents.arrays.values())
    total = hashlib.sha256()
    with replacing(path, "wb") as file:
        parts: list[bytes | memoryview] = [MAGIC, header.encode() + b"\n", *arrays]
        for part in parts:
            total.update(part)
            file.write(part)
        file.write(total.digest())


def read(path: StrPath, model: str) -> Contents | None:
    """None if there is no such file. Raises OSError unless it is a whole checkpoint of this model."""
    if not os.path.exists(path):
        return None
    with _opened(path) as file:
        line, fields = _header(path, file)
        body = memoryview(file.read())
    total = hashlib.sha256(MAGIC + line)
    total.update(body[:-DIGEST_BYTES])
    if total.digest() != body[-DIGEST_BYTES:]:
        raise damaged(path)
    _check_model(path, fields, model)
    arrays, offset = {}, 0
    try:
        for name, length in fields["arrays"].items():
            arrays[name] = np.frombuffer(body, "<f8", length, offset).astype(float)
            offset += 8 * length
    except (AttributeError, KeyError, TypeError, ValueError):
        raise damaged(path) from None
    return Contents(fields, arrays)


def check_replaceable(path: StrPath, model: str) -> None:
    """Raise OSError if something other than a checkpoint of this model has come to be there."""
    if os.path.exists(path):
        with _opened(path) as file:
            _check_model(path, _header(path, file)[1], model)


def _opened(path: StrPath) -> IO[bytes]:
    if not os.path.isfile(path):
        raise OSError(f"{os.fspath(path)}: a checkpoint must be a regular file; choose another path")
    return open(path, "rb")


def _header(path: StrPath, file: IO[bytes]) -> tuple[bytes, dict[str, Any]]:
    if file.read(len(MAGIC)) != MAGIC:
        raise OSError(f"{os.fspath(path)}: it is no checkpoint, and is left as it is; choose another path")
    try:
        fields = json.loads(line := file.readline(LONGEST_HEADER))
        newer = fields["format_version"] > FORMAT_VERSION
    except (KeyError, RecursionError, TypeError, ValueError):
        raise damaged(path) from None
    if newer:
        raise OSError(f"{os.fspath(path)}: the checkpoint is of a newer format; upgrade iipm, or {AFRESH}")
    return line, fields


def _check_model(path: StrPath, fields: dict[str, Any], model: str) -> None:
    if fields.get("model") != model:
        raise OSError(f"{os.fspath(path)}: the checkpoint is of another model or sense; {AFRESH}")


def damaged(path: StrPath) -> OSError:
    return OSError(f"{os.fspath(path)}: the checkpoint is damaged; {AFRESH}")
