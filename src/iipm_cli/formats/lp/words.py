"""The keywords of the LP format, in lower case, and its rules for names."""

import re

from iipm_cli.formats.encoding import WIDE_BLANK
from iipm_cli.formats.scanning.messages import ParseError

SENSES = frozenset(stem + ending for stem in ("min", "max") for ending in ("", "imize", "imise", "imum"))
# Lazy constraints bind like any others.
ROWS = ("subject to", "such that", "st", "st.", "s.t.", "s.t", "lazy constraints")
BOUNDS = ("bound", "bounds")
GENERAL = ("gen", "general", "generals", "integer", "integers")
BINARY = ("bin", "binary", "binaries")
UNSUPPORTED = {
    **dict.fromkeys(("semi", "semis", "semi continuous"), "semi-continuous columns"),
    "sos": "special ordered sets (SOS)",
    "user cuts": "user cuts",
    "general constraints": "general constraints",
    "gencons": "general constraints",
    "pwl": "piecewise-linear terms",
    "pwlobj": "piecewise-linear terms",
}
FIRST_OF_TWO = frozenset(keyword.split()[0] for keyword in (*ROWS, *UNSUPPORTED) if " " in keyword)
NAME_COMMENT = "\\Problem name:"
CONSTANT_COMMENT = "\\Objective constant, as a column fixed at 1:"
GUROBI_COMMENT = b"for model browsing. Use MPS format"
LINDO_BOUND = rb"(?im)^[ \t]*+(?:FREE|GIN|INT|INTEGER|S[LU]B[ \t]++\S++)[ \t]++\S++[ \t]*+(?:!|$)"
# A line that has a relation beside a number, frees a variable, or is a section's keyword.
STATEMENT = (
    rb"(?im)^[^\\\n]*?(?:[<>=][-+ \t]*+(?:\.?\d|inf)|\d[ \t]*+[<>=])"
    rb"|^[ \t]*+(?:\S++[ \t]++free|%b)[ \t]*+(?:\\|$)"
)
# A power, a product or a quotient, and its first operand.
COMPOUND = r"([^×·²³]+?)(?:[×·]|[²³]$|(/)[\d.]*+(?:[eE]\d*+)?$)"

GLPK_CONSTANT = rb"\\\* constant term = ([-+]?\d+\.?\d*(?:e[-+]?\d+)?) \*\\"
PLAIN_SIGNS = "use the plain signs -, <= and >=, and a blank to multiply"
DIVISION = "to divide, write a coefficient such as 0.5 x"
QUADRATIC = "quadratic terms are not supported"
FULL_WIDTH = r"[＋－：＜＝＞＊]|^[０-９．]"
PLAIN_WIDTH = "type the sign or digit in its plain form, not in full width"
TYPOS = {
    r"(?i)^(?:nan|inf|infinity)$": "a coefficient must be a finite number",
    r"^,": "write a decimal point, and no commas between terms or digits",
    r"^;|;$": "CPLEX LP has no semicolons",
    r"^/": "write a fraction as a decimal number, and start a comment with \\",
    r"^[)\]]|^\([^)]*$": "multiply out the parentheses",
    r"^[–—]|[−≤≥≦≧]": PLAIN_SIGNS,
    FULL_WIDTH: PLAIN_WIDTH,
    f"^{WIDE_BLANK}|{WIDE_BLANK}$": "use a plain blank beside a name",
    # A longer stem is a variable only if the model has one; see `operands`.
    r"^(?:\w\d*)?[×·]|[×·]$": PLAIN_SIGNS,
    r"^(?:\w\d*)?[²³]$": QUADRATIC,
}


def typo_in(name: str) -> str | None:
    """What to do about a name that is far more likely a typo than a variable."""
    return next((advice for pattern, advice in TYPOS.items() if re.search(pattern, name)), None)


def sign_advice(word: str) -> str | None:
    """For a word that is out of place because it only looks like a sign."""
    return PLAIN_WIDTH if re.search(FULL_WIDTH, word) else None


def is_compound(name: str) -> bool:
    return re.match(COMPOUND, name) is not None


def operands(name: str) -> tuple[list[bytes], str]:
    """What must be variables for the name to be arithmetic on them, and how to write that."""
    if found := re.match(COMPOUND, name):
        return [found[1].encode()], DIVISION if found[2] else QUADRATIC if name[-1] in "²³" else PLAIN_SIGNS
    terms = (term.lstrip("0123456789.") for term in re.split(r"[-+*^<>=]", name))
    return [term.encode() for term in terms if term], "to add terms, put blanks around signs and numbers"


def commented_constant(text: bytes, start: int, end: int) -> tuple[int, float] | None:
    """The offset and the value of the constant that glpsol puts in a comment."""
    if (offset := text.find(b"\\* constant term", start, end)) < 0:
        return None
    found = re.compile(GLPK_CONSTANT).match(text, offset)
    return (offset, float(found[1])) if found else None


def after_comment(opening: str, comments: bytes) -> str:
    """The rest of the comment that opens so; empty if there is none."""
    rest = comments.partition(opening.encode())[2]
    return rest.partition(b"\n")[0].decode(errors="replace").strip()


def check_after_end(text: bytes, start: int) -> None:
    """Plain words may follow End, but nothing that would change the model."""
    keywords = "|".join(map(re.escape, (*SENSES, *ROWS, *BOUNDS, *GENERAL, *BINARY, *UNSUPPORTED)))
    for pattern, message in (
        (LINDO_BOUND, "a bound follows End; put it under Bounds"),
        (
            STATEMENT % keywords.encode(),
            "a row, bound or section follows End; move it up, or make it a comment",
        ),
    ):
        if found := re.search(pattern, text[start:]):
            raise ParseError(start + found.start(), message)


def check_comments(text: bytes) -> None:
    """In East Asian code pages, a letter's second byte may be a backslash. A wrong guess would drop terms."""
    if found := re.search(rb"(?m)^[^\\\n]*+(?<=[\x80-\xff])\\", text):
        problem = "the encoding is unclear, and this \\ may be half of a letter"
        raise ParseError(found.start(), f"{problem}; save the file as UTF-8")


def with_default_names(lines: bytes, unnamed: list[bytes]) -> bytes:
    """Call the unnamed rows c1, c2, ... by position. Each comes as its stand-in, a colon and its index."""
    if not unnamed:
        return lines
    names = lines.split(b"\n")
    taken = set(names)
    for stand_in in unnamed:
        row = int(stand_in[1:])
        names[row] = b"c%d" % (row + 1)
        while names[row] in taken:
            names[row] += b"_"
    return b"\n".join(names)
