"""Tell MPS from CPLEX LP by the text, and name the formats that are taken for them."""

import re

from iipm_cli.formats.lp.words import LINDO_BOUND
from iipm_cli.formats.scanning.messages import ParseError, quoted

# The format is told from this much of the text after the opening comments.
HEAD_BYTES = 1 << 16
USUAL_OPENINGS = {"mps": (b"NAME ", b"NAME\n"), "lp": (b"Minimize\n", b"Maximize\n", b"min\n", b"max\n")}
# Patterns are compiled on first use, and most files need only the first.
OPENING_COMMENTS = rb"(?:\s*+[*\\].*+)*+\s*+"
MPS_ROWS = rb"(?im)^ROWS(?!\S).*+\n(?:\*.*+|\s)*+(?:[NLGE][ \t]++[^\s<>=+:-]|COLUMNS(?!\S))"
LP_SENSE = rb"(?im)^[ \t]*+(?:(?:min|max)(?:imi[sz]e|imum)?|subject[ \t]+to|such[ \t]+that|s\.t\.)(?!\w)"
MPS_SECTION = rb"(?im)^[ \t]*+(?:NAME|ROWS|COLUMNS|ENDATA)(?!\S)"
# What to do about other formats, and what gives each away. That is sought only in a file that is refused.
FOREIGN = {
    "MathProg or AMPL, which iipm does not read; export it with `glpsol --wlp OUT.lp --check -m FILE`": (
        rb"(?m)^[ \t]*+(?:var|param|set)[ \t]++\w[^;\\]{0,999}+;",
    ),
    "lp_solve's format, which iipm does not read; export it as MPS": (
        rb"\A\s*+/[*/]",
        rb"(?i)\A\s*+m(?:ax|in)\w*+[ \t]*+:[^;\\]*+;",
    ),
    "LINDO's format, which iipm does not read; export it as MPS": (
        rb"(?i)\A\s*+(?:!|TITLE\s)",
        rb"(?im)\A\s*+M(?:AX|IN)(?s:.*?)^[ \t]*+\w++\)[ \t]",
        rb"(?im)^[ \t]*+END\s(?s:.*?)" + LINDO_BOUND.removeprefix(b"(?im)"),
    ),
}


def format_of(text: bytes) -> str:
    comments = re.match(OPENING_COMMENTS, text)
    start = comments.end() if comments else 0
    for format, openings in USUAL_OPENINGS.items():
        if text.startswith(openings, start):
            return format
    head = text[start : start + HEAD_BYTES]
    # The title above an MPS file may well start with "Minimize", so its ROWS section is sought first.
    for pattern, format in ((MPS_ROWS, "mps"), (LP_SENSE, "lp"), (MPS_SECTION, "mps")):
        if re.search(pattern, head):
            return format
    if not head:
        raise ParseError(None, "the file is empty or holds only comments; give an MPS or LP model")
    first = quoted(head.partition(b"\n")[0].decode(errors="replace"))
    raise ParseError(
        start, f"{first} starts neither an MPS nor an LP model; expected NAME, ROWS, Minimize or Maximize"
    )


def with_advice(fault: ParseError, text: bytes) -> ParseError:
    """The fault, and the name of the format if the text is in one that is not read."""
    sample = text if len(text) <= 2 * HEAD_BYTES else text[:HEAD_BYTES] + text[-HEAD_BYTES:]
    for advice, signs in FOREIGN.items():
        if any(re.search(sign, sample) for sign in signs):
            return ParseError(fault.offset, f"{fault.message}. This looks like {advice}")
    return fault
