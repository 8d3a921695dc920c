"""The numbers of a file that have more digits than a double holds. An exact solve takes them as written."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from iipm_cli.formats.scanning.messages import LONGEST_QUOTE
from iipm_cli.formats.scanning.scanned import Scanned

# As `Place` in _builder.pxd.
PLACES = ("c", "offset", "data", "row_lower", "row_upper", "col_lower", "col_upper", "rhs", "range")
RECORD = np.dtype([("value", "f8"), ("place", "i4"), ("row", "i4"), ("column", "i4"), ("size", "i4")])
"""Of a long number, or with size 0, of another that is added at the same place."""


class ModelWithDigits(Scanned):
    """It keeps the text of such numbers, and works on it only if asked. Copies are plain, and rounded."""

    __slots__ = ("_records", "_texts")
    _records: bytes
    _texts: bytes

    def _digits(self) -> dict[str, dict[int, Decimal]]:
        return self._sorted()[0]

    @property
    def _rounded(self) -> dict[str, str]:
        return _rounding(self._sorted()[1])

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_rounded": _rounding(next(self._numbers_that_matter(), None))}

    def _numbers(self) -> Iterator[tuple[tuple[str, int, int], Decimal | None]]:
        """The place and size of each that is not its double's shortest decimal; None marks a sum."""
        start = 0
        for value, place, row, column, size in np.frombuffer(self._records, RECORD).tolist():
            text, start = self._texts[start : start + size], start + size
            number = Decimal(text.decode().upper().replace("D", "E")) if size else None
            if number != Decimal(repr(abs(value))):
                yield (PLACES[place], row, column), number

    def _numbers_that_matter(self) -> Iterator[Decimal]:
        return (number for _, number in self._numbers() if number)

    def _sorted(self) -> tuple[dict[str, dict[int, Decimal]], Decimal | None]:
        """Those that stand alone at their place, by field and index; and the first that went into a sum."""
        numbers = list(self._numbers())
        sums = {place for place, number in numbers if number is None}
        kept: dict[str, dict[int, Decimal]] = {}
        lost = None
        for place, number in numbers:
            if number and (place in sums or place[0] == "range"):
                lost = lost or number
            elif number:
                for field, index, double in self._doubles(*place):
                    # A later bound may have replaced it.
                    if abs(double) == float(number):
                        kept.setdefault(field, {})[index] = number.copy_negate() if double < 0 else number
        return kept, lost

    def _doubles(self, place: str, row: int, column: int) -> list[tuple[str, int, float]]:
        # The LP writer's last column is read back as the constant.
        if place == "offset" or (place == "c" and column == self.columns):
            return [("offset", 0, self.offset)]
        if column == self.columns:
            return []
        if place == "data":
            _, _, indptr, indices, data = self._matrix
            index = int(indptr[column] + np.searchsorted(indices[indptr[column] : indptr[column + 1]], row))
            return [("data", index, data[index])]
        fields, index = ("row_lower", "row_upper") if place == "rhs" else (place,), max(row, column)
        return [(field, index, getattr(self, field)[index]) for field in fields]


def _rounding(number: Decimal | None) -> dict[str, str]:
    return {"the file": f"{str(number)[:LONGEST_QUOTE]} became {float(number)!r}"} if number else {}
