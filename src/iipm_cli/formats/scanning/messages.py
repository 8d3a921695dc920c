"""Errors and warnings about a place in a model file."""

from iipm_cli.data.text import safe

# A quotation is cut to about half a terminal line.
LONGEST_QUOTE = 48
# A file that earns a warning once often earns it thousands of times.
MOST_OF_A_KIND = 5


class ParseError(Exception):
    """What is wrong at a byte offset of the text, or with the whole file (None). `load` adds FILE:LINE."""

    def __init__(self, offset: int | None, message: str) -> None:
        super().__init__(offset, message)
        self.offset, self.message = offset, message


class Warnings:
    """Warnings by byte offset: the first few of each kind, and a count of the rest."""

    def __init__(self) -> None:
        self._kept: dict[str, dict[str, int]] = {}
        self._skipped: dict[str, int] = {}

    def add(self, kind: str, offset: int, message: str) -> None:
        kept = self._kept.setdefault(kind, {})
        if message in kept or len(kept) < MOST_OF_A_KIND:
            kept.setdefault(message, offset)
        else:
            self._skipped[kind] = self._skipped.get(kind, 0) + 1

    def in_order(self) -> list[tuple[int, str]]:
        warnings = []
        for kind, kept in self._kept.items():
            warnings += [(offset, message) for message, offset in kept.items()]
            if kind in self._skipped:
                offset, message = warnings.pop()
                warnings.append((offset, f"{message} (and {self._skipped[kind]} more like this)"))
        return sorted(warnings)


def quoted(text: str) -> str:
    """Text from a file, made safe and short for a message."""
    return f"'{safe(text[:LONGEST_QUOTE])}{'...' if len(text) > LONGEST_QUOTE else ''}'"
