"""Standard output for people. Rich takes longer to import than a small solve, so it draws only bars."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING, Any, TextIO

import click

if TYPE_CHECKING:
    from rich.console import Console

USUAL_WIDTH = 80


class Screen:
    """Prints lines as they are, and leaves wrapping to the terminal. A style is a colour, `bold` or `dim`."""

    def __init__(self, file: TextIO | None = None, width: int | None = None) -> None:
        self.file, self._width = file or sys.stdout, width
        self._rich: Console | None = None
        is_terminal = self.file.isatty() or bool(os.environ.get("FORCE_COLOR"))
        self._is_styled = is_terminal and os.environ.get("TERM") not in ("dumb", "unknown")
        self.is_interactive = self._is_styled and self.file.isatty()

    @property
    def width(self) -> int:
        """What goes to a file does not depend on the window that the command was typed in."""
        if self._width is None and (given := os.environ.get("COLUMNS", "")).isdecimal():
            return int(given) or USUAL_WIDTH
        try:
            return self._width or os.get_terminal_size(self.file.fileno()).columns or USUAL_WIDTH
        except (OSError, ValueError):
            return USUAL_WIDTH

    def styled(self, text: str, style: str | None) -> str:
        if not (style and self._is_styled):
            return text
        words = style.split()
        looks: dict[str, Any] = {word: True for word in words if word in ("bold", "dim")}
        if words[-1] not in looks and not os.environ.get("NO_COLOR"):
            looks["fg"] = words[-1]
        return click.style(text, **looks)

    def print(self, text: str = "", style: str | None = None) -> None:
        """The text must be safe, but for what `styled` gave."""
        text = self.styled(text, style)
        # Rich keeps its bar below the lines, and knows the consoles of Windows.
        if self._rich or (sys.platform == "win32" and self._is_styled):
            from rich.text import Text

            self.rich().print(Text.from_ansi(text), soft_wrap=True)
        else:
            self.file.write(text + "\n")
            self.file.flush()

    def rich(self) -> Console:
        """For a progress bar or a table. It takes strings as plain text, never as markup."""
        from rich.console import Console

        class Plain(Console):
            def on_broken_pipe(self) -> None:
                raise BrokenPipeError

        if self._rich is None:
            width = None if self.file.isatty() else self.width
            self._rich = Plain(file=self.file, markup=False, emoji=False, highlight=False, width=width)
        return self._rich


def cell_width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
