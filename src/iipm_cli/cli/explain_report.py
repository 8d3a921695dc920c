"""What `iipm explain` prints for people."""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.analysis.account import MOST_LISTED, account
from iipm_cli.cli.common import say, shown, source_name, suggestion

if TYPE_CHECKING:
    from iipm_cli.analysis.diagnosis import Diagnosis
    from iipm_cli.cli.screen import Screen
    from iipm_cli.model import Model

COLOURS = {"infeasible": "red", "unbounded": "red", "optimal": "green"}


def print_explanation(console: Screen, file: str, model: Model, found: Diagnosis) -> None:
    verdict, passages = account(source_name(file), model, found)
    conflict = found.conflict
    say(console, verdict, f"bold {'red' if conflict else COLOURS.get(found.status, 'yellow')}")
    spaced = False
    for text, lines, is_warning in passages:
        if lines or spaced:
            console.print()
        say(console, text, "yellow" if is_warning else None)
        for words in lines:
            _print_wrapped(console, words)
        spaced = bool(lines)
    if conflict is not None:
        console.print()
        if max(len(conflict.rows), len(conflict.bounds)) > MOST_LISTED:
            say(console, "--json lists them all, and --output writes them as a model.")
        command = suggestion("repair", file, model, found.result.maximize)
        say(console, f"For the least change that mends every conflict: {command}")


def _print_wrapped(console: Screen, words: list[str]) -> None:
    lines, width = [" "], console.width
    for word in map(shown, words):
        if len(lines[-1]) + len(word) >= width and lines[-1].strip():
            lines.append("     ")
        lines[-1] += " " + word
    console.file.writelines(line + "\n" for line in lines)
