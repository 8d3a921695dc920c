"""The two small layouts that reports are made of. Neither leaves blanks at the end of a line."""

from collections.abc import Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from iipm_cli.cli.streams import shown

# In a window too narrow for this much text beside the labels, the terminal does the wrapping.
NARROWEST_TEXT = 20


def print_fields(console: Console, fields: Mapping[str, str | Text]) -> None:
    """Labels on the left, and texts that wrap on the right. The texts must be safe."""
    indent = max(map(len, fields)) + 2
    for label, value in fields.items():
        text = Text(value) if isinstance(value, str) else value
        for number, line in enumerate(text.wrap(console, max(console.width - indent, NARROWEST_TEXT))):
            line.rstrip()
            console.print(
                Text.assemble((("" if number else label).ljust(indent), "bold"), line), soft_wrap=True
            )


def print_named_numbers(
    console: Console, kind: str, names: Sequence[str], numbers: Mapping[str, Sequence[float]]
) -> None:
    """A table of rows or columns. A long name folds, and a number is never cut."""
    table = Table(box=None, padding=(0, 0, 0, 2))
    table.add_column(kind, overflow="fold")
    for title in numbers:
        table.add_column(title, justify="right", no_wrap=True)
    for name, *values in zip(names, *numbers.values(), strict=True):
        table.add_row(shown(name), *(f"{value + 0:.7g}" for value in values))
    console.print(table)
