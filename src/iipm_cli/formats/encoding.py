"""Which encoding a text file has, and what its unusual blanks mean."""

import codecs
import re
from collections import Counter

from iipm_cli.formats.scanning.messages import ParseError

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, the zero bytes of the first two characters tell.
ZERO_PLACES: dict[tuple[int, ...], str] = {(1, 3): "utf-16-le", (0, 2): "utf-16-be"}
# Shift-JIS, GBK and Big5, with the bytes of their everyday letters and signs. A second byte may be ASCII.
EAST_ASIAN = {
    "cp932": rb"[\x81-\x98].",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
# The other bytes of a Western text: an accented letter or two in a word, a sign among ASCII, or punctuation.
WESTERN = (
    rb"(?<![\x80-\xff])(?:(?<=[A-Za-z])[\xc0-\xff]{2}|[\xc0-\xff]{2}(?=[A-Za-z])|[\x80\x85\x91-\x97\xa0-\xff])"
    rb"(?![\x80-\xff\\\[\]^])"
)
# The encoding is told from this much of the text after its first byte outside ASCII.
SAMPLE_BYTES = 1 << 20
WIDE_BLANKS = "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
WIDE_BLANK = f"[{WIDE_BLANKS}]"


def decoded(raw: bytes) -> str:
    marked = next((encoding for mark, encoding in MARKS.items() if raw.startswith(mark)), None)
    wide = marked or ZERO_PLACES.get(tuple(k for k, byte in enumerate(raw[:4]) if byte == 0))
    try:
        text = raw.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise ParseError(None, f"the file is not valid {wide.upper()}; save it again as UTF-8") from None
        text = _legacy(raw.removeprefix(codecs.BOM_UTF8))
    return text.replace("\ufeff", "").replace("\u200b", "")


def _legacy(raw: bytes) -> str:
    """In the East Asian encoding in which most letters are everyday ones, or else in Latin-1."""
    start = re.match(rb"[\0-\x7f]*+", raw)
    end = start.end() + SAMPLE_BYTES if start else 0
    if re.sub(WESTERN, b"", raw[max(end - SAMPLE_BYTES - 1, 0) : end]).isascii():
        return raw.decode("latin-1")
    best, text = 0.0, None
    for encoding, everyday in EAST_ASIAN.items():
        try:
            candidate = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        letters = Counter(re.findall(r"[^\0-\x7f]", candidate[:end]))
        usual = (
            n for letter, n in letters.items() if re.fullmatch(everyday, letter.encode(encoding, "replace"))
        )
        if (share := sum(usual) / letters.total()) >= 1 / 2 and share > best:
            best, text = share, candidate
    if text is not None:
        return text
    # Latin-1 would keep any other such text consistent, if ugly. But here it would start a comment.
    if found := re.search(rb"(?m)^(?!\*)[^\\\n]*+(?<=[\x81-\xfe]{2})\\", raw):
        line = raw.count(b"\n", 0, found.start()) + 1
        problem = f"the encoding is unclear, and a \\ on line {line} may be half of a letter"
        raise ParseError(None, f"{problem}; save the file as UTF-8")
    return raw.decode("latin-1")


def with_plain_blanks(text: bytes, *, but_in_words: bool = False) -> bytes:
    """UTF-8 with a blank for each no-break or wide one, as from word processors and East Asian keyboards."""
    if text.isascii() or not any(blank.encode() in text for blank in WIDE_BLANKS):
        return text
    whole = text.decode()

    def plain(run: re.Match[str]) -> str:
        around = whole[run.start() - 1 : run.start()] + whole[run.end() : run.end() + 1]
        is_in_word = len(around) == 2 and not any(map(str.isspace, around))
        return run[0] if but_in_words and is_in_word else " " * len(run[0])

    return re.sub(f"{WIDE_BLANK}+", plain, whole).encode()
