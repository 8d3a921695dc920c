"""The figures that sum up a batch."""

import math
from collections.abc import Iterable

VERDICTS = ("optimal", "infeasible", "unbounded")
SHIFT_SECONDS = 1.0
"""Keeps the differences among very short times, which are mostly noise, from ruling the mean."""


def shifted_geometric_mean(values: Iterable[float], shift: float = SHIFT_SECONDS) -> float:
    """(∏ (vᵢ + shift))^(1/n) − shift, or NaN if there are no values."""
    logs = [math.log(value + shift) for value in values]
    return math.exp(math.fsum(logs) / len(logs)) - shift if logs else math.nan
