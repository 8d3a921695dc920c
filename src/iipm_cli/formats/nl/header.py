"""The ten lines of text that open an .nl file, text or binary."""

import re
from typing import NamedTuple

from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError, quoted

OPENING = rb"[gb]\d[-+.\deE \t]*+(?:#.*+)?\r?\n[ \t]*+\d++[ \t]++\d++[ \t]++\d"
LINE = rb"([^#\n]*+).*+\n"
# The counts that each line after the first must have, and may have. Old files lack the later ones.
FIELDS = ((3, 6), (2, 6), (2, 2), (2, 3), (2, 4), (2, 5), (2, 2), (2, 2), (5, 5))
MOST_OPTIONS = 9
# With this as the second option, a tolerance follows the options, and the answer repeats it.
HAS_TOLERANCE = 3
BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}
# No index and number take fewer bytes than "0 1\n".
ENTRY_BYTES = 4
REMEDY = "write the file again"


class Header(NamedTuple):
    is_binary: bool
    byte_order: str
    """As the module struct writes it."""
    options: tuple[int, ...]
    tolerance: float | None
    wants_suffixes: bool
    columns: int
    rows: int
    objectives: int
    integers: int
    """They are the last columns."""
    nonzeros: int
    gradient_nonzeros: int
    size: int
    """In bytes."""
    unsupported: tuple[int, str] | None
    """The offset of the line that counts such things, and what they are."""


def is_nl(data: bytes) -> bool:
    return data.startswith((b"g", b"b")) and re.match(OPENING, data) is not None


def read_header(data: bytes) -> Header:
    pattern, lines = re.compile(LINE), list[re.Match[bytes]]()
    if not is_nl(data):
        first = quoted(data[:1000].partition(b"\n")[0].decode(errors="replace"))
        raise ParseError(
            0, f"{first} does not start an .nl file; expected g or b and the options, then the counts"
        )
    for _ in range(1 + len(FIELDS)):
        if not (line := pattern.match(data, lines[-1].end() if lines else 0)):
            raise ParseError(len(data), f"the file ends within its header; {REMEDY}")
        lines.append(line)
    sizes, nonlinear, network, variables, flags, discrete, nonzeros, _, defined = map(
        _counts, lines[1:], FIELDS
    )
    features = (
        (1, sizes[5], "logical constraints"),
        (2, nonlinear[2] + nonlinear[3], "complementarity constraints"),
        # JuMP counts every objective as nonlinear. Its variables and its segment tell whether it is.
        (2, nonlinear[0] + network[0] + sum(variables), "nonlinear terms"),
        (9, sum(defined), "nonlinear expressions (defined variables)"),
    )
    is_binary, integers = data.startswith(b"b"), discrete[0] + discrete[1]
    if is_binary and flags[2] not in BYTE_ORDERS:
        raise ParseError(lines[5].start(), "the numbers are not IEEE doubles; write the file as text")
    if integers > sizes[0]:
        raise ParseError(lines[6].start(), f"there are more integer variables than variables; {REMEDY}")
    return Header(
        is_binary,
        BYTE_ORDERS.get(flags[2], "="),
        *_options(lines[0]),
        bool(flags[3] & 1),
        *(sizes[0], sizes[1], sizes[2]),
        integers,
        *(nonzeros[0], nonzeros[1]),
        lines[-1].end(),
        next(((lines[k].start(), feature) for k, count, feature in features if count), None),
    )


def check_counts(header: Header, data: bytes, caps: Caps) -> None:
    """Nothing is allocated for a count that the rest of the file is too short to hold."""
    if header.unsupported:
        offset, feature = header.unsupported
        raise ParseError(offset, f"{feature} are not supported; iipm solves linear programs only")
    room = len(data) - header.size
    for line, count, noun, most, field in (
        (1, header.columns, "columns", room, "dimension"),
        (1, header.rows, "rows", room, "dimension"),
        (1, header.objectives, "objectives", room, "dimension"),
        (7, header.nonzeros, "nonzeros", room // ENTRY_BYTES + 1, "nonzeros"),
        (7, header.gradient_nonzeros, "costs", room // ENTRY_BYTES + 1, "nonzeros"),
    ):
        offset = sum(map(len, data[: header.size].split(b"\n")[:line])) + line
        if count > most:
            raise ParseError(
                offset, f"the file is too short for the {count:,} {noun} that it announces; {REMEDY}"
            )
        if count > getattr(caps, field):
            raise ParseError(offset, caps.refusal(field, noun))


def _counts(line: re.Match[bytes], fields: tuple[int, int]) -> list[int]:
    least, most = fields
    words = line[1].split(None, most)[:most]
    if len(words) < least or not all(word.isdigit() and len(word) < 19 for word in words):
        shown = quoted(line[1].strip().decode(errors="replace"))
        raise ParseError(line.start(), f"cannot read {shown} in the header; give at least {least} counts")
    return [*map(int, words), *[0] * (most - len(words))]


def _options(line: re.Match[bytes]) -> tuple[tuple[int, ...], float | None]:
    try:
        first, *words = line[1][1:].split()
        count = int(first)
        options = tuple(map(int, words[:count]))
        if len(options) != count or count > MOST_OPTIONS or any(abs(option) >> 31 for option in options):
            raise ValueError
        return options, float(words[count]) if options[1:2] == (HAS_TOLERANCE,) else None
    except (ValueError, IndexError):
        raise ParseError(0, f"the options do not match their count; {REMEDY}") from None
