"""From bytes to text, and what its unusual blanks mean."""

import re

from iipm_cli.formats.scanning.messages import ParseError

UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A model has too few words to choose among all code pages. Names in the others come out garbled.
CODE_PAGES = ("cp1252", "cp932", "gb18030", "big5")
WIDE_BLANKS = "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
WIDE_BLANK = f"[{WIDE_BLANKS}]"


def decoded(raw: bytes) -> tuple[str, str]:
    """The text; and its code page, which can only be a guess, or nothing for Unicode."""
    from chardet import detect

    found = detect(raw, max_bytes=len(raw), include_encodings=UNICODE + CODE_PAGES, compat_names=False)
    encoding = found["encoding"] or "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        problem = f"the file is not valid {encoding.removesuffix('-sig').upper()} text"
        raise ParseError(
            None, f"{problem}; save it again as UTF-8, or unpack it if it is an archive"
        ) from None
    return text.replace("\ufeff", "").replace("\u200b", ""), "" if encoding in UNICODE else encoding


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
