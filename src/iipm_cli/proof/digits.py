"""A model file's numbers that have more digits than a double keeps. Only exact arithmetic uses them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from decimal import Decimal

    from iipm_cli.problem import Problem

Digits: TypeAlias = Mapping[str, Mapping[int, "Decimal"]]
"""By a field of `Problem`, or "data" for its matrix, and then by index: the number as it was written."""


def minimizing(digits: Digits, maximize: bool) -> Digits:
    """Those of the minimisation, from those in the model's own sense."""
    negated = digits.keys() & {"c", "offset"} if maximize else ()
    return {**digits, **{field: {k: v.copy_negate() for k, v in digits[field].items()} for field in negated}}


def crossed_digits(problem: Problem, digits: Digits) -> list[tuple[Literal["row", "column"], int]]:
    """The rows and columns whose bounds are one double, but cross as they were written."""
    if not digits:
        return []
    from decimal import Decimal

    found: list[tuple[Literal["row", "column"], int]] = []
    for prefix in ("row", "col"):
        lower, upper = (digits.get(f"{prefix}_{side}", {}) for side in ("lower", "upper"))
        for k in sorted({*lower, *upper}):
            low, high = (
                Decimal(repr(float(getattr(problem, f"{prefix}_{s}")[k]))) for s in ("lower", "upper")
            )
            if lower.get(k, low) > upper.get(k, high):
                found.append(("row" if prefix == "row" else "column", k))
    return found
