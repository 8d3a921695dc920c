"""The two small layouts that reports are made of. Neither leaves blanks at the end of a line."""

import textwrap
from collections.abc import Mapping, Sequence

from iipm_cli.cli.screen import Screen, cell_width
from iipm_cli.cli.streams import shown

# In a window too narrow for this much text beside the labels, the terminal does the wrapping.
NARROWEST_TEXT = 20
WIDEST_NAME = 24
"""A longer name gets a line of its own, if it would not fit or would widen very many others."""


def print_fields(console: Screen, fields: Mapping[str, str], first_style: str | None = None) -> None:
    """Labels on the left, and texts that wrap on the right. The texts must be safe."""
    indent, style = max(map(len, fields)) + 2, first_style
    width = max(console.width - indent, NARROWEST_TEXT)
    for label, text in fields.items():
        lines = (
            line for part in text.split("\n") for line in textwrap.wrap(part, width, break_on_hyphens=False)
        )
        for number, line in enumerate(lines):
            heading = ("" if number else label).ljust(indent)
            console.print(console.styled(heading, "bold") + console.styled(line, style))
        style = None


def print_named_numbers(
    console: Screen, kind: str, names: Sequence[str], numbers: Mapping[str, Sequence[float]]
) -> None:
    cells = [[title, *(f"{value + 0:.7g}" for value in values)] for title, values in numbers.items()]
    room = console.width - sum(2 + max(map(len, column)) for column in cells) - 2
    print_table(console, kind, names, cells, room)


def print_table(
    console: Screen, kind: str, names: Sequence[str], cells: Sequence[Sequence[str]], room: int = WIDEST_NAME
) -> None:
    """A line for each name. Each list of cells begins with its title. No name or number is ever cut."""
    template = "".join(f"  %{max(map(len, column))}s" for column in cells)
    labels = [kind, *map(shown, names)]
    width = max(size for size in map(cell_width, labels) if size <= max(room, len(kind)))
    heading, *lines = (
        _padded(label, width) + template % tuple(fields)
        for label, *fields in zip(labels, *cells, strict=True)
    )
    console.print(heading, "bold")
    console.file.writelines(line + "\n" for line in lines)


def _padded(name: str, width: int) -> str:
    size = cell_width(name)
    return f"  {name}{' ' * (width - size)}" if size <= width else f"  {name}\n  {' ' * width}"
