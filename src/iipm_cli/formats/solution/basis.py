"""The MPS basis format: how a basis differs from the one with all rows basic and all columns at lower bounds.

`XL column row` and `XU column row` make the column basic and put the row's activity at its lower or upper
bound. `UL column` and `LL column` put a column at its upper or lower bound, and `BS column` makes it basic.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from iipm_cli.data.model import ModelData
from iipm_cli.data.result import ResultData
from iipm_cli.data.text import safe
from iipm_cli.formats.atomic import StrPath, replacing
from iipm_cli.formats.scanning.messages import ParseError, quoted
from iipm_cli.problem import AT_LOWER, AT_UPPER, BASIC

RECORDS = {
    "XL": (BASIC, AT_LOWER),
    "XU": (BASIC, AT_UPPER),
    "LL": (AT_LOWER,),
    "UL": (AT_UPPER,),
    "BS": (BASIC,),
}
"""What each record makes of its column, and of its row if it has one."""


class Statuses(NamedTuple):
    """A code for each column and row, how many of the file's names the model has, and the others."""

    codes: list[int]
    known: int
    unknown: list[str]


def read_basis(text: bytes, col_names: Sequence[str], row_names: Sequence[str]) -> Statuses:
    """From UTF-8 with lines that end in LF. Raises ParseError. Clp's values after the names are ignored."""
    places = _Places(col_names, 0, "C"), _Places(row_names, len(col_names), "R")
    codes, known, unknown = [AT_LOWER] * len(col_names) + [BASIC] * len(row_names), 0, []
    for offset, line in _lines(text):
        kind, *names = line.split()
        if (given := RECORDS.get(kind.upper())) is None:
            raise ParseError(
                offset, f"{quoted(kind)} starts no record of a basis; expected {', '.join(RECORDS)}"
            )
        if len(names) < len(given):
            raise ParseError(offset, f"{kind} needs a column{' and a row' * (len(given) - 1)}; add the name")
        # A name with blanks is told by its fixed field.
        fixed = [line[4:12].strip(), line[14:22].strip()][: len(given)]
        if any(" " in name for name in fixed) and all(map(_Places.has, places, fixed)):
            names = fixed
        for among, name, code in zip(places, names, given, strict=False):
            if (place := among.of(name)) is None:
                unknown.append(name)
            else:
                codes[place], known = code, known + 1
    return Statuses(codes, known, unknown)


def _lines(text: bytes) -> Iterator[tuple[int, str]]:
    """The records and their offsets."""
    offset, started = 0, False
    for raw in text.split(b"\n"):
        line = raw.decode()
        if line.strip() and line[0] not in "*#":
            word = line.split()[0].upper()
            if word == "ENDATA":
                return
            if started or word in RECORDS:
                yield offset, line
            elif word != "NAME":
                raise ParseError(
                    offset,
                    f"{quoted(line.split()[0])} starts no basis, and no solution of iipm, HiGHS or Gurobi",
                )
            started = True
        offset += len(raw) + 1
    if not started:
        raise ParseError(None, "the file is empty or holds only comments; give a basis or a solution")
    raise ParseError(len(text), "the file ends before ENDATA; write or copy it again")


class _Places:
    """Where in a basis each column, or each row, is."""

    def __init__(self, names: Sequence[str], first: int, letter: str) -> None:
        self._places = {name: k for names_ in (_joined(names), names) for k, name in enumerate(names_, first)}
        self._first, self._count = first, len(names)
        # Solvers number the rows and columns if they cannot use the names, unless those look numbered.
        self._numbered = re.compile(rf"{letter}([0-9]{{1,9}})").fullmatch
        self._by_number = not any(map(self._numbered, names))

    def has(self, name: str) -> bool:
        return name in self._places

    def of(self, name: str) -> int | None:
        if (place := self._places.get(name)) is None and self._by_number and (match := self._numbered(name)):
            return self._first + int(match[1]) if int(match[1]) < self._count else None
        return place


def write_basis(model: ModelData, result: ResultData, path: StrPath) -> None:
    """Write the result's basis, whole or not at all. Names of up to 8 characters keep to the fixed fields."""
    with replacing(path) as file:
        file.write(f"NAME          {safe(model.name)}".rstrip() + "\n")
        file.writelines(_records(model, result))
        file.write("ENDATA\n")


def _records(model: ModelData, result: ResultData) -> Iterator[str]:
    if result.row_basis is None or result.col_basis is None:
        raise ValueError("the result has no basis; solve with vertex=True")
    # There are as many nonbasic rows as basic columns, and which goes with which means nothing.
    rows = (
        pair for pair in zip(_joined(model.row_names), result.row_basis, strict=True) if pair[1] != "basic"
    )
    for column, status in zip(_joined(model.col_names), result.col_basis, strict=True):
        if status == "basic":
            row, side = next(rows)
            yield f" {'XU' if side == 'upper' else 'XL'} {column:8}  {row}\n"
        elif status == "upper":
            # The format ignores a second name here, but Clp skips a record that has none.
            yield f" UL {column:8}  _dummy_\n"


def _joined(names: Sequence[str]) -> Sequence[str]:
    """Fixed MPS allows blanks in a name. Clp drops them in a model, but splits a basis record at them.

    Where dropping them would make two names one, the names stay as they are.
    """
    joined = ["".join(name.split()) for name in names]
    return joined if len(set(joined)) == len(names) else names
