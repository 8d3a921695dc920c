"""From a file as people have it to the text that the scanners take: UTF-8, with lines that end in LF."""

import io
import os
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import IO

from iipm_cli.formats.encoding import decoded, with_plain_blanks
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError

Source = str | os.PathLike[str] | bytes

# Caps and Ctrl-C are looked at between pieces of this size.
PIECE_BYTES = 1 << 20
# From so many on, a text may be measured before more is kept, so that refusing it takes little memory.
UNMEASURED_PIECES = 128
# The most input that a decompressor takes before it needs it.
READ_AHEAD_BYTES = 1 << 17
XZ_MAGIC = b"\xfd7zXZ\x00"
# Input that a decompressor has not used is copied at each stream's end, so it is given little at a time.
XZ_INPUT_BYTES = 1 << 14
COMPRESSIONS = {b"\x1f\x8b": "gzip", XZ_MAGIC: "lzma", **{b"BZh%d" % n: "bz2" for n in range(1, 10)}}
COMPRESSION_NAMES = {"gzip": "gzip", "lzma": "xz", "bz2": "bzip2"}
FOREIGN = {
    b"PK\x03\x04": "a zip archive or spreadsheet",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"7z\xbc\xaf": "a 7z archive",
    b"\x1f\x9d": "packed with compress",
}


def content(source: Source, caps: Caps) -> bytes:
    """The bytes of the file, decompressed. Raises ParseError or OSError."""
    if isinstance(source, bytes):
        raw = source
    elif source == "-":
        if sys.stdin is None:
            raise ParseError(None, "it is closed; give a file name")
        raw = _gathered(sys.stdin.buffer, caps)
    else:
        with open(source, "rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            _check_size(size, caps)
            # Pipes and devices give no size, and may never end.
            raw = file.read() if size else _gathered(file, caps)
    _check_size(len(raw), caps)
    if raw.startswith(tuple(COMPRESSIONS)):
        module = next(module for magic, module in COMPRESSIONS.items() if raw.startswith(magic))
        return _expanded(raw, module, caps)
    return raw


def normalised(raw: bytes) -> bytes:
    """The text as UTF-8 with no byte-order mark, zero byte, CR or wide blank. Every line keeps its number."""
    return with_plain_blanks(recoded(raw)[0])


def recoded(raw: bytes) -> tuple[bytes, str]:
    """The same, but with its wide blanks, which may be part of names; and any code page that was guessed."""
    code_page = ""
    if b"\0" in raw or not raw.isascii():
        for magic, kind in FOREIGN.items():
            if raw.startswith(magic):
                raise ParseError(None, f"the file is {kind}; unpack it, or use gzip, bzip2 or xz")
        text, code_page = decoded(raw)
        if "\0" in (text := text.rstrip("\0")):
            raise ParseError(
                None, "zero bytes show that this is not a text file; unpack it if it is an archive"
            )
        raw = text.encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw, code_page


def check_lines(text: bytes, caps: Caps) -> None:
    """Refuse a line that is too long, by hopping from one line end to the furthest within reach."""
    start = 0
    while len(text) - start > caps.line_bytes:
        end = text.rfind(b"\n", start, start + caps.line_bytes + 1)
        if end < 0:
            raise ParseError(start, caps.refusal("line_bytes", "bytes", "the line"))
        start = end + 1


def _check_size(size: int, caps: Caps) -> None:
    if size > caps.file_bytes:
        raise ParseError(None, caps.refusal("file_bytes", "bytes", "the text"))


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    while piece := file.read(PIECE_BYTES):
        yield piece


def _checked(pieces: Iterator[bytes], caps: Caps) -> Iterator[bytes]:
    """The pieces, given up as soon as they are too many or plainly hold too long a line."""
    size = unbroken = 0
    for piece in pieces:
        size += len(piece)
        _check_size(size, caps)
        unbroken = 0 if b"\n" in piece or b"\r" in piece else unbroken + len(piece)
        if unbroken > max(caps.line_bytes, PIECE_BYTES):
            raise ParseError(None, caps.refusal("line_bytes", "bytes", "a line"))
        yield piece


def _gathered(file: IO[bytes], caps: Caps) -> bytes:
    whole = io.BytesIO()
    whole.writelines(_checked(_pieces(file), caps))
    return whole.getvalue()


def _expanded(raw: bytes, module: str, caps: Caps) -> bytes:
    """Decompressed. A text that is heading past its cap first gets a dry run, which keeps nothing."""
    whole, packed, is_measured = io.BytesIO(), io.BytesIO(raw), False
    for count, piece in enumerate(_checked(_decompressed(packed, module), caps)):
        is_heading_past = whole.tell() * len(raw) > caps.file_bytes * (packed.tell() - READ_AHEAD_BYTES)
        if count >= UNMEASURED_PIECES and is_heading_past and not is_measured:
            is_measured = all(True for _ in _checked(_decompressed(io.BytesIO(raw), module), caps))
        whole.write(piece)
    return whole.getvalue()


def _decompressed(packed: io.BytesIO, module: str) -> Iterator[bytes]:
    kind = COMPRESSION_NAMES[module]
    try:
        if kind == "xz":
            yield from _xz_streams(packed)
        else:
            with import_module(module).open(packed) as file:
                yield from _pieces(file)
    except ImportError:
        raise ParseError(None, f"this Python was built without {kind}; decompress the file first") from None
    except MemoryError:
        raise
    except Exception as error:  # each library has its own kinds, and the input is already in memory
        problem = "cut short" if isinstance(error, EOFError) else "damaged"
        raise ParseError(None, f"the {kind} data is {problem}; fetch or compress the file again") from None


def _xz_streams(packed: io.BytesIO) -> Iterator[bytes]:
    """Zero bytes may pad each stream of an xz file, and `lzma.open` fails or stops at them."""
    import lzma

    raw = packed.getvalue()
    while raw.startswith(XZ_MAGIC, packed.tell()):
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ)
        while not stream.eof:
            more = packed.read(XZ_INPUT_BYTES) if stream.needs_input else b""
            if stream.needs_input and not more:
                raise EOFError
            yield stream.decompress(more, PIECE_BYTES)
        after_padding = re.compile(rb"[^\0]").search(raw, packed.tell() - len(stream.unused_data))
        packed.seek(after_padding.start() if after_padding else len(raw))
