"""Which files make up a model: a stochastic program has three, and an AMPL model may have names beside it.

Importing this loads no NumPy.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Self

from iipm_cli.data.text import safe
from iipm_cli.errors import ModelError
from iipm_cli.formats.scanning.caps import Caps, from_environment
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.formats.source import Source, check_lines, content, recoded

FORMATS = ("mps", "lp", "smps", "nl")
PACKINGS = ("", ".gz", ".bz2", ".xz")
CORE_EXTENSIONS = (".cor", ".core")
SMPS_PARTS = {
    "core": (*CORE_EXTENSIONS, ".mps", ".lp"),
    "time": (".tim", ".time"),
    "stoch": (".sto", ".stoch"),
}
NL_PARTS = {"rows": (".row",), "columns": (".col",)}
SMPS_ROLES = {extension: role for role, extensions in SMPS_PARTS.items() for extension in extensions}
STOCHASTIC_EXTENSIONS = (".smps", *SMPS_PARTS["time"], *SMPS_PARTS["stoch"])
MODEL_EXTENSIONS = (".smps", ".nl", *SMPS_ROLES)

# The files that this process has read models from. A model's copies and its results lose track of them.
_read: set[tuple[int, ...]] = set()


class Text(NamedTuple):
    """A file's content, and what messages call the file."""

    name: str
    data: bytes
    code_page: str = ""
    """The encoding that the file was taken to have, if that was a guess."""

    def place(self, offset: int | None) -> str:
        """FILE:LINE. The very end of the text belongs to its last line."""
        if offset is None:
            return self.name
        line = self.data.count(b"\n", 0, min(offset, len(self.data) - 1)) + 1
        return f"{self.name}:{line}"

    @contextmanager
    def located(self) -> Iterator[None]:
        """Turn a ParseError about this text into a ModelError that names the file and line."""
        try:
            yield
        except ParseError as fault:
            raise ModelError(f"{self.place(fault.offset)}: {fault.message}") from None
        except MemoryError:
            raise MemoryError(
                f"{self.name}: the model is too large to read; free some memory or use a larger machine"
            ) from None

    def recoded(self, caps: Caps) -> "Text":
        """In UTF-8, with lines that end in LF."""
        with self.located():
            text = Text(self.name, *recoded(self.data))
        with text.located():
            check_lines(text.data, caps)
        return text


class Part(NamedTuple):
    """One file."""

    name: str
    source: Source

    def raw(self, caps: Caps) -> Text:
        """Decompressed, and otherwise as it is."""
        with Text(safe(self.name), b"").located():
            data = content(self.source, caps)
        if not isinstance(self.source, bytes):
            with suppress(OSError):
                _read.add(_identity(os.stat(0 if self.source == "-" else self.source)))
        return Text(safe(self.name), data)

    def text(self, caps: Caps) -> Text:
        return self.raw(caps).recoded(caps)


class Files(NamedTuple):
    format: str | None
    """None if the content must decide."""
    parts: dict[str, Part]
    """By role: "model", perhaps with those of NL_PARTS; or those of SMPS_PARTS."""
    warnings: tuple[str, ...] = ()

    def in_memory(self) -> Self:
        """For a machine that does not have the files."""
        parts = {}
        for role, part in self.parts.items():
            with open(part.source, "rb") as file:
                parts[role] = Part(part.name, file.read())
        return self._replace(parts=parts)


def gather(source: Source, format: str | None = None, name: str | None = None) -> Files:
    """The files of the model at a path, or in these bytes. Messages call the given one `name`."""
    if format is not None and (format := format.lower()) not in FORMATS:
        raise ValueError(f"the format {format!r} is unknown; use 'mps', 'lp', 'smps' or 'nl'")
    path = "" if isinstance(source, bytes) or source == "-" else os.fspath(source)
    given = Part(name or path or ("<stdin>" if source == "-" else "<bytes>"), source)
    stem, extension = _split(path)
    is_stochastic = extension in STOCHASTIC_EXTENSIONS or (
        extension in CORE_EXTENSIONS and all(_beside(stem, SMPS_PARTS[role]) for role in ("time", "stoch"))
    )
    if format == "smps" or (format is None and is_stochastic):
        role = SMPS_ROLES.get(extension)
        return Files("smps", _of_stem(given, role, stem) if role else _listed(given, os.path.dirname(path)))
    parts, warnings = {"model": given}, []
    if path and (format == "nl" or extension == ".nl"):
        parts |= {role: part for role, ends in NL_PARTS.items() if (part := _beside(stem, ends))}
    elif format is None and extension in SMPS_ROLES and (stoch := _beside(stem, SMPS_PARTS["stoch"])):
        plain = "lp" if extension == ".lp" else "mps"
        warnings.append(
            f"{safe(given.name)}: only the core is read, without the randomness in {safe(stoch.name)}; "
            f"add --format smps for the stochastic program, or --format {plain} for the core"
        )
    return Files(format, parts, tuple(warnings))


def companions(path: str, format: str | None) -> list[str]:
    """The other files that reading the model would open. Whatever is wrong with them shows only then."""
    if not os.path.isfile(path):
        return []
    try:
        return [part.name for part in gather(path, format).parts.values() if part.name != path]
    except (ModelError, OSError):
        return []


def holds_model(path: str | os.PathLike[str], status: os.stat_result) -> bool:
    """Whether the file has content, and a model was read from it or its name is that of one."""
    names = os.fspath(path), os.path.realpath(path)
    is_named_so = any(_split(name)[1] in MODEL_EXTENSIONS for name in names)
    return status.st_size > 0 and (is_named_so or _identity(status) in _read)


def _identity(status: os.stat_result) -> tuple[int, ...]:
    """A new file may get the number of one that was removed."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _split(path: str) -> tuple[str, str]:
    """The stem and the lower-case extension, less that of a compression."""
    stem, extension = os.path.splitext(path)
    if extension.lower() in PACKINGS:
        stem, extension = os.path.splitext(stem)
    return stem, extension.lower()


def _beside(stem: str, extensions: tuple[str, ...]) -> Part | None:
    spellings = (spelling for extension in extensions for spelling in (extension, extension.upper()))
    paths = (stem + spelling + packing for spelling in spellings for packing in PACKINGS)
    return next((Part(path, path) for path in paths if os.path.isfile(path)), None)


def _of_stem(given: Part, given_role: str, stem: str) -> dict[str, Part]:
    os.stat(given.source)
    parts = {}
    for role, extensions in SMPS_PARTS.items():
        if (part := given if role == given_role else _beside(stem, extensions)) is None:
            raise ModelError(
                f"{safe(given.name)}: its {role} file, {safe(stem + extensions[0])}, is missing; "
                "put it there, or list the three files in a .smps file"
            )
        parts[role] = part
    return parts


def _listed(given: Part, folder: str) -> dict[str, Part]:
    """The files that a .smps file names: by their extensions if these tell them apart, or else in order."""
    text, paths = given.text(from_environment()), list[str]()
    advice = "list the core, time and stoch files, one to a line"
    with text.located():
        for line in re.finditer(rb"(?m)^[ \t]*+([^*#\s].*+)", text.data):
            if len(paths) == len(SMPS_PARTS):
                raise ParseError(line.start(), f"this is a fourth file; {advice}")
            written = line[1].decode().strip()
            spellings = (written, written.replace("\\", "/"))
            places = (os.path.join(folder, each + packing) for each in spellings for packing in PACKINGS)
            if (path := next(filter(os.path.isfile, places), None)) is None:
                raise ParseError(
                    line.start(), f"there is no file {quoted(written)}; {advice}, from this folder"
                )
            paths.append(path)
        if len(paths) < len(SMPS_PARTS):
            raise ParseError(None, f"it names {len(paths)} of 3 files; {advice}")
    roles = [SMPS_ROLES.get(_split(path)[1], "") for path in paths]
    roles = roles if set(roles) == set(SMPS_PARTS) else list(SMPS_PARTS)
    return {role: Part(path, path) for role, path in zip(roles, paths, strict=True)}
