"""Write a file whole or not at all.

Every failure is an OSError whose text reads `FILE: what is wrong; what to do`.
"""

import errno
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from iipm_cli.formats.files import holds_model

StrPath = str | os.PathLike[str]

# The kernel gives up on a chain of symbolic links at about this length.
MOST_LINKS = 40
# Why a writable file may not be replaceable: it is a mount point, or its folder is not this user's to change.
NOT_REPLACEABLE = (errno.EBUSY, errno.EXDEV, errno.EPERM, errno.EACCES, errno.EROFS)
# Windows cannot replace a file that is open, and a virus scanner or another run opens one for a moment.
RENAME_TRIES, RENAME_PAUSE = (40, 0.025) if sys.platform == "win32" else (1, 0.0)
_WRITE_ONLY = os.O_WRONLY | getattr(os, "O_BINARY", 0)
ADVICE = {
    errno.ENOENT: "create its folder first",
    errno.ENOSPC: "free some space or choose another path",
    errno.EBUSY: "close it there or choose another path",
    errno.EISDIR: "give the name of a file",
}


def check_writable(path: StrPath, *, protect: Iterable[StrPath] = (), is_model: bool = False) -> None:
    """Raise now what `replacing(path)` would raise later, and leave nothing behind.

    `path` must not be one of the files in `protect` by any name, whether or not they exist yet.
    There, "-" stands for the file that standard input comes from.
    """
    with _explained(path):
        existing = _existing(path)
    if existing is None or stat.S_ISREG(existing.st_mode):
        for other in protect:
            if _same_file(path, existing, other):
                what = "standard input" if other == "-" else os.fspath(other)
                raise OSError(f"{os.fspath(path)}: writing it would overwrite {what}; choose another path")
    _spare_model(path, existing, is_model)
    with _explained(path):
        if _descriptor(path) is None and not _is_stream(existing):
            descriptor, temporary = _create_beside(os.path.realpath(path), existing)
            os.close(descriptor)
            os.unlink(temporary)


@contextmanager
def replacing(path: StrPath, mode: str = "w", *, is_model: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only if the block ends without an exception.

    `mode` is "w" (UTF-8, line ends untouched) or "wb". A symbolic link stays and its target is
    replaced, with the same permissions. Devices, pipes and /dev/stdout are written in place. A file
    that cannot be replaced, such as a bind mount, is overwritten once the new content is complete.
    Only a model may replace a model.
    """
    with _explained(path):
        existing = _existing(path)
        _spare_model(path, existing, is_model)
        if (descriptor := _descriptor(path)) is not None:
            # Opening the name again would truncate a redirected stream, or write over earlier output.
            if sys.stdout is not None:
                sys.stdout.flush()
            with _open(os.dup(descriptor), mode) as file:
                yield file
        elif _is_stream(existing):
            with _open(path, mode) as file:
                yield file
        else:
            with _renamed_into_place(os.path.realpath(path), existing, mode) as file:
                yield file


def _spare_model(path: StrPath, existing: os.stat_result | None, is_model: bool) -> None:
    if existing and not is_model and not _is_stream(existing) and holds_model(path, existing):
        raise OSError(f"{os.fspath(path)}: writing it would overwrite a model; choose another path")


@contextmanager
def _renamed_into_place(target: str, existing: os.stat_result | None, mode: str) -> Iterator[IO[Any]]:
    descriptor, temporary = _create_beside(target, existing)
    try:
        with _open(descriptor, mode) as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        if existing is None:
            os.replace(temporary, target)
        elif not _replaced(target, existing, temporary):
            import shutil

            shutil.copyfile(temporary, target)
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _replaced(target: str, existing: os.stat_result, temporary: str) -> bool:
    if os.path.dirname(temporary) != os.path.dirname(target):
        return False
    _inherit(temporary, existing)
    for _ in range(RENAME_TRIES):
        try:
            os.replace(temporary, target)
        except OSError as error:
            if error.errno not in NOT_REPLACEABLE:
                raise
            time.sleep(RENAME_PAUSE)
        else:
            return True
    return False


@contextmanager
def _explained(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # A closed pipe is no fault to report, and an error without a number is explained already.
        if error.errno in (None, errno.EPIPE):
            raise
        advice = ADVICE.get(error.errno or 0, "choose another path")
        reason = (error.strerror or "unknown error").lower()
        raise type(error)(f"{os.fspath(path)}: cannot be written ({reason}); {advice}") from error


def _existing(path: StrPath) -> os.stat_result | None:
    """The status of the writable file at `path`, or None if there is nothing there."""
    if not os.path.basename(path) or os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "it names a folder")
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    # A rename would succeed on a read-only file, against the wish of whoever made it so.
    if _descriptor(path) is None and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    if sys.platform == "win32" and stat.S_ISREG(status.st_mode):
        try:
            os.close(os.open(path, _WRITE_ONLY))
        except PermissionError:
            raise PermissionError(errno.EBUSY, "it is protected, or another program has it open") from None
    return status


def _is_stream(existing: os.stat_result | None) -> bool:
    return existing is not None and not stat.S_ISREG(existing.st_mode)


def _descriptor(path: StrPath) -> int | None:
    """The open descriptor of this process that `path` stands for, as /dev/stdout does for 1."""
    link = os.path.abspath(path)
    for _ in range(MOST_LINKS):
        folder, name = os.path.split(link)
        if name.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            os.fstat(int(name))
            return int(name)
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    return None


def _same_file(path: StrPath, existing: os.stat_result | None, other: StrPath) -> bool:
    if existing is None:
        return other != "-" and os.path.realpath(path) == os.path.realpath(other)
    try:
        return os.path.samestat(existing, os.stat(0 if other == "-" else other))
    except OSError:
        return False


def _create_beside(target: str, existing: os.stat_result | None) -> tuple[int, str]:
    """A new file in the target's folder if possible: a rename is atomic only within one file system."""
    temporary = os.path.join(os.path.dirname(target), f".iipm-{os.urandom(8).hex()}.tmp")
    # What replaces a private file must not be readable by others even while it is being written.
    permissions = 0o666 if existing is None else 0o600
    try:
        return os.open(temporary, _WRITE_ONLY | os.O_CREAT | os.O_EXCL, permissions), temporary
    except OSError as error:
        if existing is None or error.errno not in NOT_REPLACEABLE:
            raise
        import tempfile

        return tempfile.mkstemp(prefix="iipm-")


def _inherit(temporary: str, existing: os.stat_result) -> None:
    """Take over the owner and permissions, as far as this user and file system may."""
    if hasattr(os, "chown"):
        for owner in (-1, existing.st_uid):
            with suppress(OSError):
                os.chown(temporary, owner, existing.st_gid)
    with suppress(OSError):
        os.chmod(temporary, stat.S_IMODE(existing.st_mode))


def _open(file: StrPath | int, mode: str) -> IO[Any]:
    if "b" in mode:
        return open(file, mode)
    return open(file, mode, encoding="utf-8", errors="backslashreplace", newline="")
